package derivative

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
)

func estimateQuadratics(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet, limit bool) (fellBack []int32) {
	second := newSecondStars(stars)
	for _, v := range wanted {
		star := second.of(v)
		if !fitPolynomial(stars, heights, v, star, 2, &jets[v]) {
			fellBack = append(fellBack, v)
		}
		if limit {
			var below, above float64
			for _, w := range star {
				below, above = min(below, heights[w]-heights[v]), max(above, heights[w]-heights[v])
			}
			limitJet(stars, v, &jets[v], below, above)
		}
	}
	return fellBack
}
