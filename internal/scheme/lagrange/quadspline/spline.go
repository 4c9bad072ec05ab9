package quadspline

import "github.com/splined/splined/pkg/core/geom"

// Spline is a C1 cubic spline on a quadrangulation, in a form in which every cell
// stands alone: any subset of the cells is a spline too.
type Spline struct {
	Vertices []Vertex
	Cells    []Cell
}

// Vertex is a spline's value and gradient at a vertex.
type Vertex struct {
	At       geom.Point
	Z        float64
	Gradient geom.Point
}

// Cell is a counter-clockwise quadrilateral of a spline. Side i runs from corner i to corner i+1.
type Cell struct {
	Corners [4]int32
	// Twists fixes the derivative across the middle of each side. It is the slope of the
	// blossom w ↦ b(u,v,w) to the left of the side from u to v, over the side's length.
	// The cell across the side has exactly its negative.
	Twists [4]float64
	Split  Split
}

// Net overwrites net with the patches of cell i.
func (s *Spline) Net(i int, net *Net) {
	c := s.load(i)
	c.build(s.Cells[i].Split, net)
}

func (s *Spline) load(i int) (c cell) {
	for corner, v := range &s.Cells[i].Corners {
		c.set(corner, &s.Vertices[v])
	}
	c.twists = s.Cells[i].Twists
	return c
}
