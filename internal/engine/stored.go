package engine

import (
	"context"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/parallel"
)

// Stored is a stored surface, a local file or one that a server keeps, with the means to work on it.
type Stored struct {
	Compact *surface.Compact
	// Surface decodes Compact.
	Surface *surface.Surface
	Pool    *parallel.Pool
	// TileMemory is about the most bytes that a decoded tile holds, and CacheMemory how many bytes of them may be kept.
	TileMemory, CacheMemory int64
	MaxRasterCells          int64
	// Dir is for temporary files; "" is the system's folder.
	Dir string
	// Progress, if not nil, is told the part of a measurement that is done.
	Progress func(done float64)
}

// Replay is a stored surface in the form of a job's results. Its methods are those of Result.
type Replay struct {
	stored Stored
	frame  render.Frame
	output *output
	// edit, if not nil, changes each block of a raster.
	edit func(context.Context, *pb.RasterBlock) error
}

// Replay settles the output, the raster and the window of a header.
func (s Stored) Replay(header *pb.FitHeader) (r *Replay, err error) {
	limit, err := boundary.New(s.wrap(header.GetRaster().GetBoundary()))
	if err != nil {
		return nil, err
	}
	// The cache is the replay's own, so that it goes when the tasks do.
	s.Surface = s.Surface.Within(limit, s.CacheMemory)
	r = &Replay{stored: s}
	header = proto.CloneOf(header)
	header.Crs = s.Surface.Header.Crs
	if err := resolveStoredView(header, s.Surface.Scheme); err != nil {
		return nil, err
	}
	if header.Output == pb.Output_OUTPUT_RASTER {
		r.frame, err = render.NewFrame(header.Raster, s.Compact.Plan, s.MaxRasterCells)
		if err != nil {
			return nil, err
		}
	}
	r.output = newOutput(header, s.Surface, r.frame)
	return r, nil
}

// Plan returns the message that opens the results.
func (r *Replay) Plan() *pb.Plan {
	plan := proto.CloneOf(r.stored.Compact.Plan)
	plan.Header, plan.Tiles = r.output.header, int64(r.output.tasks())
	if r.output.renderer != nil {
		plan.Grid = wire.FromGrid(r.frame.Grid)
	}
	return plan
}

// Shared returns the pieces of the bytes that compact tiles share.
func (r *Replay) Shared() [][]byte { return sharedPieces(r.output.header, r.stored.Compact.Shared) }

// Summary returns the message that ends the results.
func (r *Replay) Summary(totals Totals) *pb.Summary {
	summary := proto.CloneOf(r.stored.Compact.Summary)
	summary.Tiles, summary.Patches = int64(r.output.tasks()), totals.Patches
	return summary
}

// Tiles delivers the parts from a task on, in order.
func (r *Replay) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, Totals) error) error {
	s := r.stored
	tasks := parallel.Batch{Tasks: r.output.tasks() - first, Workers: int(r.output.header.Workers), TaskMemory: s.TileMemory + 8*wire.MaxPayload, ResultMemory: wire.MaxPayload}
	if renderer := r.output.renderer; renderer != nil {
		tasks.TaskMemory = s.TileMemory + render.TaskMemory
		if renderer.SharesTiles() {
			tasks.TaskMemory += s.CacheMemory / int64(s.Pool.Workers())
		}
		if err := renderer.Preload(ctx, s.Pool); err != nil {
			return err
		}
	}
	return runInOrder(ctx, s.Pool, tasks, first, r.run, deliver)
}

func (r *Replay) run(ctx context.Context, task int, send func(*pb.TilePart) error) (_ Totals, err error) {
	parts := &partWriter{task: task, send: r.edited(ctx, send)}
	var own tile.Tile
	switch i, needed := r.output.ownTile(task); {
	case r.output.header.Output == pb.Output_OUTPUT_COMPACT:
		var data []byte
		data, err = r.stored.Compact.Read(i)
		own = undecoded(data)
	case needed:
		own, err = r.stored.Surface.Load(ctx, i)
	}
	if err != nil {
		return Totals{}, err
	}
	return parts.close(r.output.paint(ctx, task, own, parts))
}

// undecoded is a tile that is only passed on.
type undecoded []byte

func (u undecoded) AppendCompact(dst []byte) []byte { return append(dst, u...) }
func (u undecoded) Memory() int64                   { return int64(len(u)) }
