package holdout

import (
	"context"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/scheme/pointsearch"
	"github.com/splined/splined/internal/scheme/smoothing"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

func terrainTrial(ctx context.Context, job *scheme.Job) (*trial, error) {
	points := job.Input.Terrain.(store.Scattered)
	rest := newTraining(points, job.Memory/8)
	plots, spacing, err := surveyor{points, pointsearch.New(points), rest}.layOut(ctx, job)
	if err != nil {
		return nil, err
	}
	firstWidth := max(spacing, meshCell(job)/8, 64*smoothing.Finest(points.Bounds().XY().Box()))
	return &trial{firstWidth, 4, func(ctx context.Context, width float64) (_ []float64, err error) {
		var source tiling.Source = rest
		if width > 0 {
			if source, err = points.Smoothed(rest, width, job.Memory/8); err != nil {
				return nil, err
			}
		}
		return missesOnPlots(ctx, trialJob(job, scheme.Input{Terrain: plotsOnly{points.Over(source), plots}}, width), plots)
	}}, nil
}

// meshCell is the side of a cell of the job's second mesh, or 0.
func meshCell(job *scheme.Job) float64 {
	if mesh := job.Input.Mesh; mesh != nil {
		bounds := geom.Bounds3(mesh.Vertices...)
		size := bounds.Max.Sub(bounds.Min)
		if job.Input.Cloud != nil {
			return math.Cbrt(size.X * size.Y * size.Z / float64(len(mesh.Vertices)))
		}
		return math.Sqrt(size.X * size.Y / float64(len(mesh.Vertices)))
	}
	return append(slices.Clip(job.Options.MeshSize), 0)[0]
}

// plotsOnly has no samples but the held-out ones, so a second stage measures itself nowhere else.
type plotsOnly struct {
	scheme.Terrain
	plots []plot
}

func (t plotsOnly) Visit(_ context.Context, r geom.Rect, yield func([]geom.Point3) error) error {
	return yield(slices.DeleteFunc(heldIn(t.plots, r), func(p geom.Point3) bool { return p.X == r.Max.X || p.Y == r.Max.Y }))
}

func heldIn(plots []plot, r geom.Rect) (held []geom.Point3) {
	for _, plot := range plots {
		if !plot.bounds.Meets(r) {
			continue
		}
		for _, p := range plot.held {
			if r.Contains(p.XY()) {
				held = append(held, p)
			}
		}
	}
	return held
}

// missesOnPlots fits only the tiles that the plots need. On the TIN, those are the plots themselves.
func missesOnPlots(ctx context.Context, job *scheme.Job, plots []plot) ([]float64, error) {
	if job.Options.Gradients == pb.Gradients_GRADIENTS_ENERGY_GLOBAL && job.Options.Energy.Sweeps == 0 {
		job.Options.Energy.Sweeps = 8 // the true solve cannot be had for a plot alone
	}
	job.TilePoints = min(job.TilePoints, 4096)
	entry := catalog.Of(job.Options)
	plan, err := entry.Plan(ctx, job)
	if err != nil {
		return nil, err
	}
	if plan.OnTIN {
		plan.Regions = nil
		for _, plot := range plots {
			plan.Regions = append(plan.Regions, plot.bounds.Box())
		}
	}
	fit, err := entry.Fitter(ctx, job, plan)
	if err != nil {
		return nil, err
	}
	var misses leastMisses
	err = job.Each(ctx, len(plan.Regions), func(ctx context.Context, i int) (err error) {
		region := plan.Regions[i].XY()
		held := heldIn(plots, region)
		if len(held) == 0 {
			return nil
		}
		var tin *scheme.TIN
		if plan.OnTIN {
			if tin, err = job.Input.Terrain.Triangulate(ctx, scheme.Padded(region), plan.Halo); err != nil {
				return err
			}
		}
		fitted, _, err := fit(ctx, i, tin)
		if err != nil {
			return err
		}
		for _, p := range held {
			if jet, found := fitted.(tile.Surface).At(p.XY()); found {
				misses.offer(sample{p, p.Z}, jet.Z)
			}
		}
		if releaser, ok := fitted.(tile.Releaser); ok {
			releaser.Release()
		}
		return nil
	})
	return misses.list(), err
}
