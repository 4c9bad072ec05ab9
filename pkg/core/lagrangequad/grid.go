package lagrangequad

import (
	"fmt"
	"iter"
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// Grid is the interpolation pair on a regular mesh, as a pattern of the cell's column
// and row. It has 3.5 sites a cell, and a few more along the boundary.
//
//	B w B w     Cells B and b are black. Each B marks its four corners (class 4).
//	w b w b     Where the columns or the rows are even in number, cells of the
//	B w B w     last one mark the vertices that are left (classes 2 and 1).
type Grid struct {
	// Origin is the least corner of cell (0, 0). Step is a cell's width and height.
	Origin, Step  geom.Point
	Columns, Rows int
}

// GridRadius is the k for which a Grid's cell depends only on the sites of star^k of it:
// a white cell needs the black ones beside it, and those need the cells that mark their corners.
const GridRadius = 2

// Site is an interpolation point of a Grid, with the cell that chose it.
type Site struct {
	At          geom.Point
	Column, Row int
}

// Whole returns the window of all cells.
func (g Grid) Whole() geom.Window { return geom.Window{Columns: g.Columns, Rows: g.Rows} }

// Vertex returns the least corner of a cell.
func (g Grid) Vertex(column, row int) geom.Point {
	return geom.Point{X: g.Origin.X + float64(float64(column)*g.Step.X), Y: g.Origin.Y + float64(float64(row)*g.Step.Y)}
}

func (g *Grid) corners(column, row int) [4]geom.Point {
	return geom.Rect{Min: g.Vertex(column, row), Max: g.Vertex(column+1, row+1)}.Corners()
}

func (g *Grid) role(column, row int) (r role) {
	const right, top = 0b0110, 0b1100
	r.marks = marksAlong(column, g.Columns, right) & marksAlong(row, g.Rows, top)
	if (column+row)&1 == 0 {
		return r
	}
	r.phase = oddWhite
	for side, inside := range [4]bool{row > 0, column < g.Columns-1, row < g.Rows-1, column > 0} {
		if inside {
			r.determined |= 1 << side
		}
	}
	return r
}

func marksAlong(i, count int, farCorners uint8) uint8 {
	switch {
	case i&1 == 0:
		return 0b1111
	case i == count-1:
		return farCorners
	}
	return 0
}

// gridPass is one of the sweeps that solve a window: corners, black cells, white cells.
// Each reaches one ring of cells less far than the one before.
type gridPass int

const (
	cornerPass gridPass = iota
	blackPass
	whitePass
)

// sweep visits, in the order of their sites, the cells on which w depends and that have any.
func (g *Grid) sweep(w geom.Window, radius int, visit func(pass gridPass, column, row int, r role) bool) {
	if w = w.Intersect(g.Whole()); w.Cells() == 0 {
		return
	}
	for pass := range whitePass + 1 {
		reach := w.Grow(min(GridRadius-int(pass), radius)).Intersect(g.Whole())
		for row := reach.Row; row < reach.Row+reach.Rows; row++ {
			for column := reach.Column; column < reach.Column+reach.Columns; column++ {
				if g.inPass(pass, column, row) && !visit(pass, column, row, g.role(column, row)) {
					return
				}
			}
		}
	}
}

func (g *Grid) inPass(pass gridPass, column, row int) bool {
	switch pass {
	case cornerPass:
		return (column&1 == 0 || column == g.Columns-1) && (row&1 == 0 || row == g.Rows-1)
	case blackPass:
		return (column+row)&1 == 0
	}
	return (column == 0 || row == 0 || column == g.Columns-1 || row == g.Rows-1) && (column+row)&1 != 0
}

func (r role) sitesIn(pass gridPass) int {
	if pass == cornerPass {
		return r.edgeSites()
	}
	return r.innerSites()
}

// Sites yields the sites on which the cells of w depend. All belong to cells within GridRadius of w.
func (g Grid) Sites(w geom.Window) iter.Seq[Site] { return g.sites(w, GridRadius) }

func (g *Grid) sites(w geom.Window, radius int) iter.Seq[Site] {
	return func(yield func(Site) bool) {
		var points []geom.Point
		g.sweep(w, radius, func(pass gridPass, column, row int, r role) bool {
			if corners := g.corners(column, row); pass == cornerPass {
				points = r.appendEdgeSites(points[:0], &corners)
			} else {
				points = r.appendInnerSites(points[:0], &corners)
			}
			for _, p := range points {
				if !yield(Site{p, column, row}) {
					return false
				}
			}
			return true
		})
	}
}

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
		nodes, n := s.load(column, row, &c), r.sitesIn(pass)
		if pass == cornerPass {
			c.solveCorners(r, values[:n])
			for i, node := range &nodes {
				node.z, node.gradient = c.z[i], c.slope[i]
			}
		} else {
			c.solveTwists(r, values[:n])
			nodes[0].alongX, nodes[1].alongY, nodes[3].alongX, nodes[0].alongY = c.twists[0], c.twists[1], -c.twists[2], -c.twists[3]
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

func (s *GridSpline) load(column, row int, c *cell) [4]*gridNode {
	at := s.frame.Index(column, row)
	below, above := s.nodes[at:][:2], s.nodes[at+s.frame.Columns:][:2]
	nodes := [4]*gridNode{&below[0], &below[1], &above[1], &above[0]}
	low, high := s.grid.Vertex(column, row), s.grid.Vertex(column+1, row+1)
	c.p[0], c.p[1], c.p[2], c.p[3] = low, geom.Point{X: high.X, Y: low.Y}, high, geom.Point{X: low.X, Y: high.Y}
	for i, node := range &nodes {
		c.z[i], c.slope[i] = node.z, node.gradient
	}
	c.twists[0], c.twists[1], c.twists[2], c.twists[3] = below[0].alongX, below[1].alongY, -above[0].alongX, -below[0].alongY
	return nodes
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
