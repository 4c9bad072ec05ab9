package engine

import (
	"context"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

// Raster is a raster of a stored surface that is painted a window at a time, for those who browse it.
// Unlike a Replay, it leaves the tiles in the surface's cache for the next window.
type Raster struct {
	// Spec has every default filled in.
	Spec   *pb.RasterSpec
	Frame  render.Frame
	stored Stored
}

// Raster settles a raster as Replay does.
func (s Stored) Raster(spec *pb.RasterSpec) (*Raster, error) {
	header := &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec}
	if err := resolveStoredView(header, s.Surface.Scheme); err != nil {
		return nil, err
	}
	frame, err := render.NewFrame(header.Raster, s.Compact.Plan, s.MaxRasterCells)
	return &Raster{Spec: header.Raster, Frame: frame, stored: s}, err
}

// Overview returns the same layer on another grid. It leaves out the levels of a compressed surface
// that are too fine for that grid, and so decodes little of it.
func (r *Raster) Overview(grid geom.Grid) (o *Raster, err error) {
	o = &Raster{Spec: r.Spec, Frame: render.Frame{Grid: grid, Lattice: grid}, stored: r.stored}
	coarsen := int(math.Round(math.Log2(grid.ColumnStep.Norm()/r.Frame.Grid.ColumnStep.Norm()) - 0.25))
	if coarsen > 0 && r.stored.Surface.Scheme.Compressed {
		o.stored.Surface, err = r.stored.Compact.Open(coarsen, r.stored.CacheMemory/4)
	}
	return o, err
}

// Paint returns the samples of a window, row by row, with the bits that they have in the whole raster.
func (r *Raster) Paint(ctx context.Context, w geom.Window) ([]float64, error) {
	type task struct {
		renderer    *render.Renderer
		number, row int
	}
	s, rows := r.stored, w.Rows
	if s.Surface.Exclusive { // one task would then decode all the tiles, in turn
		rows = max(w.Rows/(2*s.Pool.Workers()), 16)
	}
	var tasks []task
	for row := 0; row < w.Rows; row += rows {
		band := r.Frame
		band.Column, band.Row = band.Column+w.Column, band.Row+w.Row+row
		band.Grid.Columns, band.Grid.Rows = w.Columns, min(rows, w.Rows-row)
		renderer := render.New(s.Surface, band, r.Spec)
		for number := range renderer.Tasks() {
			tasks = append(tasks, task{renderer, number, row})
		}
	}
	samples := slices.Repeat([]float64{math.NaN()}, w.Cells())
	return samples, s.Pool.Each(ctx, parallel.Batch{Tasks: len(tasks), TaskMemory: s.TileMemory + 16*int64(w.Cells())}, func(ctx context.Context, i int) (err error) {
		t := tasks[i]
		var own tile.Tile
		if number, needed := t.renderer.OwnTile(t.number); needed {
			own, err = s.Surface.Tile(ctx, number)
		}
		if err != nil {
			return err
		}
		return t.renderer.Paint(ctx, t.number, own, func(block *pb.RasterBlock) error {
			at := (t.row+int(block.Row))*w.Columns + int(block.Column)
			for line := range slices.Chunk(wire.AppendSamples(nil, block), int(block.Columns)) {
				copy(samples[at:], line)
				at += w.Columns
			}
			return nil
		})
	})
}
