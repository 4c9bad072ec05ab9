package derivative

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// Planes is a convex combination of the gradients of the triangles at the vertex. A
// triangle with sides a and b there has the weight sin(angle)/(|a|·|b|), which on a line
// would give the slope of the parabola through three points, and which falls as fast as
// a sliver's gradient grows. It reproduces planes only.
type Planes struct {
	// Second asks for second derivatives, by the same rule applied to the gradients.
	Second bool
}

// Radius implements Estimator.
func (p Planes) Radius() int {
	if p.Second {
		return 2
	}
	return 1
}

// Estimate implements Estimator.
func (p Planes) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) (fellBack []int32) {
	if !p.Second {
		for _, v := range wanted {
			if !meanPlane(stars, heights, v, &jets[v]) {
				fellBack = append(fellBack, v)
			}
		}
		return fellBack
	}
	dx, dy := make([]float64, len(heights)), make([]float64, len(heights))
	var jet, ofDX, ofDY bezier.Jet
	for _, v := range rings(stars, wanted, 1)[1] {
		meanPlane(stars, heights, v, &jet)
		dx[v], dy[v] = jet.DX, jet.DY
	}
	for _, v := range wanted {
		if meanPlane(stars, heights, v, &jets[v]) && meanPlane(stars, dx, v, &ofDX) && meanPlane(stars, dy, v, &ofDY) {
			jets[v].DXX, jets[v].DXY, jets[v].DYY = ofDX.DX, (ofDX.DY+ofDY.DX)/2, ofDY.DY
		} else {
			fellBack = append(fellBack, v)
		}
	}
	return fellBack
}

// meanPlane leaves the jet level, and reports false, if the mean is not finite.
func meanPlane(stars *mesh.Stars, heights []float64, v int32, jet *bezier.Jet) bool {
	var sum geom.Point
	total, centre, ring := 0.0, stars.Points[v], stars.Neighbours(v)
	for i, spoke := range stars.Spokes(v) {
		if spoke == mesh.NoEdge {
			continue
		}
		u, w := ring[i], stars.From(spoke.Prev())
		a, b := stars.Points[u].Sub(centre), stars.Points[w].Sub(centre)
		weight := 1 / (a.Dot(a) * b.Dot(b))
		sum = sum.Add(tilt(a, b, heights[u]-heights[v], heights[w]-heights[v]).Scale(weight))
		total += float64(weight * predicate.Area(centre, stars.Points[u], stars.Points[w]))
	}
	*jet = (bezier.Jet{Z: heights[v], DX: sum.X / total, DY: sum.Y / total})
	if finite(jet.DX + jet.DY) {
		return true
	}
	*jet = bezier.Jet{Z: heights[v]}
	return false
}

// tilt returns a × b times the gradient of the plane that rises so much along a and b.
func tilt(a, b geom.Point, riseA, riseB float64) geom.Point {
	return geom.Point{X: b.Y, Y: -b.X}.Scale(riseA).Add(geom.Point{X: -a.Y, Y: a.X}.Scale(riseB))
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// rings returns the vertices of star⁰, star¹, ..., star^radius of a set.
func rings(stars *mesh.Stars, set []int32, radius int) [][]int32 {
	seen := make([]bool, len(stars.Points))
	for _, v := range set {
		seen[v] = true
	}
	all, done := [][]int32{set[:len(set):len(set)]}, 0
	for k := range radius {
		grown := all[k]
		for _, v := range all[k][done:] {
			for _, u := range stars.Neighbours(v) {
				if !seen[u] {
					seen[u], grown = true, append(grown, u)
				}
			}
		}
		all, done = append(all, grown), len(all[k])
	}
	return all
}
