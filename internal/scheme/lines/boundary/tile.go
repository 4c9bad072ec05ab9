package boundary

import (
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Limit returns a tile that shows only what t has inside the boundary. Its stored form is that of t.
func (b *Boundary) Limit(t tile.Tile) tile.Tile {
	if whole, isSurface := t.(tile.Surface); isSurface && b != nil {
		return &limited{whole, b}
	}
	return t
}

type limited struct {
	tile.Surface
	boundary *Boundary
}

func (t *limited) At(p geom.Point) (bezier.Jet, bool) {
	if !t.boundary.Contains(p) {
		return bezier.Jet{}, false
	}
	return t.Surface.At(p)
}

func (t *limited) Patches(window geom.Rect, yield func(*bezier.Triangle) bool) {
	c := clipper{Boundary: t.boundary, known: geom.EmptyRect(), yield: yield}
	t.Surface.Patches(window.Grow(t.boundary.reach()), c.take)
}

func (t *limited) Paint(c *tile.Canvas) {
	if !t.boundary.Excludes(c.Grid.Centres(c.Window)) {
		t.Surface.Paint(c)
		t.boundary.Blank(c)
	}
}

func (t *limited) Exceptions() []geom.Point3 {
	keeper, keeps := t.Surface.(tile.ExceptionKeeper)
	if !keeps {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(keeper.Exceptions()), func(p geom.Point3) bool { return !t.boundary.Contains(p.XY()) })
}

func (t *limited) Creased(p geom.Point) bool {
	creaser, creases := t.Surface.(tile.Creaser)
	return creases && creaser.Creased(p)
}

func (t *limited) Release() {
	if releaser, releases := t.Surface.(tile.Releaser); releases {
		releaser.Release()
	}
}

// Blank takes the data from the cells whose centres lie outside the boundary.
func (b *Boundary) Blank(c *tile.Canvas) {
	if b != nil && c.Window.Cells() > 0 {
		b.blank(c, c.Window)
	}
}

// blank halves a window until it lies on one side.
func (b *Boundary) blank(c *tile.Canvas, w geom.Window) {
	cover := b.region.Covers(c.Grid.Centres(w))
	if cover == planar.NotAtAll {
		for row := range w.Rows {
			samples := c.Samples[c.Window.Index(w.Column, w.Row+row):][:w.Columns]
			for i := range samples {
				samples[i] = math.NaN()
			}
		}
	}
	if cover != planar.Partly || w.Cells() == 1 {
		return
	}
	first, second := w, w
	if w.Columns > w.Rows {
		first.Columns /= 2
		second.Column, second.Columns = w.Column+first.Columns, w.Columns-first.Columns
	} else {
		first.Rows /= 2
		second.Row, second.Rows = w.Row+first.Rows, w.Rows-first.Rows
	}
	b.blank(c, first)
	b.blank(c, second)
}

// Outside stands for a tile that a boundary excludes. It is not fitted, and is stored as no bytes.
var Outside tile.Surface = outside{}

type outside struct{}

func (outside) AppendCompact(dst []byte) []byte                { return dst }
func (outside) Memory() int64                                  { return 1 }
func (outside) Patches(geom.Rect, func(*bezier.Triangle) bool) {}
func (outside) At(geom.Point) (jet bezier.Jet, found bool)     { return jet, false }
func (outside) Paint(*tile.Canvas)                             {}
