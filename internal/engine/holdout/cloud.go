package holdout

import (
	"context"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// heldCloud is a cloud that is in memory.
type heldCloud struct {
	points []geom.Point3
	values []float64
}

func (c *heldCloud) Count() int64 { return int64(len(c.points)) }

func (c *heldCloud) Load(context.Context) ([]geom.Point3, []float64, error) {
	return c.points, c.values, nil
}

// cloudTrial fits the whole volume for each width, since its first stage is held whole anyway.
func cloudTrial(ctx context.Context, job *scheme.Job) (*trial, error) {
	points, values, err := job.Input.Cloud.Load(ctx)
	if err != nil {
		return nil, err
	}
	rest := new(heldCloud)
	var held []sample
	for i, p := range points {
		if picked(p) {
			held = append(held, sample{p, values[i]})
		} else {
			rest.points, rest.values = append(rest.points, p), append(rest.values, values[i])
		}
	}
	// The mesh cannot follow what less than a quarter of its cell leaves, and rings between the samples.
	return &trial{meshCell(job) / 4, 0, func(ctx context.Context, width float64) ([]float64, error) {
		return missesInVolume(ctx, trialJob(job, scheme.Input{Cloud: rest}, width), held)
	}}, nil
}

func missesInVolume(ctx context.Context, job *scheme.Job, held []sample) ([]float64, error) {
	entry := catalog.Of(job.Options)
	plan, err := entry.Plan(ctx, job)
	if err != nil {
		return nil, err
	}
	fit, err := entry.Fitter(ctx, job, plan)
	if err != nil {
		return nil, err
	}
	var misses leastMisses
	err = job.Each(ctx, len(plan.Regions), func(ctx context.Context, i int) error {
		fitted, _, err := fit(ctx, i, nil)
		if err != nil {
			return err
		}
		for _, s := range held {
			if !plan.Regions[i].Contains(s.at) {
				continue
			}
			if value, _, found := fitted.(tile.Volume).At(s.at); found {
				misses.offer(s, value)
			}
		}
		return nil
	})
	return misses.list(), err
}
