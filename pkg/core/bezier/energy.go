package bezier

import (
	"math"

	"github.com/splined/splined/pkg/core/internal/bending"
)

// Energy returns the bending energy of the patch: the integral of
// z_xx² + 2·z_xy² + z_yy² over its triangle. It is exact for a polynomial, and found
// by quadrature, to about four digits, for a rational patch. No area means no energy.
func (t *Triangle) Energy() float64 {
	s, u := t.Vertices[1].Sub(t.Vertices[0]), t.Vertices[2].Sub(t.Vertices[0])
	area := math.Abs(s.Cross(u)) / 2
	switch {
	case area == 0:
		return 0
	case t.Weights != nil:
		return area * t.meanRationalBending()
	case t.Degree < 2:
		return 0
	}
	var terms [bending.MaxTerms]float64
	var form bending.Form
	form.Set(t.Degree, s, u)
	form.Terms(terms[:], t.Coefficients)
	energy := 0.0
	for _, term := range terms[:form.Len()] {
		energy += float64(term * term)
	}
	return energy
}

// gauss is the five-point Gauss–Legendre rule on [0, 1].
var gauss = [5]struct{ at, weight float64 }{
	{0.046910077030668004, 0.11846344252809454},
	{0.23076534494715845, 0.23931433524968324},
	{0.5, 0.28444444444444444},
	{0.7692346550528415, 0.23931433524968324},
	{0.953089922969332, 0.11846344252809454},
}

// meanRationalBending cuts the triangle into four, and sweeps each quarter with rays
// from its first vertex. At a corner of weight zero the Hessian depends on the
// direction of approach, but it is smooth along and across such rays.
func (t *Triangle) meanRationalBending() (mean float64) {
	m01, m12, m20 := [3]float64{.5, .5, 0}, [3]float64{0, .5, .5}, [3]float64{.5, 0, .5}
	for _, quarter := range [4][3][3]float64{{{1, 0, 0}, m01, m20}, {{0, 1, 0}, m12, m01}, {{0, 0, 1}, m20, m12}, {m01, m12, m20}} {
		for _, along := range gauss {
			for _, across := range gauss {
				local := [3]float64{1 - along.at, along.at * (1 - across.at), along.at * across.at}
				var b [3]float64
				for i := range b {
					b[i] = blend(local, quarter[0][i], quarter[1][i], quarter[2][i])
				}
				jet := t.JetAt(b)
				square := float64(jet.DXX*jet.DXX) + float64(2*jet.DXY*jet.DXY) + float64(jet.DYY*jet.DYY)
				mean += float64(along.weight * across.weight * along.at / 2 * square)
			}
		}
	}
	return mean
}
