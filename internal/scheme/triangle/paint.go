package triangle

import (
	"math"
	"slices"
	"sync"

	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// painter finds candidate cells in the window's own coordinates, generously, and leaves
// the decision to an exact test on the map.
type painter struct {
	builder
	tile   *Tile
	canvas *tile.Canvas
	// toColumn and toRow turn an offset from the first cell's centre into cells.
	first, toColumn, toRow geom.Point
	// A cell's centre is origin + (columns[i] + rows[j]), just as geom.Grid.Centre adds it up.
	origin        geom.Point
	columns, rows []geom.Point
	// slack is more than rounding can move a point, in cells.
	slack float64
	// The first cell at or after each vertex, and the first one beyond it.
	cells []cellRange
}

type cellRange struct{ column, endColumn, row, endRow int32 }

var painters = sync.Pool{New: func() any { return new(painter) }}

// Paint implements tile.Surface.
func (t *Tile) Paint(c *tile.Canvas) {
	p := painters.Get().(*painter)
	defer painters.Put(p)
	p.start(t, c)
	for _, f := range t.faces {
		corners := &t.mesh.Faces[f].Corners
		a, b, c := &p.cells[corners[0]], &p.cells[corners[1]], &p.cells[corners[2]]
		r := cellRange{min(a.column, b.column, c.column), max(a.endColumn, b.endColumn, c.endColumn), min(a.row, b.row, c.row), max(a.endRow, b.endRow, c.endRow)}
		if min(r.endColumn-r.column, r.endRow-r.row) > 0 {
			p.paintFace(f, r)
		}
	}
	p.tile, p.canvas = nil, nil
}

func (p *painter) start(t *Tile, c *tile.Canvas) {
	g, area := c.Grid, c.Grid.ColumnStep.Cross(c.Grid.RowStep)
	p.tile, p.canvas, p.first = t, c, g.Centre(c.Window.Column, c.Window.Row)
	p.toColumn = geom.Point{X: g.RowStep.Y / area, Y: -g.RowStep.X / area}
	p.toRow = geom.Point{X: -g.ColumnStep.Y / area, Y: g.ColumnStep.X / area}
	p.origin, p.columns, p.rows = g.Origin, p.columns[:0], p.rows[:0]
	for i := range c.Window.Columns {
		p.columns = append(p.columns, g.ColumnStep.Scale(float64(g.ColumnOffset+c.Window.Column+i)+0.5))
	}
	for j := range c.Window.Rows {
		p.rows = append(p.rows, g.RowStep.Scale(float64(g.RowOffset+c.Window.Row+j)+0.5))
	}
	reach := geom.Bounds(t.mesh.Points...).Union(g.Centres(c.Window)).Extend(g.Origin)
	p.slack = 1e-14 * (reach.Min.Norm() + reach.Max.Norm()) * (p.toColumn.Norm() + p.toRow.Norm())

	p.cells = slices.Grow(p.cells[:0], cap(t.mesh.Points))[:len(t.mesh.Points)]
	columns, rows := float64(c.Window.Columns), float64(c.Window.Rows)
	for v, point := range t.mesh.Points {
		at := p.inCells(point)
		p.cells[v] = cellRange{after(at.X-p.slack, columns), after(at.X+p.slack, columns), after(at.Y-p.slack, rows), after(at.Y+p.slack, rows)}
	}
}

func (p *painter) inCells(point geom.Point) geom.Point {
	offset := point.Sub(p.first)
	return geom.Point{X: offset.Dot(p.toColumn), Y: offset.Dot(p.toRow)}
}

// after returns the first whole number above v, kept between 0 and limit.
func after(v, limit float64) int32 {
	v++
	if !(v > 0) {
		return 0
	} else if v > limit {
		return int32(limit)
	}
	return int32(v)
}

func (p *painter) paintFace(f int32, r cellRange) {
	const narrow = 4
	var corners [3]geom.Point
	p.tile.corners(&corners, f)
	c, built := p.canvas, false
	for row := r.row; row < r.endRow; row++ {
		column, end := r.column, r.endColumn
		if end-column > narrow {
			column, end = p.span(&corners, float64(row))
		}
		for ; column < end; column++ {
			centre := p.origin.Add(p.columns[column].Add(p.rows[row]))
			i := int(row)*c.Window.Columns + int(column)
			// On a raster's own grid every centre is a vertex, whose height needs no patch.
			if corner := slices.Index(corners[:], centre); corner >= 0 && c.Layer == nil {
				c.Offer(i, p.tile.height(f, corner))
				continue
			}
			at, inside := predicate.Barycentric(&corners, centre)
			if !inside {
				continue
			}
			if !built {
				p.tile.build(&p.builder, f)
				built = true
			}
			if c.Layer == nil {
				c.Offer(i, p.net.Value(at))
			} else {
				c.Offer(i, c.Layer(centre, p.net.Jet(&corners, at)))
			}
		}
	}
}

// span returns the columns in which a row may cross a triangle.
func (p *painter) span(corners *[3]geom.Point, row float64) (column, end int32) {
	low, high := math.Inf(1), math.Inf(-1)
	from := p.inCells(corners[2])
	for _, corner := range corners {
		to := p.inCells(corner)
		if min(from.Y, to.Y)-p.slack <= row && row <= max(from.Y, to.Y)+p.slack {
			// The part of the side within slack of the row.
			enter, leave := 0.0, 1.0
			if rise := to.Y - from.Y; rise != 0 {
				enter, leave = min(max((row-p.slack-from.Y)/rise, 0), 1), min(max((row+p.slack-from.Y)/rise, 0), 1)
			}
			a, b := from.X+enter*(to.X-from.X), from.X+leave*(to.X-from.X)
			low, high = min(low, a, b), max(high, a, b)
		}
		from = to
	}
	columns := float64(p.canvas.Window.Columns)
	return after(low-p.slack, columns), after(high+p.slack, columns)
}
