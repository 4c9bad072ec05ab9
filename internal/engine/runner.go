package engine

import (
	"context"
	"io"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/render"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/tile"
	"github.com/splined/splined/internal/wire"
	"github.com/splined/splined/pkg/core/geom"
)

// Totals are the counts of one task, or of several.
type Totals struct {
	scheme.Stats
	Patches int64
}

// Add adds the counts of u.
func (t *Totals) Add(u Totals) {
	t.Stats.Add(u.Stats)
	t.Patches += u.Patches
}

// Runner runs the tasks of a job. Each is a pure function of the Work and the data, and
// gives what the API calls one tile.
type Runner struct {
	work   *Work
	layout *surface.Layout
	fit    scheme.Fitter
	// One of these is set, by the job's output.
	tiles    []int
	renderer *render.Renderer
	sites    []geom.Point3
}

// NewRunner prepares to run the tasks of a job that was planned elsewhere.
func NewRunner(ctx context.Context, work *Work, data io.ReaderAt) (*Runner, error) {
	job, err := work.schemeJob(data)
	if err != nil {
		return nil, err
	}
	return newRunner(ctx, work, job)
}

func newRunner(ctx context.Context, work *Work, job *scheme.Job) (*Runner, error) {
	h := work.Header
	entry, err := catalog.Lookup(h.Options.Scheme)
	if err != nil {
		return nil, err
	}
	r := &Runner{work: work, layout: surface.NewLayout(work.Plan.Regions, work.Plan.Exclusive)}
	if sited, ok := entry.Scheme.(scheme.Sited); ok && h.Output == pb.Output_OUTPUT_SITES {
		r.sites, err = sited.Sites(ctx, job)
		return r, err
	}
	if r.fit, err = entry.Fitter(ctx, job, work.Plan); err != nil {
		return nil, err
	}
	if h.Output == pb.Output_OUTPUT_RASTER {
		// Tiles that several tasks share are not counted, since no one task could answer for them.
		shared := surface.New(r.layout, r.loader(new(Totals), false), h.Memory/4)
		r.renderer = render.New(shared, work.Frame, h.Raster, h.Crs)
	} else {
		r.tiles = r.layout.Meeting(wire.Rect(h.Window))
	}
	return r, nil
}

func (r *Runner) loader(totals *Totals, count bool) surface.Loader {
	return func(ctx context.Context, i int) (tile.Tile, error) {
		t, stats, err := r.fit(ctx, i)
		if count {
			totals.Stats.Add(stats)
		}
		return t, err
	}
}

// Tasks returns the number of tasks.
func (r *Runner) Tasks() int {
	switch r.work.Header.Output {
	case pb.Output_OUTPUT_RASTER:
		return r.renderer.Tasks()
	case pb.Output_OUTPUT_SITES:
		return 1
	}
	return len(r.tiles)
}

// TaskMemory returns about the most bytes that a task holds.
func (r *Runner) TaskMemory() int64 { return r.work.Plan.TileMemory + 8*wire.MaxPayload }

// Run runs task i. Its parts are send's to keep, and the last is marked as such.
func (r *Runner) Run(ctx context.Context, i int, send func(*pb.TilePart) error) (totals Totals, err error) {
	// Each part is held back until the next shows that it is not the last.
	held := &pb.TilePart{}
	emit := func(part *pb.TilePart) error {
		ready := held
		if held = part; ready.Data == nil {
			return nil
		}
		ready.Tile = int64(i)
		return send(ready)
	}
	switch r.work.Header.Output {
	case pb.Output_OUTPUT_RASTER:
		err = r.renderer.Run(ctx, i, r.loader(&totals, true), func(block *pb.RasterBlock) error {
			return emit(&pb.TilePart{Data: &pb.TilePart_Block{Block: block}})
		})
	case pb.Output_OUTPUT_SITES:
		err = r.emitSites(emit)
		totals.Values = int64(len(r.sites))
	default:
		err = r.emitTile(ctx, r.tiles[i], &totals, emit)
	}
	if err != nil {
		return totals, err
	}
	held.Tile, held.Last = int64(i), true
	return totals, send(held)
}

func (r *Runner) emitTile(ctx context.Context, i int, totals *Totals, emit func(*pb.TilePart) error) error {
	t, err := r.loader(totals, true)(ctx, i)
	if err != nil {
		return err
	}
	if releaser, ok := t.(tile.Releaser); ok {
		defer releaser.Release()
	}
	if r.work.Header.Output == pb.Output_OUTPUT_PATCHES {
		totals.Patches, err = r.layout.PatchMessages(i, t, wire.Rect(r.work.Header.Window), func(patches *pb.Patches) error {
			return emit(&pb.TilePart{Data: &pb.TilePart_Patches{Patches: patches}})
		})
		return err
	}
	region := r.layout.Regions[i]
	for data, first := t.AppendCompact(nil), true; first || len(data) > 0; first = false {
		n := min(len(data), wire.MaxPayload)
		piece := &pb.Compact{Region: wire.FromRect(region.XY()), MinZ: region.Min.Z, MaxZ: region.Max.Z, Data: data[:n]}
		if err := emit(&pb.TilePart{Data: &pb.TilePart_Compact{Compact: piece}}); err != nil {
			return err
		}
		data = data[n:]
	}
	return nil
}

func (r *Runner) emitSites(emit func(*pb.TilePart) error) error {
	for sites := range slices.Chunk(r.sites, wire.MaxPayload/24) {
		points := new(pb.Points)
		for _, site := range sites {
			if points.X, points.Y = append(points.X, site.X), append(points.Y, site.Y); isVolume(r.work.Header) {
				points.Z = append(points.Z, site.Z)
			}
		}
		if err := emit(&pb.TilePart{Data: &pb.TilePart_Sites{Sites: points}}); err != nil {
			return err
		}
	}
	return nil
}
