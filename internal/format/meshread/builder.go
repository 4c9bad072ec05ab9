package meshread

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// builder collects a file's vertices and its cells of each shape.
type builder struct {
	vertices                     []geom.Point3
	triangles, quads, tetrahedra []int32
	// firstNumber is what the file calls its first vertex.
	firstNumber int
	// drain, if set, is given each vertex in place of the list.
	drain   func(geom.Point3) error
	drained int
}

func (b *builder) addVertex(v [3]float64) error {
	for _, c := range v {
		if math.IsNaN(c) || math.IsInf(c, 0) {
			return fmt.Errorf("vertex %d has the coordinate %v", len(b.vertices)+b.drained+b.firstNumber, c)
		}
	}
	p := geom.Point3{X: v[0], Y: v[1], Z: v[2]}
	if b.drain != nil {
		b.drained++
		return b.drain(p)
	}
	b.vertices = append(b.vertices, p)
	return nil
}

func (b *builder) addFace(corners []int32) error {
	switch len(corners) {
	case 3:
		b.triangles = append(b.triangles, corners...)
	case 4:
		b.quads = append(b.quads, corners...)
	default:
		return cornersError(len(corners))
	}
	return nil
}

func cornersError(n int) error {
	return fmt.Errorf("a face has %d corners, not 3 or 4; triangulate the mesh first", n)
}

// addStrip adds the triangles of a strip, but for the empty ones that join its runs.
func (b *builder) addStrip(strip []int32) {
	for i := 2; i < len(strip); i++ {
		if p, q, r := strip[i-2+i%2], strip[i-1-i%2], strip[i]; p != q && q != r && r != p {
			b.triangles = append(b.triangles, p, q, r)
		}
	}
}

func (b *builder) cells() (*mesh.Cells, error) {
	for _, corners := range [][]int32{b.triangles, b.quads, b.tetrahedra} {
		for _, v := range corners {
			if int(v) >= len(b.vertices) {
				return nil, fmt.Errorf("a cell uses vertex %d, but the file has %d vertices, numbered from %d",
					int(v)+b.firstNumber, len(b.vertices), b.firstNumber)
			}
		}
	}
	quads := &mesh.Cells{Shape: mesh.Quadrilateral, Vertices: b.vertices, Corners: b.quads}
	switch {
	case len(b.tetrahedra) > 0:
		return &mesh.Cells{Shape: mesh.Tetrahedron, Vertices: b.vertices, Corners: b.tetrahedra}, nil
	case len(b.triangles) > 0:
		return &mesh.Cells{Shape: mesh.Triangle, Vertices: b.vertices, Corners: append(b.triangles, Triangulated(quads).Corners...)}, nil
	case len(b.quads) > 0:
		return quads, nil
	}
	return nil, errors.New("the file has no triangles, quadrilaterals or tetrahedra")
}

// Triangulated cuts each quadrilateral in two, along a diagonal that lies inside it as seen
// from above. Cells of other shapes are returned as they are.
func Triangulated(c *mesh.Cells) *mesh.Cells {
	if c.Shape != mesh.Quadrilateral {
		return c
	}
	cut := &mesh.Cells{Shape: mesh.Triangle, Vertices: c.Vertices, Corners: make([]int32, 0, 6*c.Len())}
	turn := func(p, q, r int32) int {
		return cmp.Compare(predicate.Orient(c.Vertices[p].XY(), c.Vertices[q].XY(), c.Vertices[r].XY()), 0)
	}
	for i := range c.Len() {
		cell := c.Cell(i)
		p, q, r, s := cell[0], cell[1], cell[2], cell[3]
		if turn(p, q, r)*turn(p, r, s) <= 0 {
			p, q, r, s = q, r, s, p
		}
		cut.Corners = append(cut.Corners, p, q, r, p, r, s)
	}
	return cut
}
