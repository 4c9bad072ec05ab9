package quasi

import (
	"math"

	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
)

// triangle is a control triangle, as offsets from its vertex, counter-clockwise.
type triangle [3]geom.Point

// area is infinite for a triangle that is of no use.
func (t *triangle) area() float64 {
	if area := t[1].Sub(t[0]).Cross(t[2].Sub(t[0])) / 2; area > 0 {
		return area
	}
	return math.Inf(1)
}

func (t *triangle) contains(points []geom.Point) bool {
	for _, p := range points {
		if a, b := coordinates(p.Sub(t[0]), t[1].Sub(t[0]), t[2].Sub(t[0])); !(min(a, b, 1-a-b) >= -rounding) {
			return false
		}
	}
	return true
}

// maxCandidates bounds the work at a vertex with very many edges, by passing over some.
const maxCandidates = 24

func stride(n, most int) int { return (n + most - 1) / most }

// minimalTriangle returns the triangle of least area around the points. There is always
// one with two sides along edges of their hull, so it tries the wedge of every pair.
func minimalTriangle(points []geom.Point) triangle {
	var hull []geom.Point
	radius := 0.0
	for _, i := range delaunay.Hull(points) {
		hull, radius = append(hull, points[i]), max(radius, points[i].Norm())
	}
	// This one serves if rounding has flattened the hull.
	best := triangle{{X: -2 * radius, Y: -radius}, {X: 2 * radius, Y: -radius}, {Y: 2 * radius}}
	edge := func(i int) geom.Point { return hull[(i+1)%len(hull)].Sub(hull[i]) }
	step := stride(len(hull), maxCandidates)
	for i := 0; i < len(hull); i += step {
		for j := 0; j < len(hull); j += step {
			if !(edge(i).Cross(edge(j)) > 0) {
				continue
			}
			along, _ := coordinates(hull[j].Sub(hull[i]), edge(i), edge(j))
			t := closeWedge(hull, hull[i].Add(edge(i).Scale(along)), edge(j), edge(i).Scale(-1))
			if t.area() < best.area() && t.contains(hull) {
				best = t
			}
		}
	}
	return best
}

// closeWedge returns the least triangle around a convex polygon that has a corner at apex
// and sides along u and w. Its third side lies along an edge, or has a corner at its middle.
func closeWedge(polygon []geom.Point, apex, u, w geom.Point) triangle {
	local := make([]geom.Point, 0, maxCandidates)
	for _, p := range polygon {
		a, b := coordinates(p.Sub(apex), u, w)
		local = append(local, geom.Point{X: a, Y: b})
	}
	best := geom.Point{X: math.Inf(1), Y: math.Inf(1)}
	for k := 0; k < len(local); k += stride(len(local), maxCandidates) {
		edge := local[(k+1)%len(local)].Sub(local[k])
		for _, normal := range [2]geom.Point{{X: local[k].Y, Y: local[k].X}, {X: edge.Y, Y: -edge.X}} {
			if !(normal.X > 0 && normal.Y > 0) {
				continue
			}
			support := 0.0
			for _, p := range local {
				support = max(support, normal.Dot(p))
			}
			if a, b := support/normal.X, support/normal.Y; a*b < best.X*best.Y {
				best = geom.Point{X: a, Y: b}
			}
		}
	}
	return triangle{apex, apex.Add(u.Scale(best.X)), apex.Add(w.Scale(best.Y))}
}
