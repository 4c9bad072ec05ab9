package render

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

const (
	canvasSide = 1024
	// fineSide is that of a canvas of samples within cells. Three are held at once.
	fineSide = canvasSide / 2
	// TaskMemory is about the most bytes that a task holds besides its tiles.
	TaskMemory = 8*canvasSide*canvasSide + 8*wire.MaxPayload
)

// Renderer paints one raster, in tasks that may run side by side.
type Renderer struct {
	frame   Frame
	spec    *pb.RasterSpec
	layer   func(geom.Point, bezier.Jet) float64
	surface *surface.Surface
	tasks   []task
	// paintPoints is set for a layer that is OfPoints.
	paintPoints func(context.Context, *tile.Canvas) error
}

// New prepares a raster of a surface.
func New(s *surface.Surface, frame Frame, spec *pb.RasterSpec) *Renderer {
	r := &Renderer{frame: frame, spec: spec, layer: layerFunc(spec.GetLayer(), s.Header.GetCrs()), surface: s}
	if s.Exclusive || !frame.Lattice.Aligned() || len(s.Regions) == 0 {
		r.tasks = blockTasks(frame)
	} else {
		r.tasks = tileTasks(frame, s.Layout, spec.GetSliceZ())
	}
	return r
}

// Tasks returns the number of tasks.
func (r *Renderer) Tasks() int { return len(r.tasks) }

// Preload decodes side by side the few tiles of a small window, which one task would take in turn.
func (r *Renderer) Preload(ctx context.Context, pool *parallel.Pool) error {
	const few = 4
	if len(r.tasks) > few || len(r.tasks) == 0 || r.tasks[0].tile != anyTiles {
		return nil
	}
	tiles := r.surface.Meeting(r.frame.Lattice.Centres(r.frame.window()))
	if len(tiles) > few {
		return nil
	}
	return pool.Each(ctx, parallel.Batch{Tasks: len(tiles)}, func(ctx context.Context, i int) error {
		_, err := r.surface.Tile(ctx, tiles[i])
		return err
	})
}

// SharesTiles reports whether the tasks take any tiles from the surface's cache.
func (r *Renderer) SharesTiles() bool {
	return len(r.tasks) > 0 && (r.tasks[0].tile == anyTiles || r.frame.SamplesAcross > 0)
}

// OwnTile returns the tile that task i has to itself, if it needs one.
func (r *Renderer) OwnTile(i int) (number int, needed bool) {
	return r.tasks[i].tile, r.tasks[i].tile != anyTiles && r.reached(r.tasks[i]).Cells() > 0
}

// reached returns the part of a task's window that may have data.
func (r *Renderer) reached(t task) geom.Window {
	if r.paintPoints != nil {
		return t.window
	}
	reach := r.surface.Bounds.XY()
	if t.tile != anyTiles {
		reach = r.surface.Regions[t.tile].XY()
	}
	return r.frame.Lattice.Cover(r.withRim(reach)).Intersect(t.window)
}

// Paint paints task i from its OwnTile, or with nil from the surface. Each block is under 1 MiB,
// and is send's to keep.
func (r *Renderer) Paint(ctx context.Context, i int, own tile.Tile, send func(*pb.RasterBlock) error) error {
	w := r.reached(r.tasks[i])
	for _, empty := range around(w, r.tasks[i].window) {
		if err := send(r.block(empty, nil)); err != nil {
			return err
		}
	}
	c := canvases.Get().(*tile.Canvas)
	defer canvases.Put(c)
	c.Grid, c.Layer = r.frame.Lattice, r.layer
	side, paint := canvasSide, r.paintCentres
	if k := r.frame.SamplesAcross; k > 0 {
		side, paint = fineSide/k, r.paintMeans
	} else if r.paintPoints != nil {
		paint = func(ctx context.Context, _ ownTile, c *tile.Canvas) error { return r.paintPoints(ctx, c) }
	}
	for row := w.Row; row < w.Row+w.Rows; row += side {
		for column := w.Column; column < w.Column+w.Columns; column += side {
			blank(c, geom.Window{Column: column, Row: row, Columns: side, Rows: side}.Intersect(w))
			if err := paint(ctx, ownTile{own, r.tasks[i]}, c); err != nil {
				return err
			}
			if err := cmp.Or(ctx.Err(), r.sendCanvas(c, send)); err != nil {
				return err
			}
		}
	}
	return nil
}

// around returns the parts of outer beside inner.
func around(inner, outer geom.Window) []geom.Window {
	if inner.Cells() == 0 {
		return []geom.Window{outer}
	}
	right, bottom := inner.Column+inner.Columns, inner.Row+inner.Rows
	return slices.DeleteFunc([]geom.Window{
		{Column: outer.Column, Row: outer.Row, Columns: outer.Columns, Rows: inner.Row - outer.Row},
		{Column: outer.Column, Row: inner.Row, Columns: inner.Column - outer.Column, Rows: inner.Rows},
		{Column: right, Row: inner.Row, Columns: outer.Column + outer.Columns - right, Rows: inner.Rows},
		{Column: outer.Column, Row: bottom, Columns: outer.Columns, Rows: outer.Row + outer.Rows - bottom},
	}, func(w geom.Window) bool { return w.Cells() == 0 })
}

var canvases = sync.Pool{New: func() any { return new(tile.Canvas) }}

// blank moves a canvas to a window, and fills it with no data.
func blank(c *tile.Canvas, w geom.Window) {
	c.Window, c.Samples = w, slices.Grow(c.Samples[:0], w.Cells())[:w.Cells()]
	c.Samples[0] = math.NaN()
	for n := 1; n < len(c.Samples); n *= 2 {
		copy(c.Samples[n:], c.Samples[:n])
	}
}

func blankOutside(c *tile.Canvas, window geom.Rect) {
	w := c.Window
	if window.Covers(c.Grid.Centres(w)) {
		return
	}
	for i := range c.Samples {
		if !window.Contains(c.Grid.Centre(w.Column+i%w.Columns, w.Row+i/w.Columns)) {
			c.Samples[i] = math.NaN()
		}
	}
}

// ownTile is a task with the tile that it was handed, which may be nil.
type ownTile struct {
	tile.Tile
	task
}

// paintCentres paints the centres of a canvas's cells, which are finer than the raster's if those are sampled whole.
func (r *Renderer) paintCentres(ctx context.Context, own ownTile, c *tile.Canvas) error {
	defer blankOutside(c, r.surface.Window)
	if err := r.paintTiles(ctx, own, c); err != nil {
		return err
	}
	if c.Grid != r.frame.Lattice {
		own.Tile = nil // it may lack the part of the rim that a finer canvas reaches
	}
	return r.paintRim(ctx, own.Tile, c)
}

func (r *Renderer) paintTiles(ctx context.Context, own ownTile, c *tile.Canvas) error {
	centres := c.Grid.Centres(c.Window)
	if own.Tile != nil && (c.Grid == r.frame.Lattice || own.holds.Covers(centres.Intersect(r.surface.Bounds.XY()))) {
		r.paint(own.Tile, c)
		return nil
	}
	for _, i := range r.surface.Meeting(centres) {
		if region, z := r.surface.Regions[i], r.spec.GetSliceZ(); z < region.Min.Z || z > region.Max.Z {
			continue
		}
		t, err := own.Tile, error(nil)
		if t == nil || i != own.tile {
			t, err = r.surface.Tile(ctx, i)
		}
		if err != nil {
			return err
		}
		if r.surface.Exclusive {
			r.paint(t, c)
		} else {
			r.paintWithin(r.surface.Regions[i].XY(), t, c)
		}
	}
	return ctx.Err()
}

// paintWithin keeps to a tile's region. Beyond it the tile lacks patches, so it cannot settle a cell on an edge.
func (r *Renderer) paintWithin(region geom.Rect, t tile.Tile, c *tile.Canvas) {
	w := c.Grid.Cover(region).Intersect(c.Window)
	if w.Cells() == 0 {
		return
	}
	part := canvases.Get().(*tile.Canvas)
	defer canvases.Put(part)
	part.Grid, part.Layer = c.Grid, c.Layer
	blank(part, w)
	r.paint(t, part)
	blankOutside(part, region)
	for row := range w.Rows {
		first := c.Window.Index(w.Column, w.Row+row)
		for column, value := range part.Samples[row*w.Columns:][:w.Columns] {
			if !math.IsNaN(value) {
				c.Offer(first+column, value)
			}
		}
	}
}

func (r *Renderer) paint(t tile.Tile, c *tile.Canvas) {
	switch t := t.(type) {
	case tile.Surface:
		t.Paint(c)
	case tile.Volume:
		for at := range c.Samples {
			p := c.Grid.Centre(c.Window.Column+at%c.Window.Columns, c.Window.Row+at/c.Window.Columns)
			if value, _, ok := t.At(geom.Point3{X: p.X, Y: p.Y, Z: r.spec.GetSliceZ()}); ok {
				c.Offer(at, value)
			}
		}
	}
}

func (r *Renderer) sendCanvas(c *tile.Canvas, send func(*pb.RasterBlock) error) error {
	size := 4
	if r.spec.GetSampleType() == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		size = 8
	}
	w := c.Window
	for samples := range slices.Chunk(c.Samples, wire.MaxPayload/size/w.Columns*w.Columns) {
		w.Rows = len(samples) / w.Columns
		if !slices.ContainsFunc(samples, func(v float64) bool { return !math.IsNaN(v) }) {
			samples = nil
		}
		if err := send(r.block(w, samples)); err != nil {
			return err
		}
		w.Row += w.Rows
	}
	return nil
}

func (r *Renderer) block(w geom.Window, samples []float64) *pb.RasterBlock {
	block := &pb.RasterBlock{Column: int64(w.Column - r.frame.Column), Row: int64(w.Row - r.frame.Row), Columns: int64(w.Columns), Rows: int64(w.Rows)}
	if r.spec.GetSampleType() == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		block.Float64Samples = slices.Clone(samples)
	} else if samples != nil {
		narrow := make([]float32, len(samples))
		for i, sample := range samples {
			narrow[i] = float32(sample)
		}
		block.Float32Samples = narrow
	}
	return block
}
