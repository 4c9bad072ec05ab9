package gaps

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// slope is the quadratic through a site that fits the heights around it.
type slope struct {
	gradient geom.Point
	// The second derivatives.
	xx, xy, yy float64
	// roughness is the part of the ground's departure from a plane that the quadratic leaves unexplained, from 0 to 1.
	roughness float64
	// noise is what it leaves unexplained, as a slope: the RMS residual over the spacing.
	noise float64
	// spread is the mean of x², xy and y² over its points, in spacings.
	spread [3]float64
}

// errorAt is about how far off the tangent plane is at an offset. That is more across a line of points, such as a ship's track.
func (f *slope) errorAt(d geom.Point) float64 {
	xx, xy, yy := f.spread[0], f.spread[1], f.spread[2]
	area := max(float64(xx*yy)-float64(xy*xy), 1e-12)
	across := d.Dot(geom.Point{X: geom.Point{X: yy, Y: -xy}.Dot(d), Y: geom.Point{X: -xy, Y: xx}.Dot(d)}) / area
	return float64(f.noise * math.Sqrt(max(d.Dot(d), leastSpread*across)))
}

func (f *slope) curvature(d geom.Point) float64 {
	return d.Dot(geom.Point{X: geom.Point{X: f.xx, Y: f.xy}.Dot(d), Y: geom.Point{X: f.xy, Y: f.yy}.Dot(d)})
}

const (
	// width is where a neighbour's weight has fallen to a quarter, in spacings.
	width = 0.4
	// leastSpread is the spread below which a fit counts as less sure across its points than along them.
	leastSpread = 0.4
	// ridge damps the second-order terms on rough ground.
	ridge = 0.3
)

// slopeAt takes no notice of lines.
func (m *Mesher) slopeAt(s *site) *slope {
	if s.slope == nil {
		s.slope = m.fitSlope(s, m.around(s))
	}
	return s.slope
}

func (m *Mesher) fitSlope(s *site, others []geom.Point3) *slope {
	fit, spacing := new(slope), m.spacingAt(s)
	unit := 1 / (width * spacing)
	var sums normalEquations
	total := 0.0
	for _, other := range others {
		d := other.XY().Sub(s.place).Scale(unit)
		near := 1 / (d.Dot(d) + 1)
		total += float64(near * near)
		sums.add([6]float64{d.X, d.Y, d.X * d.X, d.X * d.Y, d.Y * d.Y, other.Z - s.height}, near*near)
	}
	c, offPlane, left := sums.solve(0)
	if left > 1e-12*sums[5][5] {
		fit.roughness, fit.noise = min(left/offPlane, 1), math.Sqrt(left/total)/spacing
		mean := width * width / total
		fit.spread = [3]float64{mean * sums[0][0], mean * sums[1][0], mean * sums[1][1]}
		c, _, _ = sums.solve(ridge * fit.roughness)
	}
	fit.gradient = geom.Point{X: c[0], Y: c[1]}.Scale(unit)
	fit.xx, fit.xy, fit.yy = 2*c[2]*unit*unit, c[3]*unit*unit, 2*c[4]*unit*unit
	return fit
}

// normalEquations is the lower triangle of the weighted sums of products of x, y, x², xy, y² and z.
type normalEquations [6][6]float64

func (a *normalEquations) add(terms [6]float64, weight float64) {
	for i, term := range terms {
		for j := range i + 1 {
			a[i][j] += float64(weight * term * terms[j])
		}
	}
}

// solve damps the second-order terms by a part of their mean size. It also returns the squared
// residuals of the best plane and of the quadratic.
func (a normalEquations) solve(damping float64) (c [6]float64, offPlane, offQuadratic float64) {
	// A pivot below this part of its order's trace is rounding noise, and its term is left out.
	const noise = 1e-11
	first, second := a[0][0]+a[1][1], a[2][2]+a[3][3]+a[4][4]
	for k, trace := range [5]float64{first, first, second, second, second} {
		if k == 2 {
			offPlane = a[5][5]
		}
		if k >= 2 {
			a[k][k] += float64(damping * trace)
		}
		inverse := 0.0
		if a[k][k] > noise*trace {
			inverse = 1 / a[k][k]
		}
		for i := 5; i > k; i-- {
			multiple := float64(a[i][k] * inverse)
			for j := k + 1; j <= i; j++ {
				a[i][j] -= float64(multiple * a[j][k])
			}
			a[i][k] = multiple
		}
	}
	c = a[5]
	for k := 3; k >= 0; k-- {
		for i := k + 1; i < 5; i++ {
			c[k] -= float64(a[i][k] * c[i])
		}
	}
	return c, offPlane, a[5][5]
}
