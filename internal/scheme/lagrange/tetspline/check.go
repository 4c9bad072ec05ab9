package tetspline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// newPartition checks each tetrahedron by itself, and links them.
func newPartition(cells *mesh.Cells) (p partition, err error) {
	switch {
	case cells == nil || cells.Shape != mesh.Tetrahedron || len(cells.Corners)%4 != 0:
		return p, errors.New("the mesh must have tetrahedra, of four corners each")
	case cells.Len() == 0 || cells.Len() > maxTetrahedra || len(cells.Vertices) > 4*maxTetrahedra:
		return p, fmt.Errorf("the mesh has %d tetrahedra, but must have from 1 to %d", cells.Len(), maxTetrahedra)
	}
	vertices, first, err := weld(cells.Vertices)
	if err != nil {
		return p, err
	}
	p = partition{places: vertices, shapes: vertices, corners: make([][4]int32, cells.Len())}
	for t := range p.corners {
		for i, v := range cells.Cell(t) {
			if v < 0 || int(v) >= len(vertices) {
				return p, fmt.Errorf("tetrahedron %d has vertex %d, but there are %d (counting from 0)", t, v, len(vertices))
			}
			p.corners[t][i] = first[v]
		}
		slices.Sort(p.corners[t][:])
		if s := p.shape(int32(t)); s.isFlat() {
			return p, fmt.Errorf("tetrahedron %d (counting from 0) is flat: its corners %v lie in a plane", t, s)
		}
	}
	return p, p.link()
}

// weld returns the vertices in the predicates' range, and for each the first at its place.
func weld(given []geom.Point3) (vertices []geom.Point3, first []int32, err error) {
	vertices, first = slices.Clone(given), make([]int32, len(given))
	seen := make(map[geom.Point3]int32, len(given))
	for i := range vertices {
		v := &vertices[i]
		for _, coordinate := range [3]*float64{&v.X, &v.Y, &v.Z} {
			if size := math.Abs(*coordinate); size < predicate.MinCoordinate {
				*coordinate = 0
			} else if !(size <= predicate.MaxCoordinate) {
				return nil, nil, fmt.Errorf("vertex %d (counting from 0) is at %v, beyond ±%g", i, *v, predicate.MaxCoordinate)
			}
		}
		known := false
		first[i], known = seen[*v]
		if !known {
			first[i], seen[*v] = int32(i), int32(i)
		}
	}
	return vertices, first, nil
}

// isFlat also takes in what is flat but for the rounding of its coordinates.
func (s *solid) isFlat() bool {
	f, largest := s.frame(), 0.0
	for _, normal := range &f.normals {
		largest = max(largest, normal.Dot(normal))
	}
	return !(math.Abs(f.volume) > s.rounding()*math.Sqrt(largest) && s.quality() > 1e-12)
}
