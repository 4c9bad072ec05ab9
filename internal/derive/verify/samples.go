package verify

import (
	"context"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/query"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

// Errors adds up how far a surface is from samples. Set the first fields, then call AtPoints or AtRaster.
type Errors struct {
	// Tolerance is 0 if the surface promises none.
	Tolerance float64
	// Map, unless nil, takes every error.
	Map *ErrorMap

	// Measured samples make Max and RMS. The others are Outside the surface, or Excepted.
	Measured, Outside, Excepted int64
	Max                         float64
	// Worst is where Max is, and FirstOutside the first sample that the surface misses.
	Worst, FirstOutside geom.Point3
	// Exceeding counts the measured samples beyond the tolerance.
	Exceeding int64
	// Filled counts the cells of a raster that have no data, but a surface.
	Filled int64

	exceptions map[geom.Point3]bool
	squares    float64
	sizes      sizes
}

// Except names the samples that the surface keeps in place of fitting them.
func (e *Errors) Except(samples []geom.Point3) {
	e.exceptions = make(map[geom.Point3]bool, len(samples))
	for _, p := range samples {
		e.exceptions[p] = true
	}
}

// RMS returns the root mean square of the measured errors.
func (e *Errors) RMS() float64 { return math.Sqrt(e.squares / float64(max(e.Measured, 1))) }

// P95 returns the 95th percentile of the measured errors. Beyond a million, it may be 0.025% too high.
func (e *Errors) P95() float64 { return min(e.sizes.quantile(0.95), e.Max) }

func (e *Errors) add(at geom.Point3, sample, fitted float64) {
	size := math.Abs(fitted - sample)
	switch {
	case !(size <= e.Tolerance) && e.exceptions[at]:
		e.Excepted++
		return
	case math.IsNaN(size):
		e.Outside++
		if e.Outside == 1 {
			e.FirstOutside = at
		}
		return
	case e.Tolerance > 0 && size > e.Tolerance:
		e.Exceeding++
	}
	e.Measured++
	e.squares += size * size
	e.sizes.add(size)
	if size > e.Max {
		e.Max, e.Worst = size, at
	}
	if e.Map != nil {
		e.Map.add(at.XY(), fitted-sample)
	}
}

// AtPoints measures at the points that read passes on, as far as they lie in the evaluator's window.
func (e *Errors) AtPoints(ctx context.Context, on *query.Evaluator, read func(context.Context, func(*source.Batch) error) error) error {
	return on.Run(ctx, read, func(b *source.Batch, answers [][]float64) error {
		samples := b.Z
		if on.Surface.Scheme.Volume {
			samples = b.Extra[0]
		}
		for i, sample := range samples {
			if at := (geom.Point3{X: b.X[i], Y: b.Y[i], Z: b.Z[i]}); !math.IsNaN(sample) && on.Surface.Shows(at.XY()) {
				e.add(at, sample, answers[0][i])
			}
		}
		return nil
	})
}

// AtRaster measures at the rows that read passes on. It paints the surface band by band,
// which is far quicker than asking for each cell.
func (e *Errors) AtRaster(ctx context.Context, on *query.Evaluator, grid geom.Grid, read func(context.Context, func(row int, samples []float64) error) error) error {
	bandCells := int(min(on.Memory/8, int64(grid.Columns)*int64(grid.Rows)))
	var band []float64
	return read(ctx, func(row int, samples []float64) error {
		if band == nil {
			band = make([]float64, 0, bandCells+len(samples))
		}
		band = append(band, samples...)
		end, rows := row+len(samples)/grid.Columns, len(band)/grid.Columns
		if len(band) < bandCells && end < grid.Rows {
			return nil
		}
		err := e.inBand(ctx, on, grid, geom.Window{Row: end - rows, Columns: grid.Columns, Rows: rows}, band)
		band = band[:0]
		return err
	})
}

func (e *Errors) inBand(ctx context.Context, on *query.Evaluator, grid geom.Grid, band geom.Window, samples []float64) error {
	frame := render.Frame{Grid: grid, Lattice: grid, Row: band.Row}
	frame.Grid.Rows = band.Rows
	renderer := render.New(on.Surface, frame, &pb.RasterSpec{SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64})
	paint := func(ctx context.Context, task int, emit func(*pb.RasterBlock) error) (err error) {
		var own tile.Tile
		if i, needed := renderer.OwnTile(task); needed {
			own, err = on.Surface.Load(ctx, i)
		}
		if err != nil {
			return err
		}
		return renderer.Paint(ctx, task, own, emit)
	}
	return parallel.Ordered(ctx, on.Pool, parallel.Batch{Tasks: renderer.Tasks(), TaskMemory: render.TaskMemory}, paint, func(block *pb.RasterBlock) error {
		w := wire.Window(block)
		for row := range w.Rows {
			for column, sample := range samples[(w.Row+row)*band.Columns+w.Column:][:w.Columns] {
				fitted := math.NaN()
				if len(block.Float64Samples) > 0 {
					fitted = block.Float64Samples[row*w.Columns+column]
				}
				switch p := grid.Centre(w.Column+column, band.Row+w.Row+row); {
				case !on.Surface.Shows(p):
				case !math.IsNaN(sample):
					e.add(geom.Point3{X: p.X, Y: p.Y, Z: sample}, sample, fitted)
				case !math.IsNaN(fitted):
					e.Filled++
				}
			}
		}
		return nil
	})
}
