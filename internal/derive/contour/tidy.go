package contour

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
)

// tidy starts a closed line at a vertex that the tiling cannot change, and ends it there. It drops
// what has no extent but for rounding: repeated vertices, and spurs that go out and back along a
// crest that is just on the level. It returns nil if nothing is left.
func tidy(points []geom.Point, closed bool, rounding float64) []geom.Point {
	if closed {
		points = fromLeast(points)
	}
	same := func(a, b geom.Point) bool { return math.Abs(a.X-b.X) <= rounding && math.Abs(a.Y-b.Y) <= rounding }
	spur := func(a, b, c geom.Point) bool {
		a, c = a.Sub(b), c.Sub(b)
		return a.Dot(c) > 0 && inLine(a, c, rounding)
	}
	kept := points[:0]
	for _, p := range points {
		for n := len(kept); n >= 2 && !same(kept[n-1], p) && spur(kept[n-2], kept[n-1], p); n-- {
			kept = kept[:n-1]
		}
		if len(kept) == 0 || !same(kept[len(kept)-1], p) {
			kept = append(kept, p)
		}
	}
	for n := len(kept); closed && n >= 3; n = len(kept) {
		switch {
		case same(kept[n-1], kept[0]) || spur(kept[n-2], kept[n-1], kept[0]):
			kept = kept[:n-1]
		case spur(kept[n-1], kept[0], kept[1]):
			kept = kept[1:]
		default:
			return append(kept, kept[0])
		}
	}
	if closed || len(kept) < 2 {
		return nil
	}
	return kept
}

// inLine reports whether the end of the shorter of two vectors is on the line of the longer.
func inLine(a, b geom.Point, rounding float64) bool {
	cross := a.Cross(b)
	return cross*cross <= rounding*rounding*max(a.Dot(a), b.Dot(b))
}

// fromLeast turns a ring to its least rotation. It may pass through its least vertex twice.
func fromLeast(ring []geom.Point) []geom.Point {
	first, n := 0, len(ring)
	for i := 1; i < n; i++ {
		k := 0
		for k < n && ring[(i+k)%n] == ring[(first+k)%n] {
			k++
		}
		if ring[(i+k)%n].Less(ring[(first+k)%n]) {
			first = i
		}
	}
	return append(append(slices.Grow([]geom.Point(nil), n+1), ring[first:]...), ring[:first]...)
}

func length(line []geom.Point) (sum float64) {
	for i, p := range line[1:] {
		sum += p.Sub(line[i]).Norm()
	}
	return sum
}
