package delaunay

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// Hull returns the numbers of the corners of the convex hull, counter-clockwise from
// the least. Points on its edges are no corners, so points on one line give fewer than three.
func Hull(points []geom.Point) []int32 {
	outer := outerPoints(points)
	slices.SortFunc(outer, func(a, b int32) int { return points[a].Compare(points[b]) })
	outer = slices.CompactFunc(outer, func(a, b int32) bool { return points[a] == points[b] })
	if len(outer) < 3 {
		return outer
	}
	var hull []int32
	for range 2 {
		floor := len(hull) + 2
		for _, v := range outer {
			for len(hull) >= floor && predicate.Orient(points[hull[len(hull)-2]], points[hull[len(hull)-1]], points[v]) <= 0 {
				hull = hull[:len(hull)-1]
			}
			hull = append(hull, v)
		}
		hull = hull[:len(hull)-1]
		slices.Reverse(outer)
	}
	return hull
}

// outerPoints drops most of the points that have another in each of their four
// quadrants. It compares coordinates only, so it is exact.
func outerPoints(points []geom.Point) (outer []int32) {
	const strips = 256
	bounds := geom.Bounds(points...)
	scale := 0.0
	if width := bounds.Size().X; width > 0 {
		scale = (strips - 0.5) / width
	}
	type span struct{ low, high float64 }
	none := span{math.Inf(1), math.Inf(-1)}
	var own, inner [strips]span
	for i := range own {
		own[i] = none
	}
	for _, p := range points {
		s := &own[uint8(int32((p.X-bounds.Min.X)*scale))]
		if p.Y < s.low {
			s.low = p.Y
		}
		if p.Y > s.high {
			s.high = p.Y
		}
	}
	left, right := none, none
	for i, s := range own {
		inner[i], left = left, span{min(left.low, s.low), max(left.high, s.high)}
	}
	for i, s := range slices.Backward(own[:]) {
		inner[i] = span{max(inner[i].low, right.low), min(inner[i].high, right.high)}
		right = span{min(right.low, s.low), max(right.high, s.high)}
	}
	for v, p := range points {
		if s := &inner[uint8(int32((p.X-bounds.Min.X)*scale))]; p.Y < s.low || p.Y > s.high {
			outer = append(outer, int32(v))
		}
	}
	return outer
}
