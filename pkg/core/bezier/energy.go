package bezier

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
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
	return area * t.meanBending(s, u)
}

// bending is the inner product of two Hessians.
func bending(a, b *Jet) float64 {
	return float64(a.DXX*b.DXX) + float64(2*a.DXY*b.DXY) + float64(a.DYY*b.DYY)
}

// meanBending takes the Hessian as a patch of degree n − 2, whose square has a known mean.
func (t *Triangle) meanBending(s, u geom.Point) float64 {
	degree, factor := t.Degree-2, float64(t.Degree*(t.Degree-1))
	var hessians [(MaxDegree - 1) * MaxDegree / 2]Jet
	for j := 0; j <= degree; j++ {
		for k := 0; j+k <= degree; k++ {
			c := func(dj, dk int) float64 { return t.Coefficients[Index(j+dj, k+dk)] - t.Coefficients[Index(j, k)] }
			hessians[Index(j, k)] = partials{
				ss: factor * (c(2, 0) - c(1, 0) - c(1, 0)),
				st: factor * (c(1, 1) - c(1, 0) - c(0, 1)),
				tt: factor * (c(0, 2) - c(0, 1) - c(0, 1)),
			}.cartesian(s, u)
		}
	}
	mean, count := 0.0, Count(degree)
	for i, product := range meanProducts[degree] {
		mean += float64(product * bending(&hessians[i/count], &hessians[i%count]))
	}
	return mean
}

// meanProducts[n] holds, row after row, the means over a triangle of the products of
// two Bernstein polynomials of degree n: (n choose α)(n choose β) / (2n choose α+β) / Count(2n).
var meanProducts = func() (products [MaxDegree - 1][]float64) {
	choose := func(n, j, k int) float64 {
		factorial := func(n int) float64 { return math.Round(math.Gamma(float64(n + 1))) }
		return factorial(n) / (factorial(j) * factorial(k) * factorial(n-j-k))
	}
	for n := range products {
		var indices [][2]int
		for row := 0; row <= n; row++ {
			for k := 0; k <= row; k++ {
				indices = append(indices, [2]int{row - k, k})
			}
		}
		for _, a := range indices {
			for _, b := range indices {
				product := choose(n, a[0], a[1]) * choose(n, b[0], b[1]) / choose(2*n, a[0]+b[0], a[1]+b[1])
				products[n] = append(products[n], product/float64(Count(2*n)))
			}
		}
	}
	return products
}()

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
				mean += float64(along.weight * across.weight * along.at / 2 * bending(&jet, &jet))
			}
		}
	}
	return mean
}
