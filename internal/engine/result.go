package engine

import (
	"context"
	"io"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

// Results are what a job sends, be it a Result, a Replay or an Updated.
type Results interface {
	Plan() *pb.Plan
	Shared() [][]byte
	Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, Totals) error) error
	Summary(Totals) *pb.Summary
}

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

// outline is the plan but for its tiles and its grid.
func (w *Work) outline() *pb.Plan {
	return &pb.Plan{Header: w.Header, Bounds: wire.FromRect(w.bounds()), Samples: w.Manifest.Count, Exclusive: w.Plan.Exclusive}
}

// Plan returns the message that opens the results.
func (r *Result) Plan() *pb.Plan {
	w, plan := r.Work, r.Work.outline()
	plan.Tiles = int64(r.runner.Tasks())
	if w.Header.Output == pb.Output_OUTPUT_RASTER {
		plan.Grid = wire.FromGrid(w.Frame.Grid)
	}
	return plan
}

// Shared returns the pieces of the bytes that compact tiles share.
func (r *Result) Shared() [][]byte { return sharedPieces(r.Work.Header, r.Work.shared()) }

func sharedPieces(h *pb.FitHeader, shared []byte) [][]byte {
	if h.Output != pb.Output_OUTPUT_COMPACT {
		return nil
	}
	return slices.Collect(slices.Chunk(shared, wire.MaxPayload))
}

// Tiles runs the tasks from first on, on the job's pool, and delivers their parts in order.
// The totals are the task's own, and come with its last part.
func (r *Result) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, Totals) error) error {
	tasks := batch(r.Work.Header, r.runner.Tasks()-first, r.runner.TaskMemory(), r.small)
	return runInOrder(ctx, r.pool, tasks, first, r.runner.Run, deliver)
}

type taskFunc func(ctx context.Context, task int, send func(*pb.TilePart) error) (Totals, error)

func runInOrder(ctx context.Context, pool *parallel.Pool, tasks parallel.Batch, first int, run taskFunc, deliver func(*pb.TilePart, Totals) error) error {
	type counted struct {
		part   *pb.TilePart
		totals Totals
	}
	return parallel.Ordered(ctx, pool, tasks, func(ctx context.Context, i int, emit func(counted) error) error {
		var last *pb.TilePart
		totals, err := run(ctx, first+i, func(part *pb.TilePart) error {
			if part.Last {
				last = part
				return nil
			}
			return emit(counted{part: part})
		})
		if err != nil {
			return err
		}
		return emit(counted{last, totals})
	}, func(c counted) error { return deliver(c.part, c.totals) })
}

// Summary returns the message that ends the results, from the totals of all tasks added in order.
func (r *Result) Summary(totals Totals) *pb.Summary {
	m, plan := r.Work.Manifest, r.Work.Plan
	totals.Stats.Add(plan.Stats)
	summary := &pb.Summary{
		Samples: m.Count - m.Added, Skipped: m.Skipped, Duplicates: m.Duplicates + totals.Duplicates, Tiles: int64(r.runner.Tasks()),
		Triangulated: totals.Triangulated, Fallbacks: totals.Fallbacks, Values: totals.Values, Exceptions: totals.Exceptions,
		Patches: totals.Patches, Added: totals.Added + m.Added, Warnings: slices.Concat(m.Warnings, plan.Warnings),
	}
	summary.Smoothing, summary.Lines = r.Work.Smoothing, r.Work.Lines
	summary.Thinned = m.Thinned()
	if totals.Measured > 0 {
		summary.Error = &pb.ErrorSummary{Samples: totals.Measured, Max: totals.MaxError, Rms: math.Sqrt(totals.SquaredError / float64(totals.Measured))}
	}
	return summary
}
