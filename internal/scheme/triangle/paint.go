package triangle

import (
	"math"
	"slices"

	"github.com/splined/splined/internal/resource/spare"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/scheme/triangle/kernel"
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
	// built is the face whose patches the builder has.
	built int32
	queue
}

type cellRange struct{ column, endColumn, row, endRow int32 }

var painters spare.Pool[painter]

// Paint implements tile.Surface.
func (t *Tile) Paint(c *tile.Canvas) {
	p := painters.Get()
	defer painters.Put(p)
	p.start(t, c)
	var block [256]int32
	for faces := range slices.Chunk(t.faces, len(block)) {
		for _, f := range p.withCells(faces, &block) {
			p.paintFace(f)
		}
	}
	p.flush()
	p.tile, p.canvas = nil, nil
}

// withCells drops, with no branch to mispredict, the faces that lie between two columns or two rows.
func (p *painter) withCells(faces []int32, kept *[256]int32) []int32 {
	all, cells, n := p.tile.mesh.Faces, p.cells, uint32(0)
	for _, f := range faces {
		corners := &all[f].Corners
		a, b, c := &cells[corners[0]], &cells[corners[1]], &cells[corners[2]]
		columns := (a.column ^ b.endColumn) | (b.column ^ c.endColumn) | (c.column ^ a.endColumn)
		rows := (a.row ^ b.endRow) | (b.row ^ c.endRow) | (c.row ^ a.endRow)
		kept[uint8(n)] = f
		n += uint32(-columns&-rows) >> 31
	}
	return kept[:n]
}

func (p *painter) start(t *Tile, c *tile.Canvas) {
	g, area := c.Grid, c.Grid.ColumnStep.Cross(c.Grid.RowStep)
	p.tile, p.canvas, p.first = t, c, g.Centre(c.Window.Column, c.Window.Row)
	p.toColumn = geom.Point{X: g.RowStep.Y / area, Y: -g.RowStep.X / area}
	p.toRow = geom.Point{X: -g.ColumnStep.Y / area, Y: g.ColumnStep.X / area}
	p.built, p.kernel = -1, nil
	if c.Layer == nil {
		p.kernel = kernel.For(t.element)
	}
	p.origin, p.columns, p.rows = g.Origin, p.columns[:0], p.rows[:0]
	for i := range c.Window.Columns {
		p.columns = append(p.columns, g.ColumnStep.Scale(float64(g.ColumnOffset+c.Window.Column+i)+0.5))
	}
	for j := range c.Window.Rows {
		p.rows = append(p.rows, g.RowStep.Scale(float64(g.RowOffset+c.Window.Row+j)+0.5))
	}
	reach, far := g.Centres(c.Window).Extend(g.Origin), 0.0
	for _, point := range t.mesh.Points {
		if size := math.Abs(point.X) + math.Abs(point.Y); size > far {
			far = size
		}
	}
	p.slack = 1e-14 * (reach.Min.Norm() + reach.Max.Norm() + 2*far) * (p.toColumn.Norm() + p.toRow.Norm())

	p.cells = slices.Grow(p.cells[:0], len(t.mesh.Points))[:len(t.mesh.Points)]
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

func (p *painter) paintFace(f int32) {
	const narrow = 4
	face, points := &p.tile.mesh.Faces[f], p.tile.mesh.Points
	a, b, c := &p.cells[face.Corners[0]], &p.cells[face.Corners[1]], &p.cells[face.Corners[2]]
	r := cellRange{min(a.column, b.column, c.column), max(a.endColumn, b.endColumn, c.endColumn), min(a.row, b.row, c.row), max(a.endRow, b.endRow, c.endRow)}
	var v [3]geom.Point
	v[0], v[1], v[2] = points[face.Corners[0]], points[face.Corners[1]], points[face.Corners[2]]
	// For a centre in the face, doubt is more than rounding can change a cross product.
	s, t := v[1].Sub(v[0]), v[2].Sub(v[0])
	doubt := 1e-14 * (s.Dot(s) + t.Dot(t))
	// The kernel takes no face on the boundary, and so none on a crease.
	var queued uint64
	if p.kernel != nil && face.Twins[0]|face.Twins[1]|face.Twins[2] >= 0 {
		queued = 1
	}
	n, width := uint64(0), p.canvas.Window.Columns
	for row := r.row; row < r.endRow; row++ {
		column, end := r.column, r.endColumn
		if end-column > narrow {
			column, end = p.span(&v, float64(row))
		}
		for down := p.rows[row]; column < end; column++ {
			centre, i := p.origin.Add(p.columns[column].Add(down)), int(row)*width+int(column)
			q, r, s := v[0].Sub(centre), v[1].Sub(centre), v[2].Sub(centre)
			x, y, z := r.Cross(s), s.Cross(q), q.Cross(r)
			inside := queued &^ anyNegative(x-doubt, y-doubt, z-doubt)
			if inside|anyNegative(x+doubt, y+doubt, z+doubt) == 0 {
				p.paintCell(f, i, centre)
			}
			p.set(n, i, centre)
			n += inside
			if n == kernel.Rows {
				p.endLane(f, n)
				n = 0
			}
		}
	}
	if n > 0 {
		p.endLane(f, n)
	}
}

// anyNegative returns 1 or 0.
func anyNegative(x, y, z float64) uint64 {
	return (math.Float64bits(x) | math.Float64bits(y) | math.Float64bits(z)) >> 63
}

// paintCell offers sample i if the face holds its centre.
func (p *painter) paintCell(f int32, i int, centre geom.Point) {
	c, m := p.canvas, p.tile.mesh
	// On a raster's own grid every centre is a vertex, whose height needs no patch.
	for _, v := range &m.Faces[f].Corners {
		if m.Points[v] == centre && c.Layer == nil {
			c.Offer(i, p.tile.jets[v].Z)
			return
		}
	}
	if p.built != f {
		p.tile.build(&p.builder, f)
		p.built = f
	}
	if at, inside := predicate.Barycentric(&p.triangle.Vertices, centre); inside && c.Layer == nil {
		c.Offer(i, p.net.Value(at))
	} else if inside {
		c.Offer(i, c.Layer(centre, p.net.Jet(&p.triangle.Vertices, at)))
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
