package render

import (
	"context"
	"math"
	"slices"
	"sync"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/tile"
	"github.com/splined/splined/internal/wire"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

const (
	canvasSide = 1024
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
}

// New prepares a raster of a surface.
func New(s *surface.Surface, frame Frame, spec *pb.RasterSpec, crs *pb.Crs) *Renderer {
	r := &Renderer{frame: frame, spec: spec, layer: layerFunc(spec.GetLayer(), crs), surface: s}
	if s.Exclusive || !frame.Lattice.Aligned() || len(s.Regions) == 0 {
		r.tasks = blockTasks(frame)
	} else {
		r.tasks = tileTasks(frame, s.Layout, spec.GetSliceZ())
	}
	return r
}

// Tasks returns the number of tasks.
func (r *Renderer) Tasks() int { return len(r.tasks) }

// Blocks runs all tasks and delivers their blocks in order, with the number of tasks done.
func (r *Renderer) Blocks(ctx context.Context, pool *parallel.Pool, deliver func(block *pb.RasterBlock, done int) error) error {
	type result struct {
		block *pb.RasterBlock
		task  int
	}
	if err := r.preload(ctx, pool); err != nil {
		return err
	}
	return parallel.Ordered(ctx, pool, parallel.Batch{Tasks: r.Tasks(), TaskMemory: TaskMemory}, func(ctx context.Context, i int, emit func(result) error) error {
		return r.Run(ctx, i, r.surface.Load, func(block *pb.RasterBlock) error { return emit(result{block, i}) })
	}, func(got result) error { return deliver(got.block, got.task) })
}

// preload decodes side by side the few tiles of a small window, which one task would take in turn.
func (r *Renderer) preload(ctx context.Context, pool *parallel.Pool) error {
	const few = 4
	if len(r.tasks) == 0 || len(r.tasks) > few || r.tasks[0].tile != anyTiles {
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

// Run paints task i. If the task has a tile to itself, load makes it; otherwise the
// surface does. Each block is under 1 MiB, and is send's to keep.
func (r *Renderer) Run(ctx context.Context, i int, load surface.Loader, send func(*pb.RasterBlock) error) error {
	task, lattice := r.tasks[i], r.frame.Lattice
	reach := r.surface.Bounds.XY()
	if task.tile != anyTiles {
		reach = r.surface.Regions[task.tile].XY()
	}
	inner := lattice.Cover(reach).Intersect(task.window)
	for _, empty := range around(inner, task.window) {
		if err := send(r.block(empty, nil)); err != nil {
			return err
		}
	}
	if inner.Cells() == 0 {
		return nil
	}
	paint := func(c *tile.Canvas) error { return r.paintFromSurface(ctx, c) }
	if task.tile != anyTiles {
		own, err := load(ctx, task.tile)
		if err != nil {
			return err
		}
		if releaser, ok := own.(tile.Releaser); ok {
			defer releaser.Release()
		}
		paint = func(c *tile.Canvas) error { r.paint(own, c); return ctx.Err() }
	}
	return r.paintWindow(inner, paint, send)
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

func (r *Renderer) paintWindow(w geom.Window, paint func(*tile.Canvas) error, send func(*pb.RasterBlock) error) error {
	c := canvases.Get().(*tile.Canvas)
	defer canvases.Put(c)
	c.Grid, c.Layer = r.frame.Lattice, r.layer
	for row := w.Row; row < w.Row+w.Rows; row += canvasSide {
		for column := w.Column; column < w.Column+w.Columns; column += canvasSide {
			c.Window = geom.Window{Column: column, Row: row, Columns: canvasSide, Rows: canvasSide}.Intersect(w)
			c.Samples = slices.Grow(c.Samples[:0], c.Window.Cells())[:c.Window.Cells()]
			c.Samples[0] = math.NaN()
			for n := 1; n < len(c.Samples); n *= 2 {
				copy(c.Samples[n:], c.Samples[:n])
			}
			if err := paint(c); err != nil {
				return err
			}
			if err := r.sendCanvas(c, send); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Renderer) paintFromSurface(ctx context.Context, c *tile.Canvas) error {
	for _, i := range r.surface.Meeting(c.Grid.Centres(c.Window)) {
		if region, z := r.surface.Regions[i], r.spec.GetSliceZ(); z < region.Min.Z || z > region.Max.Z {
			continue
		}
		t, err := r.surface.Tile(ctx, i)
		if err != nil {
			return err
		}
		if r.surface.Exclusive {
			r.paint(t, c)
			continue
		}
		// Beyond its region a tile lacks patches, so it cannot settle a cell on an edge there.
		own := *c
		own.Samples = slices.Repeat([]float64{math.NaN()}, len(c.Samples))
		r.paint(t, &own)
		for at, value := range own.Samples {
			if !math.IsNaN(value) && r.surface.Regions[i].XY().Contains(c.Grid.Centre(c.Window.Column+at%c.Window.Columns, c.Window.Row+at/c.Window.Columns)) {
				c.Offer(at, value)
			}
		}
	}
	return ctx.Err()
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
