package verify

import (
	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
)

// Rim tells apart the sides of a surface that have no neighbour.
type Rim struct {
	// OnBoundary is the length of those along the surface's boundary polygons.
	OnBoundary float64
	// Cracks counts those of a convex surface that are neither there nor on its hull, and FirstCrack is on one.
	Cracks     int64
	FirstCrack geom.Point
}

// rimSorter keeps the sides that may be cracks until the hull is known.
type rimSorter struct {
	Rim
	surface *surface.Surface
	convex  bool
	corners []geom.Point
	doubted []planar.Segment
}

func (r *rimSorter) add(open *side) {
	s := planar.Segment{open.corners[0].XY(), open.corners[1].XY()}
	if r.surface.Boundary.Passes(s.At(0.5)) {
		r.OnBoundary += open.uncovered()
	} else if r.convex {
		r.doubted = append(r.doubted, s)
	}
	if r.convex {
		r.corners = append(r.corners, s[:]...)
	}
}

func (r *rimSorter) findCracks() {
	if len(r.doubted) == 0 {
		return
	}
	var ring []geom.Point
	for _, v := range delaunay.Hull(r.corners) {
		ring = append(ring, r.corners[v])
	}
	hull, others := planar.NewRegion([]planar.Polygon{{append(ring, ring[0])}}), planar.NewIndex(r.doubted)
	hair := 16 * planar.Tolerance(hull.Bounds)
	for _, s := range r.doubted {
		middle := s.At(0.5)
		if s[1].Sub(s[0]).Norm() <= 2*hair || hull.Near(middle, hair) {
			continue
		}
		// A boundary cannot cut a patch that is thinner than rounding, so the sides along one find no twins.
		if r.surface.Boundary != nil && !others.Search(geom.Bounds(middle).Grow(hair), func(t planar.Segment) bool { return t == s }) {
			continue
		}
		if r.Cracks == 0 {
			r.FirstCrack = middle
		}
		r.Cracks++
	}
}
