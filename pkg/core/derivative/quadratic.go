package derivative

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"

	"github.com/splined/splined/pkg/core/internal/quadratic"
)

// estimateQuadratics is fitPolynomial and the limiter, arranged for speed: this is the default surface.
func estimateQuadratics(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet, limit bool) (fellBack []int32) {
	second := newSecondStars(stars)
	var batch quadratic.Batch
	var weak []int32
	for first := 0; first < len(wanted); first += quadratic.Lanes {
		group := wanted[first:min(first+quadratic.Lanes, len(wanted))]
		batch.Reset(stars.Points, heights, group)
		for lane, v := range group {
			batch.Set(lane, second.of(v), len(stars.Neighbours(v)))
		}
		fits := batch.Fit()
		for lane, v := range group {
			fit := &fits[lane]
			if !(fit.FirstPivot > noisePivot && fit.SecondPivot >= weakPivot) {
				weak = append(weak, v)
				continue
			}
			setScaled(&jets[v], heights[v], &fit.Coefficients, fit.Scale)
			if limit {
				limitJet(&jets[v], fit.Heights, fit.Tangents)
			}
		}
	}
	clear(second.seen)
	for _, v := range weak {
		star := second.of(v)
		if !fitPolynomial(stars, heights, v, star, 2, &jets[v]) {
			fellBack = append(fellBack, v)
		}
		if limit {
			limitVertex(stars, heights, v, star, &jets[v])
		}
	}
	return fellBack
}
