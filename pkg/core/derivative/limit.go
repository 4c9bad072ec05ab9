package derivative

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/internal/quadratic"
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
	second := newSecondStars(stars)
	for _, v := range wanted {
		limitVertex(stars, heights, v, second.of(v), &jets[v])
	}
	return fellBack
}

func limitVertex(stars *mesh.Stars, heights []float64, v int32, star []int32, jet *bezier.Jet) {
	var rises, tangents quadratic.Range
	for _, w := range star {
		rises = rises.With(heights[w] - heights[v])
	}
	for _, u := range stars.Neighbours(v) {
		tangents = tangents.With(jet.Gradient().Dot(stars.Points[u].Sub(stars.Points[v])))
	}
	limitJet(jet, rises, tangents)
}

// limitJet takes the range of the heights above the vertex's, and that of g·e over its edges.
func limitJet(jet *bezier.Jet, heights, tangents quadratic.Range) {
	slack := float64(widening * (heights.High - heights.Low))
	below, above, scale := 3*(heights.Low-slack), 3*(heights.High+slack), 1.0
	if tangents.High > above {
		scale = above / tangents.High
	}
	if tangents.Low < below {
		scale = min(scale, math.Abs(below/tangents.Low))
	}
	if scale < 1 {
		*jet = bezier.Jet{Z: jet.Z, DX: scale * jet.DX, DY: scale * jet.DY, DXX: scale * jet.DXX, DXY: scale * jet.DXY, DYY: scale * jet.DYY}
	}
}
