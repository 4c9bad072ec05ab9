// Package mesh holds meshes in flat arrays: plain lists of cells, as files give
// them, and triangulations that know their neighbours.
package mesh

import "github.com/splined/splined/pkg/core/geom"

// Shape is the kind of cell in a mesh.
type Shape int

// The shapes of cells.
const (
	Triangle Shape = iota + 1
	Quadrilateral
	Tetrahedron
)

// Corners returns the number of vertices of one cell.
func (s Shape) Corners() int {
	if s == Triangle {
		return 3
	}
	return 4
}

// Cells is a list of cells of one shape, in any orientation and not yet checked.
type Cells struct {
	Shape    Shape
	Vertices []geom.Point3
	// Corners holds vertex numbers, cell after cell.
	Corners []int32
}

// Len returns the number of cells.
func (c *Cells) Len() int { return len(c.Corners) / c.Shape.Corners() }

// Cell returns the vertex numbers of cell i.
func (c *Cells) Cell(i int) []int32 {
	n := c.Shape.Corners()
	return c.Corners[i*n : (i+1)*n]
}
