package kept

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/render"
	"github.com/splined/splined/internal/wire"
	"github.com/splined/splined/pkg/parallel"
)

// Result is a kept surface in the form of a job's results; its methods are those of engine.Result.
type Result struct {
	stored
	header *pb.FitHeader
	tasks  int
	// frame is for a raster, and tiles for the other outputs.
	frame render.Frame
	tiles []int
}

// Result settles the output, the raster and the window of a header.
func (s *Surface) Result(header *pb.FitHeader) (r *Result, err error) {
	r = &Result{stored: s.stored, header: header}
	if header.Output != pb.Output_OUTPUT_RASTER {
		if header.Window != nil {
			if err := wire.Check("window", header.Window); err != nil {
				return nil, err
			}
		}
		r.tiles = s.layout.Meeting(wire.Rect(header.Window))
		r.tasks = len(r.tiles)
		return r, wire.CheckRect("window", header.Window)
	}
	if err := render.CheckSpec(header.Raster, s.isVolume()); err != nil {
		return nil, err
	}
	plan := s.file.Plan
	subject := render.Subject{Bounds: wire.Rect(plan.Bounds), Samples: plan.Samples, Raster: plan.Header.GetRasterInput().GetGrid()}
	if r.frame, err = render.NewFrame(header.Raster, subject, s.library.MaxRasterCells); err != nil {
		return nil, err
	}
	r.tasks = r.newRenderer().Tasks()
	return r, nil
}

func (r *Result) newRenderer() *render.Renderer {
	return render.New(r.withCache(), r.frame, r.header.Raster, r.file.Plan.Header.Crs)
}

// Plan returns the message that opens the results.
func (r *Result) Plan() *pb.Plan {
	plan := proto.CloneOf(r.file.Plan)
	if plan.Header, plan.Tiles = r.header, int64(r.tasks); r.header.Output == pb.Output_OUTPUT_RASTER {
		plan.Grid = wire.FromGrid(r.frame.Grid)
	}
	return plan
}

// Shared returns the pieces of the bytes that compact tiles share.
func (r *Result) Shared() [][]byte {
	if r.header.Output != pb.Output_OUTPUT_COMPACT {
		return nil
	}
	return slices.Collect(slices.Chunk(r.file.Shared, wire.MaxPayload))
}

// Summary returns the message that ends the results.
func (r *Result) Summary(totals engine.Totals) *pb.Summary {
	summary := proto.CloneOf(r.file.Summary)
	summary.Tiles, summary.Patches = int64(r.tasks), totals.Patches
	return summary
}

// task emits the parts of one tile of the results, all but the last.
type task func(ctx context.Context, i int, totals *engine.Totals, emit func(*pb.TilePart) error) error

// Tiles delivers the parts from a tile on. Each tile ends in an empty part, which has its totals.
func (r *Result) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, engine.Totals) error) error {
	batch := parallel.Batch{Tasks: r.tasks - first, Workers: int(r.header.Workers), TaskMemory: r.tileMemory() + 8*wire.MaxPayload, ResultMemory: wire.MaxPayload}
	run := r.patches
	switch r.header.Output {
	case pb.Output_OUTPUT_COMPACT:
		run = r.compact
	case pb.Output_OUTPUT_RASTER:
		run, batch.TaskMemory = r.blocks(), r.tileMemory()+render.TaskMemory
		if r.layout.Exclusive || !r.frame.Lattice.Aligned() { // the tasks share a cache
			batch.TaskMemory += r.library.Memory / warmSurfaces / int64(r.library.Pool.Workers())
		}
	}
	type output struct {
		part   *pb.TilePart
		totals engine.Totals
	}
	return parallel.Ordered(ctx, r.library.Pool, batch, func(ctx context.Context, i int, emit func(output) error) error {
		last := output{part: &pb.TilePart{Tile: int64(first + i), Last: true}}
		err := run(ctx, first+i, &last.totals, func(part *pb.TilePart) error {
			part.Tile = last.part.Tile
			return emit(output{part: part})
		})
		if err != nil {
			return err
		}
		if r.header.Output == pb.Output_OUTPUT_COMPACT {
			last.part.Data = r.piece(first+i, nil)
		}
		return emit(last)
	}, func(o output) error { return deliver(o.part, o.totals) })
}

func (r *Result) patches(ctx context.Context, i int, totals *engine.Totals, emit func(*pb.TilePart) error) error {
	t, err := r.load(ctx, r.tiles[i])
	if err != nil {
		return err
	}
	totals.Patches, err = r.layout.PatchMessages(r.tiles[i], t, wire.Rect(r.header.Window), func(patches *pb.Patches) error {
		return emit(&pb.TilePart{Data: &pb.TilePart_Patches{Patches: patches}})
	})
	return err
}

func (r *Result) compact(_ context.Context, i int, _ *engine.Totals, emit func(*pb.TilePart) error) error {
	data, err := r.file.Read(r.tiles[i])
	for piece := range slices.Chunk(data, wire.MaxPayload) {
		if err == nil {
			err = emit(&pb.TilePart{Data: r.piece(i, piece)})
		}
	}
	return err
}

func (r *Result) piece(i int, data []byte) *pb.TilePart_Compact {
	region := r.layout.Regions[r.tiles[i]]
	return &pb.TilePart_Compact{Compact: &pb.Compact{Region: wire.FromRect(region.XY()), MinZ: region.Min.Z, MaxZ: region.Max.Z, Data: data}}
}

// blocks has a cache of its own, which goes when the tasks do.
func (r *Result) blocks() task {
	renderer := r.newRenderer()
	return func(ctx context.Context, i int, _ *engine.Totals, emit func(*pb.TilePart) error) error {
		return renderer.Run(ctx, i, r.load, func(block *pb.RasterBlock) error {
			return emit(&pb.TilePart{Data: &pb.TilePart_Block{Block: block}})
		})
	}
}
