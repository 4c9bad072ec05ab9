package store

import (
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// A section whose count of points is missing, or beyond belief, gets unhintedTiles.
const unhintedTiles, mostHinted = 16, 1e10

// regions cuts the bounds of the sections before any point has come. Each section gets at least
// a tile's worth. The rim, which must wait for the hull, is cut off in strips.
func (s *sections) regions(h *pb.FitHeader, bounds geom.Rect) (regions []geom.Rect) {
	declared, tilePoints := h.Sections, h.TilePoints
	shares := make([]float64, len(declared))
	var tiles, points, area float64
	for i, section := range declared {
		hint := float64(section.Points)
		if hint <= 0 || hint > mostHinted {
			hint = unhintedTiles * float64(tilePoints)
		}
		shares[i] = max(hint/float64(tilePoints), 1)
		tiles, points, area = tiles+shares[i], points+hint, area+float64(s.bounds[i].Size().X*s.bounds[i].Size().Y)
	}
	// Made-up points stand for the real ones.
	scale := min(mostPromisedTiles(h)/tiles, 1)
	perTile := min(max(1<<20/(tiles*scale), 4), 64)
	const haloSpacings = 16
	rim := min(max(math.Sqrt(area/tiles)/4, haloSpacings*math.Sqrt(area/points)), min(bounds.Size().X, bounds.Size().Y)/8)
	zones := rimAndInside(bounds, bounds.Grow(-rim))
	samples := make([][]geom.Point, len(zones))
	for i, r := range s.bounds {
		for k := range int(shares[i]*scale*perTile) + 1 {
			p := evenlySpread(r, k)
			zone := slices.IndexFunc(zones, func(zone geom.Rect) bool { return zone.Contains(p) })
			samples[zone] = append(samples[zone], p)
		}
	}
	for i, zone := range zones {
		regions = append(regions, tiling.NewPartition(zone, samples[i], int(float64(len(samples[i]))/perTile+0.5)).Regions...)
	}
	return regions
}

// rimAndInside cuts outer into inner and the four strips around it.
func rimAndInside(outer, inner geom.Rect) []geom.Rect {
	if inner.Min.X == outer.Min.X || inner.Min.Y == outer.Min.Y || inner.Max.X == outer.Max.X || inner.Max.Y == outer.Max.Y {
		return []geom.Rect{outer}
	}
	north, south, west, east := outer, outer, inner, inner
	north.Min.Y, south.Max.Y = inner.Max.Y, inner.Min.Y
	west.Min.X, west.Max.X, east.Min.X, east.Max.X = outer.Min.X, inner.Min.X, inner.Max.X, outer.Max.X
	return []geom.Rect{inner, north, west, east, south}
}

// evenlySpread returns point k of a sequence whose steps are powers of the plastic number.
func evenlySpread(r geom.Rect, k int) geom.Point {
	u, v := float64(uint32(k+1)*3242174889)/(1<<32), float64(uint32(k+1)*2447445414)/(1<<32)
	return geom.Point{X: min(r.Min.X+float64(u*r.Size().X), r.Max.X), Y: min(r.Min.Y+float64(v*r.Size().Y), r.Max.Y)}
}
