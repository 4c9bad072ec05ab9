// Package quadratic is the inner loop of the default gradient estimate: the weighted least-squares
// quadratic through a vertex. A vector kernel fits four vertices at once, one to a lane, doing
// what fitOne does in the same order, so the two give the same bits.
package quadratic

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

//go:generate go -C ../../../../tools run ./avo/quadratic -out ../pkg/core/internal/quadratic/kernel_amd64.s

// Range is an interval that holds zero.
type Range struct{ Low, High float64 }

// With returns the smallest range around r and v.
func (r Range) With(v float64) Range {
	if v < r.Low {
		r.Low = v
	}
	if v > r.High {
		r.High = v
	}
	return r
}

// Fit is the quadratic at one vertex. The kernel relies on the order of its fields.
type Fit struct {
	// Coefficients belong to x, y, x², xy and y², with offsets multiplied by Scale.
	Coefficients [5]float64
	Scale        float64
	// FirstPivot is the least pivot of x and y, over their trace. SecondPivot is the least of the rest.
	// If a pivot is not positive, those after it mean nothing.
	FirstPivot, SecondPivot float64
	// Heights spans the rises over star², and Tangents those of the tangent plane at the neighbours.
	Heights, Tangents Range
}

// fitOne takes star² of v, in which the neighbours come first.
func fitOne(points []geom.Point, heights []float64, v int32, star []int32, neighbours int) (fit Fit) {
	centre, base, length := points[v], heights[v], 0.0
	for _, u := range star[:neighbours] {
		d := points[u].Sub(centre)
		length += math.Sqrt(d.Dot(d))
	}
	fit.Scale = float64(neighbours) / length

	// mIJ is Σ w·xⁱyʲ, and zIJ is Σ w·z·xⁱyʲ.
	var m20, m11, m02, m30, m21, m12, m03, m40, m31, m22, m13, m04, z10, z01, z20, z11, z02 float64
	for _, u := range star {
		d, z := points[u].Sub(centre).Scale(fit.Scale), heights[u]-base
		x, y := d.X, d.Y
		xx, xy, yy := float64(x*x), float64(x*y), float64(y*y)
		near := xx + yy + 0.25
		w := 1 / (near * near)
		wxx, wyy, wz := float64(w*xx), float64(w*yy), float64(w*z)
		m20, m11, m02 = m20+wxx, m11+float64(w*xy), m02+wyy
		m30, m21, m12, m03 = m30+float64(wxx*x), m21+float64(wxx*y), m12+float64(wyy*x), m03+float64(wyy*y)
		m40, m31, m22, m13, m04 = m40+float64(wxx*xx), m31+float64(wxx*xy), m22+float64(wxx*yy), m13+float64(wyy*xy), m04+float64(wyy*yy)
		z10, z01, z20, z11, z02 = z10+float64(wz*x), z01+float64(wz*y), z20+float64(wz*xx), z11+float64(wz*xy), z02+float64(wz*yy)
		fit.Heights = fit.Heights.With(z)
	}

	a := [6][5]float64{{m20}, {m11, m02}, {m30, m21, m40}, {m21, m12, m31, m22}, {m12, m03, m22, m13, m04}, {z10, z01, z20, z11, z02}}
	for k := range 5 {
		inverse := 1 / a[k][k]
		for i := 5; i > k; i-- {
			multiple := float64(a[i][k] * inverse)
			for j := k + 1; j <= min(i, 4); j++ {
				a[i][j] -= float64(multiple * a[j][k])
			}
			a[i][k] = multiple
		}
	}
	c := &a[5]
	for k := 3; k >= 0; k-- {
		for i := k + 1; i < 5; i++ {
			c[k] -= float64(a[i][k] * c[i])
		}
	}
	fit.Coefficients = *c
	fit.FirstPivot = lesser(a[1][1], a[0][0]) / (m20 + m02)
	fit.SecondPivot = lesser(a[4][4], lesser(a[3][3], a[2][2]))
	gradient := geom.Point{X: c[0], Y: c[1]}.Scale(fit.Scale)
	for _, u := range star[:neighbours] {
		fit.Tangents = fit.Tangents.With(gradient.Dot(points[u].Sub(centre)))
	}
	return fit
}

// lesser is the processor's minimum: b unless a is less.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}
