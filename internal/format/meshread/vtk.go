package meshread

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// VTK's numbers for the types of cell. Those below vtkTriangle are points and lines.
const (
	vtkTriangle    = 5
	vtkStrip       = 6
	vtkPolygon     = 7
	vtkPixel       = 8
	vtkQuad        = 9
	vtkTetrahedron = 10
)

// vtkSections gives the type of the cells in each section of polydata.
var vtkSections = map[string]int32{"vertices": 0, "lines": 0, "polygons": vtkPolygon, "triangle_strips": vtkStrip}

var vtkRefused = map[int32]string{
	11: "voxel", 12: "hexahedron", 13: "wedge", 14: "pyramid", 22: "quadratic triangle",
	23: "quadratic quadrilateral", 24: "quadratic tetrahedron", 42: "polyhedron",
}

// cellList has the corners of cell i at corners[offsets[i]:offsets[i+1]].
type cellList struct{ offsets, corners []int32 }

func (l cellList) len() int { return max(len(l.offsets)-1, 0) }

type vtkReader struct {
	*input
	*builder
	// untyped holds CELLS until CELL_TYPES follows.
	untyped cellList
}

func readVTK(in *input, b *builder) error {
	r := vtkReader{input: in, builder: b}
	if err := r.readHeader(); err != nil {
		return err
	}
	for {
		word, err := in.nextKeyword()
		if errors.Is(err, errCutOff) || word == "point_data" || word == "cell_data" {
			break
		}
		if err == nil {
			err = r.readSection(word)
		}
		if err != nil {
			return err
		}
	}
	if r.untyped.len() > 0 {
		return errors.New("CELL_TYPES is missing: the file may be cut off")
	}
	return nil
}

func (r *vtkReader) readHeader() error {
	if r.skipBlank() != nil || r.keyword() != "#" || r.keyword() != "vtk" {
		return errors.New(`not a legacy VTK file: it does not begin with "# vtk"`)
	}
	// The title may be empty, or have been lost.
	for range 8 {
		if err := r.nextLine(); err != nil {
			return err
		}
		word := r.keyword()
		if len(r.field()) > 0 || word != "ascii" && word != "binary" {
			continue
		}
		if word == "binary" {
			r.order = binary.BigEndian
		}
		return nil
	}
	return errors.New("the header says neither ASCII nor BINARY")
}

func (r *vtkReader) readSection(word string) (err error) {
	switch word {
	case "dataset":
		if kind := r.keyword(); kind != "unstructured_grid" && kind != "polydata" {
			return fmt.Errorf("a %.40q data set cannot be read; save it as an unstructured grid or polydata", kind)
		}
		return nil
	case "points":
		return r.readPoints()
	case "cells":
		r.untyped, err = r.readCellList()
		return err
	case "cell_types":
		return r.readCellTypes()
	case "field":
		return r.skipField()
	case "metadata":
		return r.skipMetadata()
	}
	if word[0] == '#' {
		r.rest = nil
		return nil
	}
	cellType, known := vtkSections[word]
	if !known {
		return fmt.Errorf("found %.40q where a section should begin; is the count before it right?", word)
	}
	list, err := r.readCellList()
	for i := 0; err == nil && i < list.len(); i++ {
		err = r.addCell(cellType, list, i)
	}
	return err
}

func (r *vtkReader) readPoints() error {
	n, err := r.count()
	if err != nil {
		return err
	}
	s, err := scalarNamed(r.keyword())
	for i := 0; err == nil && i < n; i++ {
		var v [3]float64
		for axis := range v {
			if v[axis], err = r.number(s); err != nil {
				return fmt.Errorf("point %d of %d: %w", i+1, n, err)
			}
		}
		err = r.addVertex(v)
	}
	return err
}

// readCellList reads either layout: each cell's size before its corners or, from version 5,
// an array of offsets and one of corners.
func (r *vtkReader) readCellList() (list cellList, err error) {
	n, err := r.count()
	if err != nil {
		return list, err
	}
	size, err := r.count()
	if err != nil {
		return list, err
	}
	if r.comesNext("offsets") {
		return r.readOffsetList(n, size)
	}
	list.offsets = []int32{0}
	for i := range n {
		corners, err := r.index(scalars["int"])
		if err == nil && int(corners) > size-len(list.corners)-i-1 {
			err = fmt.Errorf("the cells hold more than the %d numbers that their header counts", size)
		}
		if err == nil {
			list.corners, err = r.indices(list.corners, int(corners), scalars["int"])
		}
		if err != nil {
			return list, fmt.Errorf("cell %d of %d: %w", i+1, n, err)
		}
		list.offsets = append(list.offsets, int32(len(list.corners)))
	}
	if len(list.corners)+n != size {
		return list, fmt.Errorf("the cells hold %d numbers, but their header counts %d", len(list.corners)+n, size)
	}
	return list, nil
}

func (r *vtkReader) readOffsetList(offsets, corners int) (list cellList, err error) {
	if list.offsets, err = r.readArray("offsets", offsets); err != nil {
		return list, err
	}
	if list.corners, err = r.readArray("connectivity", corners); err != nil {
		return list, err
	}
	if offsets > 0 && (!slices.IsSorted(list.offsets) || list.offsets[0] != 0 || int(list.offsets[offsets-1]) != corners) {
		return list, fmt.Errorf("OFFSETS does not rise from 0 to %d", corners)
	}
	return list, nil
}

func (r *vtkReader) readArray(name string, n int) ([]int32, error) {
	if word, err := r.nextKeyword(); word != name {
		return nil, cmp.Or(err, fmt.Errorf("found %.40q, not %q", word, name))
	}
	s, err := scalarNamed(r.keyword())
	if err != nil {
		return nil, err
	}
	return r.indices(nil, n, s)
}

// comesNext looks ahead for a keyword, without eating into binary data.
func (r *vtkReader) comesNext(keyword string) bool {
	var ahead []byte
	if r.order != nil {
		r.rest = nil
		ahead, _ = r.reader.Peek(len(keyword) + 1)
		ahead = bytes.TrimPrefix(ahead, []byte("\n"))
	} else if r.skipBlank() == nil {
		ahead = r.rest
	}
	return len(ahead) >= len(keyword) && bytes.EqualFold(ahead[:len(keyword)], []byte(keyword))
}

func (r *vtkReader) readCellTypes() error {
	n, err := r.count()
	if err == nil && n != r.untyped.len() {
		err = fmt.Errorf("%d cell types for %d cells", n, r.untyped.len())
	}
	for i := 0; err == nil && i < n; i++ {
		var cellType int32
		if cellType, err = r.index(scalars["int"]); err == nil {
			err = r.addCell(cellType, r.untyped, i)
		}
	}
	r.untyped = cellList{}
	return err
}

func (r *vtkReader) addCell(cellType int32, list cellList, i int) error {
	c := list.corners[list.offsets[i]:list.offsets[i+1]]
	switch {
	case cellType < vtkTriangle:
	case cellType == vtkStrip:
		r.addStrip(c)
	case cellType == vtkPolygon, cellType == vtkTriangle && len(c) == 3, cellType == vtkQuad && len(c) == 4:
		return r.addFace(c)
	case cellType == vtkPixel && len(c) == 4:
		r.quads = append(r.quads, c[0], c[1], c[3], c[2])
	case cellType == vtkTetrahedron && len(c) == 4:
		r.tetrahedra = append(r.tetrahedra, c...)
	default:
		return fmt.Errorf("cell %d is a %s (VTK type %d) with %d corners; only triangles, quadrilaterals and tetrahedra are read",
			i+1, cmp.Or(vtkRefused[cellType], "cell"), cellType, len(c))
	}
	return nil
}
