package derivative

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
)

// widening is how far, as a part of the range of the nearby heights, a control value may leave that range.
const widening = 0.1

// Limited scales another estimator's derivatives down until every cubic control value
// next to the vertex, z + g·e/3 for each edge e, lies within the range of the heights
// over star², widened by a tenth.
type Limited struct{ Estimator Estimator }

// Radius implements Estimator.
func (l Limited) Radius() int { return max(2, l.Estimator.Radius()) }

// Estimate implements Estimator.
func (l Limited) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) []int32 {
	if _, ok := l.Estimator.(Quadratic); ok {
		return estimateQuadratics(stars, heights, wanted, jets, true)
	}
	fellBack := l.Estimator.Estimate(stars, heights, wanted, jets)
	for _, v := range wanted {
		var below, above float64
		for _, u := range stars.Neighbours(v) {
			for _, w := range stars.Neighbours(u) {
				rise := heights[w] - heights[v]
				below, above = min(below, rise), max(above, rise)
			}
		}
		limitJet(stars, v, &jets[v], below, above)
	}
	return fellBack
}

// limitJet takes the range of the heights as rises above that of v.
func limitJet(stars *mesh.Stars, v int32, jet *bezier.Jet, below, above float64) {
	slack := float64(widening * (above - below))
	below, above = 3*(below-slack), 3*(above+slack)
	scale, g, centre := 1.0, jet.Gradient(), stars.Points[v]
	for _, u := range stars.Neighbours(v) {
		if rise := g.Dot(stars.Points[u].Sub(centre)); rise > above {
			scale = min(scale, math.Abs(above/rise))
		} else if rise < below {
			scale = min(scale, math.Abs(below/rise))
		}
	}
	if scale < 1 {
		*jet = bezier.Jet{Z: jet.Z, DX: scale * jet.DX, DY: scale * jet.DY, DXX: scale * jet.DXX, DXY: scale * jet.DXY, DYY: scale * jet.DYY}
	}
}
