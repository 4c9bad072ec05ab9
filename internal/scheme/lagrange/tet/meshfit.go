package tet

import (
	"context"
	"slices"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// meshJob fits the tiles of a user's mesh, from a first stage or else from given values.
type meshJob struct {
	cutMesh
	regions []geom.Box
	first   *firstStage
	given   []float64
}

func meshFitter(ctx context.Context, job *scheme.Job, plan *scheme.Plan) (scheme.Fitter, error) {
	planned, err := plannedMesh(job, plan)
	if err != nil {
		return nil, err
	}
	j := &meshJob{cutMesh: planned, regions: plan.Regions, given: job.Input.Values}
	if job.Input.Cloud == nil {
		err = secondstage.CheckValues(j.given, j.whole.Count())
	} else {
		j.first, err = newFirstStage(ctx, job)
	}
	if err != nil {
		return nil, err
	}
	return j.fit, nil
}

func (j *meshJob) fit(ctx context.Context, i int, _ *scheme.TIN) (tile.Tile, scheme.Stats, error) {
	var stats scheme.Stats
	part, sites, err := j.whole.Restrict(j.cells[i])
	if err != nil {
		return nil, stats, err
	}
	values, err := j.values(ctx, part, sites)
	if err != nil {
		return nil, stats, err
	}
	v, err := newVolume(part, layoutAppender(part), values)
	if err != nil {
		return nil, stats, fault.Invalidf("mesh", "%w", err)
	}
	stats.Values = int64(part.OwnCount())
	if j.first == nil {
		return v, stats, ctx.Err()
	}
	// A point that several tiles hold is measured by that of the first tetrahedron.
	err = j.first.measure(ctx, j.regions[i], func(p geom.Point3) (float64, bool) {
		t, inside := j.whole.Locate(p)
		if _, own := slices.BinarySearch(j.cells[i], int32(t)); !inside || !own {
			return 0, false
		}
		return v.valueAt(p)
	}, &stats)
	return v, stats, err
}

func (j *meshJob) values(ctx context.Context, part *tetspline.Pair, sites []int32) ([]float64, error) {
	if j.first != nil {
		return j.first.sample(ctx, part.Sites())
	}
	values := make([]float64, len(sites))
	for k, site := range sites {
		values[k] = j.given[site]
	}
	return values, nil
}
