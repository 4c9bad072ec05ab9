// Package predicate answers geometric questions exactly: a floating-point filter
// first, and exact arithmetic where that cannot tell.
//
// Coordinates must be zero or between MinCoordinate and MaxCoordinate in magnitude.
package predicate

import (
	"math"
	"sync"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/internal/expansion"
)

// Within this range no product of five coordinate differences overflows or underflows.
const (
	MinCoordinate = 1e-30
	MaxCoordinate = 1e30
)

// epsilon is the largest relative error of one rounding.
const epsilon = 0x1p-53

// Each product of two differences carries three roundings and their difference one more:
// |error| ≤ (4ε + O(ε²)) · (|left| + |right|).
const orientError = 5 * epsilon

// With a lift of four roundings, a minor of four, their product and two sums:
// |error| ≤ (11ε + O(ε²)) · Σ lift·(|left| + |right|).
const circleError = 12 * epsilon

var arenas = sync.Pool{New: func() any { return new(expansion.Arena) }}

// Orient returns about twice the signed area of a, b, c, with the exact sign:
// positive if they run counter-clockwise, and zero if they lie on a line.
func Orient(a, b, c geom.Point) float64 {
	left, right := float64((a.X-c.X)*(b.Y-c.Y)), float64((a.Y-c.Y)*(b.X-c.X))
	if det := left - right; math.Abs(det) >= orientError*(math.Abs(left)+math.Abs(right)) {
		return det
	}
	return exactOrient(a, b, c)
}

// Area is Orient with a relative error below 1e-12, however thin the triangle.
func Area(a, b, c geom.Point) float64 {
	left, right := float64((a.X-c.X)*(b.Y-c.Y)), float64((a.Y-c.Y)*(b.X-c.X))
	if det := left - right; math.Abs(det) >= 1e12*orientError*(math.Abs(left)+math.Abs(right)) {
		return det
	}
	return exactOrient(a, b, c)
}

func exactOrient(a, b, c geom.Point) float64 {
	m := arenas.Get().(*expansion.Arena)
	m.Reset()
	det := m.Minor(m.Difference(a.X, c.X), m.Difference(a.Y, c.Y), m.Difference(b.X, c.X), m.Difference(b.Y, c.Y)).Float()
	arenas.Put(m)
	return det
}

// InCircle returns 1 if d is inside the circle through the counter-clockwise
// a, b, c, −1 if it is outside, and 0 if it is on it.
func InCircle(a, b, c, d geom.Point) int {
	p, q, r := a.Sub(d), b.Sub(d), c.Sub(d)
	pp, qq, rr := p.Dot(p), q.Dot(q), r.Dot(r)
	det := float64(pp*q.Cross(r)) + float64(qq*r.Cross(p)) + float64(rr*p.Cross(q))
	bound := circleError * (pp*crossSize(q, r) + qq*crossSize(r, p) + rr*crossSize(p, q))
	switch {
	case det > bound:
		return 1
	case det < -bound:
		return -1
	case isRectangle(a, b, c, d) || isRectangle(b, c, a, d) || isRectangle(c, a, b, d):
		return 0 // the usual tie on a grid
	}
	return exactInCircle(a, b, c, d)
}

func crossSize(p, q geom.Point) float64 { return math.Abs(p.X*q.Y) + math.Abs(p.Y*q.X) }

// isRectangle reports whether the points run around a rectangle with sides along the axes.
func isRectangle(a, b, c, d geom.Point) bool {
	return a.X == b.X && b.Y == c.Y && c.X == d.X && d.Y == a.Y ||
		a.Y == b.Y && b.X == c.X && c.Y == d.Y && d.X == a.X
}

func exactInCircle(a, b, c, d geom.Point) int {
	m := arenas.Get().(*expansion.Arena)
	m.Reset()
	var x, y [3]expansion.Number
	for i, p := range [3]geom.Point{a, b, c} {
		x[i], y[i] = m.Difference(p.X, d.X), m.Difference(p.Y, d.Y)
	}
	var det expansion.Number
	for i := range 3 {
		j, k := (i+1)%3, (i+2)%3
		lift := m.Add(m.Mul(x[i], x[i]), m.Mul(y[i], y[i]))
		det = m.Add(det, m.Mul(lift, m.Minor(x[j], y[j], x[k], y[k])))
	}
	sign := det.Sign()
	arenas.Put(m)
	return sign
}

// Conflicts is InCircle without ties, for four distinct points. Each point is lifted
// off the paraboloid by an infinitesimal that grows with its place in the order of
// the coordinates, so the answers fit exactly one triangulation of any set.
func Conflicts(a, b, c, d geom.Point) bool {
	if sign := InCircle(a, b, c, d); sign != 0 {
		return sign > 0
	}
	// No three points of a circle lie on a line, so the greatest point decides:
	// lifting a corner raises the plane above d if d is on that corner's side.
	if a.Less(b) && c.Less(b) {
		a, b, c = b, c, a
	} else if a.Less(c) {
		a, b, c = c, a, b
	}
	return d.Less(a) && Orient(d, b, c) > 0
}

// Meets reports whether a counter-clockwise triangle shares a point with r.
func Meets(triangle [3]geom.Point, r geom.Rect) bool {
	a, b, c := &triangle[0], &triangle[1], &triangle[2]
	if a.X < r.Min.X && b.X < r.Min.X && c.X < r.Min.X || a.X > r.Max.X && b.X > r.Max.X && c.X > r.Max.X ||
		a.Y < r.Min.Y && b.Y < r.Min.Y && c.Y < r.Min.Y || a.Y > r.Max.Y && b.Y > r.Max.Y && c.Y > r.Max.Y {
		return false
	}
	r = r.Intersect(geom.Bounds(triangle[:]...))
	if r.Empty() {
		return false
	}
	from := triangle[2]
	for _, to := range triangle {
		innermost := r.Min
		if to.Y < from.Y {
			innermost.X = r.Max.X
		}
		if to.X > from.X {
			innermost.Y = r.Max.Y
		}
		if Orient(from, to, innermost) < 0 {
			return false
		}
		from = to
	}
	return true
}

// Barycentric returns the coordinates of p in a counter-clockwise triangle, or false
// if p is outside it. They are never negative, and zero exactly on a side.
func Barycentric(triangle *[3]geom.Point, p geom.Point) (b [3]float64, inside bool) {
	q, r, s := triangle[0].Sub(p), triangle[1].Sub(p), triangle[2].Sub(p)
	u, v, w := r.Cross(s), s.Cross(q), q.Cross(r)
	size := q.Dot(q) + r.Dot(r) + s.Dot(s)
	if doubt := orientError * size; u < -doubt || v < -doubt || w < -doubt {
		return b, false
	} else if u <= doubt || v <= doubt || w <= doubt || u+v+w < 1e-4*size {
		// On a side the signs are in doubt, and in a sliver the digits.
		u, v, w = Area(triangle[1], triangle[2], p), Area(triangle[2], triangle[0], p), Area(triangle[0], triangle[1], p)
	}
	sum := u + v + w
	b[0], b[1], b[2] = u/sum, v/sum, w/sum
	return b, u >= 0 && v >= 0 && w >= 0 && sum > 0
}
