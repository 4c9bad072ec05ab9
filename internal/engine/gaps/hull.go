package gaps

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// Hull is a convex polygon, made ready for searching.
type Hull struct {
	// corners ends with the first again.
	corners []geom.Point
	centre  geom.Point
	bounds  geom.Rect
	sides   *boxtree.Tree
}

// NewHull takes the corners counter-clockwise.
func NewHull(corners []geom.Point) *Hull {
	h := &Hull{corners: append(corners, corners[0]), bounds: geom.Bounds(corners...)}
	sides := make([]geom.Rect, len(corners))
	for i, p := range corners {
		sides[i] = geom.Bounds(p, h.corners[i+1])
		h.centre = h.centre.Add(p.Sub(corners[0]).Scale(1 / float64(len(corners))))
	}
	h.centre, h.sides = h.centre.Add(corners[0]), boxtree.New(sides)
	return h
}

func (h *Hull) contains(p geom.Point) bool {
	c := h.corners
	low, high := 1, len(c)-2
	if predicate.Orient(c[0], c[low], p) < 0 || predicate.Orient(c[0], c[high], p) > 0 {
		return false
	}
	for high-low > 1 {
		if middle := (low + high) / 2; predicate.Orient(c[0], c[middle], p) >= 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return predicate.Orient(c[low], c[high], p) >= 0
}

// Nearest returns a point that the hull contains.
func (h *Hull) Nearest(p geom.Point) geom.Point {
	if h.contains(p) {
		return p
	}
	var best geom.Point
	bestSide, least := 0, math.Inf(1)
	h.sides.Nearest(p, func(_ geom.Rect, distance float64) bool { return distance <= least }, func(side int) {
		a, b := h.corners[side], h.corners[side+1]
		q := a.Add(b.Sub(a).Scale(Along(a, b, p)))
		if d := q.Sub(p).Dot(q.Sub(p)); d < least {
			best, bestSide, least = q, side, d
		}
	})
	// Rounding may have left it just outside.
	for step := 0x1p-52; step <= 1; step *= 4 {
		if h.contains(best) {
			return best
		}
		best = best.Add(h.centre.Sub(best).Scale(step))
	}
	return h.corners[bestSide]
}

// Along returns where, from 0 to 1, the segment a, b comes nearest to p.
func Along(a, b, p geom.Point) float64 {
	side := b.Sub(a)
	return min(max(p.Sub(a).Dot(side)/side.Dot(side), 0), 1)
}

func (h *Hull) orient(side int, p geom.Point) float64 {
	return predicate.Orient(h.corners[side], h.corners[side+1], p)
}

func (h *Hull) appendSidesNear(sides []int, r geom.Rect) []int {
	h.sides.Search(r, func(side int) bool {
		sides = append(sides, side)
		return true
	})
	return sides
}

// clears reports whether p lies at least margin inside each of the sides.
func (h *Hull) clears(sides []int, p geom.Point, margin float64) bool {
	return !slices.ContainsFunc(sides, func(side int) bool {
		return h.orient(side, p) < margin*h.corners[side+1].Sub(h.corners[side]).Norm()
	})
}

// eachCrossing visits the points at which a side crosses those lines of a lattice that it crosses more
// often, from line low to line high. Where rounding has a choice, they lie inside.
func (h *Hull) eachCrossing(side int, step float64, low, high geom.Point, visit func(geom.Point)) {
	a, b := h.corners[side], h.corners[side+1]
	turn, inward := func(p geom.Point) geom.Point { return p }, math.Copysign(1, b.X-a.X)
	if math.Abs(b.Y-a.Y) > math.Abs(b.X-a.X) {
		turn, inward = func(p geom.Point) geom.Point { return geom.Point{X: p.Y, Y: p.X} }, math.Copysign(1, a.Y-b.Y)
	}
	a, b, low, high = turn(a), turn(b), turn(low), turn(high)
	for line := math.Ceil(low.X); line <= high.X; line++ {
		q := geom.Point{X: line*step + 0}
		if q.X <= min(a.X, b.X) || q.X >= max(a.X, b.X) {
			continue
		}
		q.Y = a.Y + float64((q.X-a.X)*((b.Y-a.Y)/(b.X-a.X)))
		for nudge := 0x1p-53 * magnitude(geom.Bounds(a, b)); h.orient(side, turn(q)) < 0; nudge *= 2 {
			q.Y += inward * nudge
		}
		visit(turn(q))
	}
}

// OffSeam returns a step that takes p clear of every Seam, or zero if it is clear or outside the hull.
func (h *Hull) OffSeam(p geom.Point) geom.Point {
	part := 0.0
	h.sides.Search(geom.Bounds(p).Grow(0x1p-46*magnitude(h.bounds)), func(side int) bool {
		a, b := h.corners[side], h.corners[side+1]
		if margin := 0x1p-47 * magnitude(geom.Bounds(a, b)) * b.Sub(a).Norm(); a.X != b.X && a.Y != b.Y && h.orient(side, p) < margin {
			part = max(part, margin/h.orient(side, h.centre))
		}
		return true
	})
	if !(part > 0 && part < 0.25) || !h.contains(p) {
		return geom.Point{}
	}
	return p.Add(h.centre.Sub(p).Scale(part)).Sub(p)
}
