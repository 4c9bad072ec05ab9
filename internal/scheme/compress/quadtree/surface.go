// Package quadtree turns a quadtree of hierarchy cells and a footprint into a surface on the
// map. Patches are made when they are asked for, never stored.
package quadtree

import (
	"math"
	"sync"

	"github.com/splined/splined/internal/scheme/compress/footprint"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// MaxLevel is the deepest level of any tree.
const MaxLevel = 30

// Place names a cell: I and J count cells of its level from the block's first corner.
type Place struct{ Level, I, J int }

// Child returns quarter (x, y) of p.
func (p Place) Child(x, y int) Place { return Place{p.Level + 1, 2*p.I + x, 2*p.J + y} }

// Tree is a block's spline. Its methods may be called side by side.
type Tree interface {
	// Cell sets c to the cell at p, given its parent, which is refined; on level 0 it is nil.
	Cell(p Place, parent, c *hierarchy.Cell)
	// Refined reports whether a detail of any finer level reaches into the cell.
	Refined(p Place) bool
}

// Surface is one block. Lengths are in cells of Grid.
type Surface struct {
	Grid geom.Grid
	// X and Y are the block's first corner, and Span the side of its cells of level 0,
	// of which there are Across × Down.
	X, Y, Span   float64
	Across, Down int
	// Tree is called whenever the spline is needed.
	Tree func() Tree
	// Mask has a pixel for each cell of level MaskLevel, unless the block is a raster's.
	Mask      *footprint.Mask
	MaskLevel int
	// Raster says that the block's nodes one apart are the centres of Grid's cells. Mask
	// then has a pixel around each, and cells of level MaskLevel are quarters of pixels.
	Raster bool
	// Heights, if not nil, has the spline's value at each pixel of a raster.
	Heights []float64

	cursors sync.Pool
}

// cursor remembers the way down to the last leaf, most of which the next point shares.
type cursor struct {
	tree   Tree
	places [MaxLevel + 1]Place
	cells  [MaxLevel + 1]hierarchy.Cell
	// leaf is the level of the last leaf, or −1, and net is its patches.
	leaf int
	net  hierarchy.Net
}

// seek moves to the leaf that holds cell (i, j) of level MaxLevel.
func (c *cursor) seek(i, j int) {
	at := func(level int) Place { return Place{level, i >> (MaxLevel - level), j >> (MaxLevel - level)} }
	level := c.leaf
	for level >= 0 && c.places[level] != at(level) {
		level--
	}
	if level == c.leaf && level >= 0 {
		return
	}
	for deeper := true; deeper; deeper = level < MaxLevel && c.tree.Refined(c.places[level]) {
		var parent *hierarchy.Cell
		if level >= 0 {
			parent = &c.cells[level]
		}
		level++
		c.places[level] = at(level)
		c.tree.Cell(c.places[level], parent, &c.cells[level])
	}
	c.leaf = level
	c.cells[level].Net(&c.net)
}

func (s *Surface) cursor() *cursor {
	if c, ok := s.cursors.Get().(*cursor); ok {
		return c
	}
	return &cursor{tree: s.Tree(), leaf: -1}
}

// pixel returns the pixel that holds cell i of level MaskLevel.
func (s *Surface) pixel(i int) int {
	if s.Raster {
		return (i + 1) >> 1
	}
	return i
}

// spot is a point of the block, in cells of level MaskLevel, and a cell of the footprint that holds it.
type spot struct {
	u, v float64
	i, j int
}

// find locates p. A raster's grid is not exact, so there a point within rounding of a
// line between cells is taken to be on it.
func (s *Surface) find(p geom.Point) (spot, bool) {
	column, row := s.Grid.Locate(p)
	scale := float64(int(1)<<s.MaskLevel) / s.Span
	u, v := (column-s.X)*scale, (row-s.Y)*scale
	across, down := s.Across<<s.MaskLevel, s.Down<<s.MaskLevel
	if s.Raster {
		u, v = s.snap(p, u, v)
	}
	if !(u >= 0 && v >= 0 && u <= float64(across) && v <= float64(down)) {
		return spot{}, false
	}
	for j := int(v); float64(j+1) >= v && j >= 0; j-- {
		for i := int(u); float64(i+1) >= u && i >= 0; i-- {
			if i < across && j < down && s.Mask.Has(s.pixel(i), s.pixel(j)) {
				return spot{u, v, i, j}, true
			}
		}
	}
	return spot{}, false
}

func (s *Surface) snap(p geom.Point, u, v float64) (float64, float64) {
	g := &s.Grid
	extent := math.Abs(p.X) + math.Abs(p.Y) + math.Abs(g.Origin.X) + math.Abs(g.Origin.Y)
	steps := math.Abs(g.ColumnStep.X) + math.Abs(g.ColumnStep.Y) + math.Abs(g.RowStep.X) + math.Abs(g.RowStep.Y)
	slack := 0x1p-50 * extent * steps / math.Abs(g.ColumnStep.Cross(g.RowStep))
	if whole := math.RoundToEven(u); math.Abs(u-whole) <= slack {
		u = whole
	}
	if whole := math.RoundToEven(v); math.Abs(v-whole) <= slack {
		v = whole
	}
	return u, v
}

// enter moves the cursor to the leaf of a spot, and returns the spot's place in it.
func (s *Surface) enter(c *cursor, at spot) (x, y float64) {
	deepest := 1 << (MaxLevel - s.MaskLevel)
	u, v := at.u*float64(deepest), at.v*float64(deepest)
	c.seek(min(int(u), (at.i+1)*deepest-1), min(int(v), (at.j+1)*deepest-1))
	leaf, side := c.places[c.leaf], float64(int(1)<<(MaxLevel-c.leaf))
	return u/side - float64(leaf.I), v/side - float64(leaf.J)
}

// sample returns the height that a raster has kept for a spot. The patches give the
// same but for rounding, which a sample exactly at the tolerance has no room for.
func (s *Surface) sample(at spot) (float64, bool) {
	x, y := int(at.u)/2, int(at.v)/2
	if s.Heights == nil || float64(2*x) != at.u || float64(2*y) != at.v {
		return 0, false
	}
	return s.Heights[y*s.Mask.Columns+x], true
}

func (s *Surface) jet(c *cursor, at spot) bezier.Jet {
	j := c.net.Jet(s.enter(c, at))
	if z, ok := s.sample(at); ok {
		j.Z = z
	}
	// a and b are the gradients on the map of the leaf's own coordinates.
	g := &s.Grid
	scale := float64(int(1)<<c.leaf) / (s.Span * g.ColumnStep.Cross(g.RowStep))
	a, b := geom.Point{X: g.RowStep.Y, Y: -g.RowStep.X}.Scale(scale), geom.Point{X: -g.ColumnStep.Y, Y: g.ColumnStep.X}.Scale(scale)
	gradient := a.Scale(j.DX).Add(b.Scale(j.DY))
	ofDX, ofDY := a.Scale(j.DXX).Add(b.Scale(j.DXY)), a.Scale(j.DXY).Add(b.Scale(j.DYY))
	byX, byY := ofDX.Scale(a.X).Add(ofDY.Scale(b.X)), ofDX.Scale(a.Y).Add(ofDY.Scale(b.Y))
	return bezier.Jet{Z: j.Z, DX: gradient.X, DY: gradient.Y, DXX: byX.X, DXY: byX.Y, DYY: byY.Y}
}

func (s *Surface) height(c *cursor, at spot) float64 {
	if z, ok := s.sample(at); ok {
		return z
	}
	return c.net.Value(s.enter(c, at))
}

// At returns the value and derivatives at p, or false outside the footprint.
func (s *Surface) At(p geom.Point) (bezier.Jet, bool) {
	at, ok := s.find(p)
	if !ok {
		return bezier.Jet{}, false
	}
	c := s.cursor()
	defer s.cursors.Put(c)
	return s.jet(c, at), true
}

// HeightsAt yields the height at each of the points in turn, or NaN outside the footprint.
// It is quickest if each point is near the last.
func (s *Surface) HeightsAt(points []geom.Point3, yield func(i int, z float64)) {
	c := &cursor{tree: s.Tree(), leaf: -1}
	for i, p := range points {
		z := math.NaN()
		if at, ok := s.find(p.XY()); ok {
			z = s.height(c, at)
		}
		yield(i, z)
	}
}

// Paint offers the canvas every cell whose centre is in the footprint.
func (s *Surface) Paint(canvas *tile.Canvas) {
	own, g := &s.Grid, &canvas.Grid
	if s.Heights != nil && canvas.Layer == nil && g.Origin == own.Origin && g.ColumnStep == own.ColumnStep && g.RowStep == own.RowStep {
		s.paintSamples(canvas)
		return
	}
	c := s.cursor()
	defer s.cursors.Put(c)
	whole := s.bounds(0, 0, float64(s.Across)*s.Span, float64(s.Down)*s.Span)
	w := g.Cover(whole).Grow(1).Intersect(canvas.Window)
	// Small squares of the canvas keep the cursor near home.
	const side = 8
	for top := w.Row; top < w.Row+w.Rows; top += side {
		for left := w.Column; left < w.Column+w.Columns; left += side {
			s.paintPart(c, canvas, geom.Window{Column: left, Row: top, Columns: side, Rows: side}.Intersect(w))
		}
	}
}

func (s *Surface) paintPart(c *cursor, canvas *tile.Canvas, w geom.Window) {
	for row := w.Row; row < w.Row+w.Rows; row++ {
		for column := w.Column; column < w.Column+w.Columns; column++ {
			p := canvas.Grid.Centre(column, row)
			switch at, ok := s.find(p); {
			case !ok:
			case canvas.Layer == nil:
				canvas.Offer(canvas.Window.Index(column, row), s.height(c, at))
			default:
				canvas.Offer(canvas.Window.Index(column, row), canvas.Layer(p, s.jet(c, at)))
			}
		}
	}
}

// paintSamples restores a raster on its own grid.
func (s *Surface) paintSamples(canvas *tile.Canvas) {
	w := canvas.Window
	left := int(s.X-0.5) + s.Grid.ColumnOffset - canvas.Grid.ColumnOffset
	top := int(s.Y-0.5) + s.Grid.RowOffset - canvas.Grid.RowOffset
	for y := max(w.Row-top, 0); y < min(w.Row+w.Rows-top, len(s.Mask.Rows)); y++ {
		runs, heights, first := s.Mask.Rows[y], s.Heights[y*s.Mask.Columns:], w.Index(left, top+y)
		for k := 0; k < len(runs); k += 2 {
			for x, end := max(int(runs[k]), w.Column-left), min(int(runs[k+1]), w.Column+w.Columns-left); x < end; x++ {
				canvas.Offer(first+x, heights[x])
			}
		}
	}
}

// point returns where a point of the block lies on the map.
func (s *Surface) point(x, y float64) geom.Point { return s.Grid.At(s.X+x, s.Y+y) }

func (s *Surface) bounds(x0, y0, x1, y1 float64) geom.Rect {
	return geom.Bounds(s.point(x0, y0), s.point(x1, y0), s.point(x0, y1), s.point(x1, y1))
}
