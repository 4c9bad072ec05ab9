package quadspline

import (
	"iter"

	"github.com/splined/splined/pkg/core/geom"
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

func (g *Grid) corners(column, row int, p *[4]geom.Point) {
	low, high := g.Vertex(column, row), g.Vertex(column+1, row+1)
	p[0], p[1], p[2], p[3] = low, geom.Point{X: high.X, Y: low.Y}, high, geom.Point{X: low.X, Y: high.Y}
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
	w = w.Intersect(g.Whole())
	if w.Cells() == 0 {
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
		var corners [4]geom.Point
		var points []geom.Point
		g.sweep(w, radius, func(pass gridPass, column, row int, r role) bool {
			g.corners(column, row, &corners)
			if pass == cornerPass {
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
