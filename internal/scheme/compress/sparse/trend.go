package sparse

import (
	"cmp"
	"context"
	"math"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/internal/scheme/compress/trend"
	"github.com/splined/splined/pkg/core/geom"
)

// fitTrend tilts the frame's plane, if the points lie near one. It looks at the least point
// in each cell of a coarse grid, which is the same in whatever order they come.
func (f *Frame) fitTrend(ctx context.Context, terrain scheme.Terrain) error {
	const across = 32
	least, found := make([]geom.Point3, across*across), make([]bool, across*across)
	scale := 1 / f.side(0)
	err := terrain.Visit(ctx, f.Rect(quadtree.Place{}), func(batch []geom.Point3) error {
		for _, p := range batch {
			p.X, p.Y = float64((p.X-f.origin.X)*scale), float64((p.Y-f.origin.Y)*scale)
			k := min(int(p.Y*across), across-1)*across + min(int(p.X*across), across-1)
			if q := &least[k]; !found[k] || p.X < q.X || p.X == q.X && cmp.Or(cmp.Compare(p.Y, q.Y), cmp.Compare(p.Z, q.Z)) < 0 {
				*q, found[k] = p, true
			}
		}
		return nil
	})
	var probes []geom.Point3
	for k, p := range least {
		if found[k] {
			probes = append(probes, p)
		}
	}
	if plane, ok := trend.Fit(probes, geom.Point{X: 1, Y: 1}, f.bound); ok {
		f.plane, f.relief = plane, plane.Worst(probes)
	}
	return err
}

// aboveTrend turns the first stage's heights at some places into heights above the plane.
// Beyond the hull the first stage lies level, so there they are kept within the relief.
func (f *Frame) aboveTrend(ctx context.Context, terrain scheme.Terrain, at []geom.Point, heights []float64) error {
	inside := make([]float64, len(at))
	if err := terrain.Linear(ctx, at, scheme.NoData, inside); err != nil {
		return err
	}
	for k, p := range at {
		heights[k] -= f.plane.At((p.X-f.origin.X)/f.side(0), (p.Y-f.origin.Y)/f.side(0))
		if math.IsNaN(inside[k]) {
			heights[k] = min(max(heights[k], -f.relief), f.relief)
		}
	}
	return nil
}
