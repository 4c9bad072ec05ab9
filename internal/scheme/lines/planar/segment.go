// Package planar is the plane geometry of lines: noding them, forcing them into a Delaunay
// triangulation, and telling what polygons hold. No result depends on the order of the input.
package planar

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// Segment is the straight line between two points.
type Segment [2]geom.Point

// Tolerance returns the distance below which things in bounds count as touching: some hundreds of
// roundings, which is 0.4 µm at a northing of 7000 km.
func Tolerance(bounds geom.Rect) float64 {
	return 0x1p-44 * max(-bounds.Min.X, -bounds.Min.Y, bounds.Max.X, bounds.Max.Y, 0x1p50*predicate.MinCoordinate)
}

// Bounds returns the smallest rectangle around s.
func (s Segment) Bounds() geom.Rect {
	r := geom.Rect{Min: s[0], Max: s[1]}
	if r.Min.X > r.Max.X {
		r.Min.X, r.Max.X = r.Max.X, r.Min.X
	}
	if r.Min.Y > r.Max.Y {
		r.Min.Y, r.Max.Y = r.Max.Y, r.Min.Y
	}
	return r
}

func (s Segment) rising() Segment {
	if s[1].Less(s[0]) {
		return Segment{s[1], s[0]}
	}
	return s
}

func (s Segment) squaredLength() float64 { return squaredDistance(s[0], s[1]) }

func squaredDistance(p, q geom.Point) float64 { return p.Sub(q).Dot(p.Sub(q)) }

// Along returns where, from 0 to 1, s comes nearest to p.
func (s Segment) Along(p geom.Point) float64 {
	return min(max(p.Sub(s[0]).Dot(s[1].Sub(s[0]))/s.squaredLength(), 0), 1)
}

// At returns the point at the part t of s, kept in the range of the exact predicates.
func (s Segment) At(t float64) geom.Point {
	p := s[0].Add(s[1].Sub(s[0]).Scale(t))
	if math.Abs(p.X) < predicate.MinCoordinate {
		p.X = 0
	}
	if math.Abs(p.Y) < predicate.MinCoordinate {
		p.Y = 0
	}
	return p
}

// Near reports whether p is within a distance of s.
func (s Segment) Near(p geom.Point, distance float64) bool {
	return s.passes(p, distance) || min(squaredDistance(s[0], p), squaredDistance(s[1], p)) <= distance*distance
}

// passes reports whether p lies beside s, between its ends, and within a distance.
func (s Segment) passes(p geom.Point, distance float64) bool {
	s = s.rising()
	side, offset := s[1].Sub(s[0]), p.Sub(s[0])
	along, across, squared := side.Dot(offset), side.Cross(offset), side.Dot(side)
	return across*across <= distance*distance*squared && 0 < along && along < squared
}

// separates reports whether the ends of t lie strictly on either side of the line through s.
func (s Segment) separates(t Segment) bool {
	a, b := predicate.Orient(s[0], s[1], t[0]), predicate.Orient(s[0], s[1], t[1])
	return a < 0 && b > 0 || a > 0 && b < 0
}

// Crosses reports, exactly, whether s and t meet in one point that is an end of neither.
func (s Segment) Crosses(t Segment) bool {
	return s[0] != t[0] && s[0] != t[1] && s[1] != t[0] && s[1] != t[1] && s.separates(t) && t.separates(s)
}

// Blocks reports whether s stands between the ends of a line of sight, if only with one of its own ends.
func (s Segment) Blocks(sight Segment) bool {
	if !s.separates(sight) {
		return false
	}
	a, b := predicate.Orient(sight[0], sight[1], s[0]), predicate.Orient(sight[0], sight[1], s[1])
	return min(a, b) <= 0 && max(a, b) >= 0
}

// crossing rounds the point at which s and t cross. Neither their order nor their senses matter.
func crossing(s, t Segment) geom.Point {
	s, t = s.rising(), t.rising()
	if ls, lt := s.squaredLength(), t.squaredLength(); lt < ls || lt == ls && t[0].Less(s[0]) {
		s, t = t, s
	}
	from, to := predicate.Area(t[0], t[1], s[0]), predicate.Area(t[0], t[1], s[1])
	p := s.At(from / (from - to))
	// On a line along an axis, the point stays exactly.
	if t[0].X == t[1].X {
		p.X = t[0].X
	} else if t[0].Y == t[1].Y {
		p.Y = t[0].Y
	}
	return p
}

// Meets reports, exactly, whether s shares a point with r.
func (s Segment) Meets(r geom.Rect) bool {
	r = r.Intersect(s.Bounds())
	if r.Empty() {
		return false
	}
	s = s.rising()
	left, right := geom.Point{X: r.Min.X, Y: r.Max.Y}, geom.Point{X: r.Max.X, Y: r.Min.Y}
	if s[1].Y < s[0].Y {
		left, right = r.Max, r.Min
	}
	return predicate.Orient(s[0], s[1], left) >= 0 && predicate.Orient(s[0], s[1], right) <= 0
}

// Centroid returns the middle of a triangle.
func Centroid(v [3]geom.Point) geom.Point {
	return v[0].Add(v[1].Sub(v[0]).Add(v[2].Sub(v[0])).Scale(1.0 / 3))
}

// Index finds segments by place.
type Index struct {
	segments []Segment
	tree     *boxtree.Tree
	// usual is the mean size of a segment.
	usual float64
}

// NewIndex keeps the segments. It is quickest if those with near numbers lie near each other.
func NewIndex(segments []Segment) *Index {
	rects, total := make([]geom.Rect, len(segments)), 0.0
	for i, s := range segments {
		rects[i] = s.Bounds()
		total += rects[i].Size().X + rects[i].Size().Y
	}
	return &Index{segments, boxtree.New(rects), total / float64(len(segments))}
}

// Search visits the segments that meet r until visit returns false, and reports whether it never did.
func (x *Index) Search(r geom.Rect, visit func(Segment) bool) bool {
	more := true
	x.tree.Search(r, func(i int) bool {
		more = !x.segments[i].Meets(r) || visit(x.segments[i])
		return more
	})
	return more
}

// Meets reports whether any segment meets r.
func (x *Index) Meets(r geom.Rect) bool { return !x.Search(r, func(Segment) bool { return false }) }

// Near reports whether any segment is within a distance of p.
func (x *Index) Near(p geom.Point, distance float64) bool {
	return !x.Search(geom.Bounds(p).Grow(distance), func(s Segment) bool { return !s.Near(p, distance) })
}

// Blocks reports whether any segment blocks a line of sight.
func (x *Index) Blocks(sight Segment) bool {
	_, found := x.along(sight, func(s Segment) bool { return s.Blocks(sight) })
	return found
}

// along returns a wanted segment among those whose rectangles s meets.
func (x *Index) along(s Segment, wanted func(Segment) bool) (other Segment, found bool) {
	bounds := s.Bounds()
	try := func(i int) bool {
		other, found = x.segments[i], wanted(x.segments[i])
		return !found
	}
	// The rectangle of a long, slanting segment holds too much that it does not meet.
	if size := bounds.Size(); size.X*size.Y > 256*x.usual*x.usual {
		x.tree.Nearest(s[0], func(r geom.Rect, _ float64) bool { return !found && r.Meets(bounds) && s.Meets(r) }, func(i int) { try(i) })
	} else {
		x.tree.Search(bounds, try)
	}
	return other, found
}
