package engine

import (
	"context"
	"io"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/wire"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

// Result is a planned job, whose tiles are made as they are asked for. It is valid until the job is closed.
type Result struct {
	Work *Work
	// Data has Work.Manifest.Size bytes.
	Data   io.ReaderAt
	runner *Runner
	pool   *parallel.Pool
	small  bool
}

// bounds is the extent of the data, or of the user's second mesh.
func (w *Work) bounds() geom.Rect {
	if w.Manifest.Mesh != nil {
		return geom.Bounds3(w.Manifest.Mesh.Vertices...).XY()
	}
	return w.Manifest.Bounds.XY()
}

// Plan returns the message that opens the results.
func (r *Result) Plan() *pb.Plan {
	w := r.Work
	plan := &pb.Plan{Header: w.Header, Tiles: int64(r.runner.Tasks()), Bounds: wire.FromRect(w.bounds()), Samples: w.Manifest.Count, Exclusive: w.Plan.Exclusive}
	if w.Header.Output == pb.Output_OUTPUT_RASTER {
		plan.Grid = wire.FromGrid(w.Frame.Grid)
	}
	return plan
}

// Shared returns the pieces of the bytes that compact tiles share.
func (r *Result) Shared() [][]byte {
	if r.Work.Header.Output != pb.Output_OUTPUT_COMPACT {
		return nil
	}
	return slices.Collect(slices.Chunk(r.Work.Plan.Shared, wire.MaxPayload))
}

// Tiles runs the tasks from first on, on the job's pool, and delivers their parts in order.
// The totals are the task's own, and come with its last part.
func (r *Result) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, Totals) error) error {
	type output struct {
		part   *pb.TilePart
		totals Totals
	}
	tasks := batch(r.Work.Header, r.runner.Tasks()-first, r.runner.TaskMemory(), r.small)
	return parallel.Ordered(ctx, r.pool, tasks, func(ctx context.Context, i int, emit func(output) error) error {
		var last *pb.TilePart
		totals, err := r.runner.Run(ctx, first+i, func(part *pb.TilePart) error {
			if last = part; part.Last {
				return nil
			}
			return emit(output{part: part})
		})
		if err != nil {
			return err
		}
		return emit(output{last, totals})
	}, func(o output) error { return deliver(o.part, o.totals) })
}

// Summary returns the message that ends the results, from the totals of all tasks added in order.
func (r *Result) Summary(totals Totals) *pb.Summary {
	m, plan := r.Work.Manifest, r.Work.Plan
	totals.Stats.Add(plan.Stats)
	summary := &pb.Summary{
		Samples: m.Count, Skipped: m.Skipped, Duplicates: m.Duplicates + totals.Duplicates, Tiles: int64(r.runner.Tasks()),
		Triangulated: totals.Triangulated, Fallbacks: totals.Fallbacks, Values: totals.Values, Exceptions: totals.Exceptions,
		Patches: totals.Patches, Warnings: slices.Concat(m.Warnings, plan.Warnings),
	}
	if totals.Measured > 0 {
		summary.Error = &pb.ErrorSummary{Samples: totals.Measured, Max: totals.MaxError, Rms: math.Sqrt(totals.SquaredError / float64(totals.Measured))}
	}
	return summary
}
