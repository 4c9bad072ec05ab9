package quadspline

import (
	"fmt"
	"math"

	"github.com/splined/splined/internal/scheme/lagrange/sitevalue"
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
	if err := sitevalue.Check("value", values, count); err != nil {
		return nil, err
	}
	s := &GridSpline{grid: *g, frame: w.Grow(GridRadius).Intersect(g.Whole())}
	s.frame.Columns++
	s.frame.Rows++
	s.nodes = make([]gridNode, s.frame.Cells())
	g.sweep(w, radius, func(pass gridPass, column, row int, r role) bool {
		q, n := s.square(column, row), r.sitesIn(pass)
		switch {
		case pass == blackPass:
			q.solveBlack(values[0])
		case pass == cornerPass && n == 12:
			q.solveCorners((*[12]float64)(values))
		default:
			q.solveAtBoundary(pass, r, values[:n])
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
	return g.CheckSteps()
}

// CheckSteps demands cells that are wide enough for the precision of their coordinates.
func (g *Grid) CheckSteps() error {
	far := g.Vertex(g.Columns, g.Rows)
	for _, axis := range [2][3]float64{{g.Origin.X, far.X, g.Step.X}, {g.Origin.Y, far.Y, g.Step.Y}} {
		largest := max(math.Abs(axis[0]), math.Abs(axis[1]))
		if !(largest <= 4*predicate.MaxCoordinate && axis[2] >= max(largest*0x1p-48, predicate.MinCoordinate)) {
			return fmt.Errorf("cells of size %g cannot span %g to %g", axis[2], axis[0], axis[1])
		}
	}
	return nil
}

func (s *GridSpline) square(column, row int) square {
	at := s.frame.Index(column, row)
	return square{&s.nodes[at], &s.nodes[at+1], &s.nodes[at+s.frame.Columns+1], &s.nodes[at+s.frame.Columns]}
}

// Net overwrites net with the patches of a cell, which must be in the spline's window.
func (s *GridSpline) Net(column, row int, net *Net) {
	s.grid.corners(column, row, &net.corners)
	if q := s.square(column, row); (column+row)&1 == 0 {
		net.split = DiagonalFrom0
		q.buildBlack(&net.coefficients)
	} else {
		net.split, net.centre = BothDiagonals, net.corners[0].Add(s.grid.Step.Scale(0.5))
		q.buildWhite(&net.coefficients)
	}
}
