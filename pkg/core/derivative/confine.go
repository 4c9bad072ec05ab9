package derivative

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/internal/quadratic"
	"github.com/splined/splined/pkg/core/internal/surround"
	"github.com/splined/splined/pkg/core/mesh"
)

// Confined scales another estimator's gradients down until every control value of
// element.PowellSabin next to the vertex lies within the range of the heights over star².
// That surface then never leaves, on any triangle, the range over star² of its corners.
type Confined struct{ Estimator Estimator }

// Radius implements Estimator.
func (c Confined) Radius() int { return max(2, c.Estimator.Radius()) }

// Estimate implements Estimator.
func (c Confined) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) []int32 {
	fellBack := c.Estimator.Estimate(stars, heights, wanted, jets)
	var controls []geom.Point
	for _, v := range wanted {
		below, above := heightRange(stars, heights, v)
		g, reach := jets[v].Gradient(), 0.0
		for _, u := range stars.Neighbours(v) {
			e := stars.Points[u].Sub(stars.Points[v])
			reach += math.Abs(e.X) + math.Abs(e.Y)
		}
		// The guard covers the element's rounding, and the margin by which it moves a cut.
		guard := float64(1e-11 * reach * (math.Abs(g.X) + math.Abs(g.Y)))
		scale := 1.0
		controls = surround.Append(controls[:0], stars, v)
		for _, offset := range controls {
			rise := g.Dot(offset)
			scale = min(scale, share(rise+guard, below, above), share(rise-guard, below, above))
		}
		jets[v] = bezier.Jet{Z: heights[v], DX: scale * g.X, DY: scale * g.Y}
	}
	return fellBack
}

// LimitedCurvature is Limited for elements that read second derivatives. It goes on to
// scale those down until they move no control value of element.Quintic around the vertex
// out of Limited's range, or farther out of it.
type LimitedCurvature struct{ Estimator Estimator }

// Radius implements Estimator.
func (l LimitedCurvature) Radius() int { return Limited(l).Radius() }

// Estimate implements Estimator.
func (l LimitedCurvature) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) []int32 {
	fellBack := Limited(l).Estimate(stars, heights, wanted, jets)
	for _, v := range wanted {
		below, above := heightRange(stars, heights, v)
		slack := float64(widening * (above - below))
		jet, ring, scale := &jets[v], stars.Neighbours(v), 1.0
		// The control value two steps out, along a and b, rises by g·(a + b)/5 + aᵀHb/20.
		limit := func(a, b geom.Point) {
			slope := jet.Gradient().Dot(a.Add(b)) / 5
			turn := geom.Point{X: jet.DXX, Y: jet.DXY}.Scale(b.X).Add(geom.Point{X: jet.DXY, Y: jet.DYY}.Scale(b.Y))
			scale = min(scale, share(a.Dot(turn)/20, min(below-slack-slope, 0), max(above+slack-slope, 0)))
		}
		for i, spoke := range stars.Spokes(v) {
			a := stars.Points[ring[i]].Sub(stars.Points[v])
			limit(a, a)
			if spoke != mesh.NoEdge {
				limit(a, stars.Points[ring[(i+1)%len(ring)]].Sub(stars.Points[v]))
			}
		}
		jet.DXX, jet.DXY, jet.DYY = scale*jet.DXX, scale*jet.DXY, scale*jet.DYY
	}
	return fellBack
}

// share returns how much of rise fits between below ≤ 0 and above ≥ 0.
func share(rise, below, above float64) float64 {
	switch {
	case rise > above:
		return above / rise
	case rise < below:
		return math.Abs(below / rise)
	}
	return 1
}

// heightRange returns the range of the heights over star², as rises above that of v.
func heightRange(stars *mesh.Stars, heights []float64, v int32) (below, above float64) {
	var rises quadratic.Range
	for _, u := range stars.Neighbours(v) {
		for _, w := range stars.Neighbours(u) {
			rises = rises.With(heights[w] - heights[v])
		}
	}
	return rises.Low, rises.High
}
