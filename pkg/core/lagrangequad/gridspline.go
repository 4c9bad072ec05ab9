package lagrangequad

import (
	"fmt"
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// GridSpline is a spline on a window of a Grid.
type GridSpline struct {
	grid Grid
	// nodes has an entry for each vertex of frame.
	frame geom.Window
	nodes []gridNode
}

// gridNode is a vertex, with the twists of the edges that leave it along x and along y.
type gridNode struct {
	z              float64
	gradient       geom.Point
	alongX, alongY float64
}

// Interpolate returns the spline on the cells of w that takes the values at Sites(w).
// It is bit for bit that of the whole grid.
func (g Grid) Interpolate(w geom.Window, values []float64) (*GridSpline, error) {
	return g.interpolate(w, GridRadius, values)
}

func (g *Grid) interpolate(w geom.Window, radius int, values []float64) (*GridSpline, error) {
	if err := g.check(w, len(values)); err != nil {
		return nil, err
	}
	count := 0
	g.sweep(w, radius, func(pass gridPass, _, _ int, r role) bool {
		count += r.sitesIn(pass)
		return true
	})
	if err := checkValues("value", values, count); err != nil {
		return nil, err
	}
	s := &GridSpline{grid: *g, frame: w.Grow(GridRadius).Intersect(g.Whole())}
	s.frame.Columns++
	s.frame.Rows++
	s.nodes = make([]gridNode, s.frame.Cells())
	var c cell
	g.sweep(w, radius, func(pass gridPass, column, row int, r role) bool {
		below, above := s.load(column, row, &c)
		n := r.sitesIn(pass)
		if pass == cornerPass {
			c.solveCorners(r, values[:n])
			for i, node := range []*gridNode{&below[0], &below[1], &above[1], &above[0]} {
				node.z, node.gradient = c.z[i], c.slope[i]
			}
		} else {
			c.solveTwists(r, values[:n])
			below[0].alongX, below[1].alongY, above[0].alongX, below[0].alongY = c.twists[0], c.twists[1], -c.twists[2], -c.twists[3]
		}
		values = values[n:]
		return true
	})
	return s, nil
}

func (g *Grid) check(w geom.Window, values int) error {
	if w.Columns < 1 || w.Rows < 1 || w.Intersect(g.Whole()) != w {
		return fmt.Errorf("the window %+v is not within %d × %d cells", w, g.Columns, g.Rows)
	}
	if w.Columns > values/w.Rows {
		return fmt.Errorf("there are %d values, fewer than the window's cells", values)
	}
	far := g.Vertex(g.Columns, g.Rows)
	for _, axis := range [2][3]float64{{g.Origin.X, far.X, g.Step.X}, {g.Origin.Y, far.Y, g.Step.Y}} {
		largest := max(math.Abs(axis[0]), math.Abs(axis[1]))
		if !(largest <= 4*predicate.MaxCoordinate && axis[2] >= max(largest*0x1p-48, predicate.MinCoordinate)) {
			return fmt.Errorf("cells of size %g cannot span %g to %g", axis[2], axis[0], axis[1])
		}
	}
	return nil
}

// load fills c, and returns the cell's lower two nodes and its upper two.
func (s *GridSpline) load(column, row int, c *cell) (below, above *[2]gridNode) {
	at := s.frame.Index(column, row)
	below, above = (*[2]gridNode)(s.nodes[at:]), (*[2]gridNode)(s.nodes[at+s.frame.Columns:])
	s.grid.corners(column, row, &c.p)
	c.z[0], c.z[1], c.z[2], c.z[3] = below[0].z, below[1].z, above[1].z, above[0].z
	c.slope[0], c.slope[1], c.slope[2], c.slope[3] = below[0].gradient, below[1].gradient, above[1].gradient, above[0].gradient
	c.twists[0], c.twists[1], c.twists[2], c.twists[3] = below[0].alongX, below[1].alongY, -above[0].alongX, -below[0].alongY
	return below, above
}

// Net overwrites net with the patches of a cell, which must be in the spline's window.
func (s *GridSpline) Net(column, row int, net *Net) {
	var c cell
	s.load(column, row, &c)
	if (column+row)&1 == 0 {
		c.build(DiagonalFrom0, net)
	} else {
		c.build(BothDiagonals, net)
	}
}
