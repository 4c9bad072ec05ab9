package lagrangequad

import (
	"fmt"
	"sort"

	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/internal/scheme/secondstage/planemesh"
	"github.com/splined/splined/pkg/core/geom"
)

// Grid is a regular mesh of rectangles, with about 3.5 sites a cell. Its colours and sites
// repeat every two cells, so any block of it is solved without the rest.
type Grid struct {
	// Origin is the least corner of cell (0, 0). Step is a cell's size along each axis.
	Origin, Step geom.Point
	// Cells counts the cells along x and y.
	Cells [2]int
}

// Block is a part of a Grid. Its cells are numbered from 0, along x first.
type Block struct {
	grid   quadspline.Grid
	window geom.Window
}

// Block returns the cells from low up to, but not including, high. From the same values, their
// patches are those of the whole grid, bit for bit. It refuses a block too large to solve at once.
func (g Grid) Block(low, high [2]int) (*Block, error) {
	for axis, cells := range g.Cells {
		if low[axis] < 0 || low[axis] >= high[axis] || high[axis] > cells {
			return nil, fmt.Errorf("cells %v to %v are no block of a grid of %v", low, high, g.Cells)
		}
	}
	b := &Block{
		quadspline.Grid{Origin: g.Origin, Step: g.Step, Columns: g.Cells[0], Rows: g.Cells[1]},
		geom.Window{Column: low[0], Row: low[1], Columns: high[0] - low[0], Rows: high[1] - low[1]},
	}
	if cells := float64(b.window.Columns) * float64(b.window.Rows); cells > planemesh.MaxCells {
		return nil, fmt.Errorf("the block has %.3g cells, but the limit is %d", cells, planemesh.MaxCells)
	}
	if err := b.grid.CheckSteps(); err != nil {
		return nil, err
	}
	return b, nil
}

// Len returns the number of cells.
func (b *Block) Len() int { return b.window.Cells() }

// Radius returns how many cells beyond the block, along any axis, its sites can lie: 2.
func (b *Block) Radius() int { return quadspline.GridRadius }

// Sites returns the interpolation points on which the block depends.
func (b *Block) Sites() []geom.Point {
	sites := make([]geom.Point, 0, b.window.Grow(b.Radius()+1).Cells()*7/2)
	for site := range b.grid.Sites(b.window) {
		sites = append(sites, site.At)
	}
	return sites
}

// Interpolate is as [Pair.Interpolate]. A point between two cells belongs to the upper one,
// so the blocks of a grid share no point.
func (b *Block) Interpolate(values []float64) (*Spline, error) {
	s, err := b.grid.Interpolate(b.window, values)
	if err != nil {
		return nil, err
	}
	w := b.window
	build := func(cell int, net *quadspline.Net) { s.Net(w.Column+cell%w.Columns, w.Row+cell/w.Columns, net) }
	return &Spline{cells: b.Len(), locate: b.locate, build: build}, nil
}

func (b *Block) locate(p geom.Point) (cell int, ok bool) {
	w := b.window
	column, inX := interval(p.X, w.Columns, w.Column+w.Columns == b.grid.Columns, func(i int) float64 { return b.grid.Vertex(w.Column+i, 0).X })
	row, inY := interval(p.Y, w.Rows, w.Row+w.Rows == b.grid.Rows, func(i int) float64 { return b.grid.Vertex(0, w.Row+i).Y })
	return row*w.Columns + column, inX && inY
}

// interval returns the i below count with line(i) ≤ x < line(i+1). If closed, the last holds its end too.
func interval(x float64, count int, closed bool, line func(i int) float64) (i int, ok bool) {
	if end := line(count); !(line(0) <= x && (x < end || closed && x == end)) {
		return 0, false
	}
	return sort.Search(count-1, func(i int) bool { return x < line(i+1) }), true
}
