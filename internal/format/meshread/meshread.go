// Package meshread reads triangles, quadrilaterals or tetrahedra from legacy VTK, OBJ and PLY files,
// and the points of an OBJ or PLY file that has no faces.
//
// The counts in a header are never trusted for memory: lists grow as their entries are read.
package meshread

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/core/mesh"
)

// IsMesh reports whether the path ends in .vtk, .obj or .ply, with or without .gz.
func IsMesh(path string) bool { return readers[infile.Extension(path)] != nil }

var readers = map[string]func(*input, *builder) error{".vtk": readVTK, ".obj": readOBJ, ".ply": readPLY}

// Read returns the file's cells of the highest dimension: lines and the faces of a volume are left out.
// Where triangles and quadrilaterals are mixed, the quadrilaterals are cut in two.
// Vertices are finite and corners are in range; nothing else is checked.
func Read(path string) (*mesh.Cells, error) {
	file, err := infile.OpenStream(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	cells, err := read(file, infile.Extension(path))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", infile.Name(path), err)
	}
	return cells, nil
}

var binaryHeader = regexp.MustCompile(`(?is)^(# vtk[^\n]*\n[^\n]*\n\s*binary\s|ply\s.*?\bformat\s+binary_)`)

func read(file io.Reader, extension string) (*mesh.Cells, error) {
	in, err := begin(file, extension)
	if err != nil {
		return nil, err
	}
	var b builder
	if err := readers[in.format](in, &b); err != nil {
		return nil, fmt.Errorf("%s: %w", in.place(), err)
	}
	return b.cells()
}

// begin undoes gzip and the encoding, and tells the format.
func begin(file io.Reader, extension string) (*input, error) {
	stored := &countingReader{Reader: file}
	unzipped, err := infile.Gunzip(stored)
	if err != nil {
		return nil, err
	}
	var data io.Reader = unzipped
	if head, _ := unzipped.Peek(unzipped.Size()); !binaryHeader.Match(head) {
		if data, err = textenc.NewReader(unzipped); err != nil {
			return nil, err
		}
	}
	counted := &countingReader{Reader: data, source: stored}
	in := &input{reader: bufio.NewReaderSize(counted, maxLine), counted: counted}
	head, _ := in.reader.Peek(64)
	head = bytes.ToLower(bytes.TrimSpace(head))
	switch {
	case bytes.HasPrefix(head, []byte("# vtk")):
		extension = ".vtk"
	case bytes.HasPrefix(head, []byte("ply")):
		extension = ".ply"
	case bytes.HasPrefix(head, []byte("<")):
		return nil, errors.New("XML meshes such as .vtu are not read; save the mesh as legacy .vtk")
	case readers[extension] == nil:
		return nil, errors.New("not a mesh: it must be a legacy .vtk, an .obj or a .ply file")
	}
	in.format = extension
	return in, nil
}

// countingReader counts bytes. Given their source, it also stops a decompression bomb,
// since a mesh is held in memory.
type countingReader struct {
	io.Reader
	source *countingReader
	count  int64
	err    error
}

func (c *countingReader) Read(p []byte) (n int, err error) {
	const maxExpansion, allowance = 200, 4 << 20
	if c.err != nil {
		return 0, c.err
	}
	if c.source != nil && c.count > maxExpansion*c.source.count+allowance {
		return 0, fmt.Errorf("the gzip data grows more than %d times, as no real mesh does", maxExpansion)
	}
	n, c.err = c.Reader.Read(p)
	c.count += int64(n)
	return n, c.err
}
