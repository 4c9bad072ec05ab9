package engine

import (
	"context"
	"io"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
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
	work    *Work
	terrain scheme.Terrain
	// cells has the points as they were stored, below any smoothing.
	cells    scheme.Terrain
	estimate scheme.Fitter
	limits   limits
	// output is nil if the job asks for sites.
	output *output
	sites  []geom.Point3
}

// NewRunner prepares to run the tasks of a job that was planned elsewhere.
func NewRunner(ctx context.Context, work *Work, data io.ReaderAt) (*Runner, error) {
	job, err := work.schemeJob(data)
	if err != nil {
		return nil, err
	}
	return newRunner(ctx, work, job)
}

func newRunner(ctx context.Context, work *Work, job *scheme.Job) (r *Runner, err error) {
	h, entry, stored := work.Header, catalog.Of(work.Header.Options), job.Input.Terrain
	points, _ := stored.(store.Scattered)
	if job, err = work.smoothed(job); err != nil {
		return nil, err
	}
	r = &Runner{work: work, terrain: job.Input.Terrain, cells: stored}
	if h.Output == pb.Output_OUTPUT_SITES {
		r.sites, err = entry.Scheme.(scheme.SiteChooser).Sites(ctx, job)
		return r, err
	}
	if r.estimate, err = entry.Fitter(ctx, job, work.Plan); err != nil {
		return nil, err
	}
	if r.limits, err = newLimits(work); err != nil {
		return nil, err
	}
	layout := surface.NewLayout(work.Plan.Regions, work.Plan.Exclusive)
	layout.Boundary = r.limits.surface
	r.output = newOutput(h, surface.New(h, layout, r.sharedTile, h.Memory/4), work.Frame)
	if render.OfPoints(h.Raster.GetLayer()) {
		r.output.renderer.ShowPoints(points, points, func(p geom.Point) bool { return r.limits.surface.Contains(p) && r.limits.raster.Contains(p) })
	} else if r.output.renderer != nil && work.Plan.OnTIN {
		r.output.renderer.Widen()
	}
	return r, nil
}

// Tasks returns the number of tasks.
func (r *Runner) Tasks() int {
	if r.output == nil {
		return 1
	}
	return r.output.tasks()
}

// TaskMemory returns about the most bytes that a task holds.
func (r *Runner) TaskMemory() int64 { return r.work.Plan.TileMemory + 8*wire.MaxPayload }

// Run runs a task. Its parts are send's to keep, and the last is marked as such.
func (r *Runner) Run(ctx context.Context, task int, send func(*pb.TilePart) error) (Totals, error) {
	parts := &partWriter{task: task, send: send}
	if r.output == nil {
		parts.totals.Values = int64(len(r.sites))
		return parts.close(parts.writeSites(r.sites, catalog.Of(r.work.Header.Options).Volume))
	}
	if i, needed := r.output.ownTile(task); needed {
		return parts.close(r.fitAndPaint(ctx, task, i, parts))
	}
	return parts.close(r.output.paint(ctx, task, nil, parts))
}

// fitAndPaint is the way of tile i from the stored input to the client.
func (r *Runner) fitAndPaint(ctx context.Context, task, i int, parts *partWriter) error {
	bounds := r.output.ownBounds(task, i)
	if r.limits.exclude(bounds.Box()) {
		return r.output.paint(ctx, task, boundary.Outside, parts)
	}
	tin, err := r.loadAndTriangulate(ctx, bounds)
	if err != nil {
		return err
	}
	fitted, stats, err := r.estimate(ctx, i, tin)
	if err != nil {
		return err
	}
	parts.totals.Stats = stats
	if fitted, err = r.keptForUpdates(i, r.limits.apply(fitted), tin, stats); err != nil {
		return err
	}
	return r.output.paint(ctx, task, fitted, parts)
}

// loadAndTriangulate is one step because the triangles decide which points of the halo are loaded.
// It gives nil for a scheme that has a mesh of its own.
func (r *Runner) loadAndTriangulate(ctx context.Context, bounds geom.Rect) (*scheme.TIN, error) {
	plan := r.work.Plan
	if !plan.OnTIN {
		return nil, nil
	}
	return r.terrain.Triangulate(ctx, scheme.Padded(bounds), plan.Halo)
}

// sharedTile fits a tile that several tasks need. It is not counted, since no one task could answer for it.
func (r *Runner) sharedTile(ctx context.Context, i int) (tile.Tile, error) {
	if r.limits.exclude(r.work.Plan.Regions[i]) {
		return boundary.Outside, nil
	}
	tin, err := r.loadAndTriangulate(ctx, r.work.Plan.Regions[i].XY())
	if err != nil {
		return nil, err
	}
	fitted, _, err := r.estimate(ctx, i, tin)
	return r.limits.apply(fitted), err
}
