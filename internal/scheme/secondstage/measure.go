package secondstage

import (
	"context"
	"math"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
)

// Share returns the half-open box, Min ≤ p < Max, of the points that are a region's
// own. whole is the box that all regions fill: its upper faces have no other owner.
func Share(region, whole geom.Box) geom.Box {
	high, end := coordinates(region.Max), coordinates(whole.Max)
	for axis := range high {
		if high[axis] >= end[axis] {
			high[axis] = math.Nextafter(high[axis], math.Inf(1))
		}
	}
	return geom.Box{Min: region.Min, Max: point(high)}
}

// Holds reports whether p is in a half-open box from Share.
func Holds(share geom.Box, p geom.Point3) bool {
	return share.Contains(p) && p.X < share.Max.X && p.Y < share.Max.Y && p.Z < share.Max.Z
}

// Measure adds to stats the error of a surface at the samples that are a region's own,
// so that each counts once over all tiles. It passes over those where there is no height.
func Measure(ctx context.Context, terrain scheme.Terrain, region, whole geom.Box,
	height func(geom.Point) (float64, bool), stats *scheme.Stats) error {
	return terrain.Visit(ctx, Share(region, whole).XY(), func(batch []geom.Point3) error {
		for _, p := range batch {
			if z, ok := height(p.XY()); ok {
				stats.Measure(z - p.Z)
			}
		}
		return ctx.Err()
	})
}
