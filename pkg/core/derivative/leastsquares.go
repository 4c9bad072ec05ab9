package derivative

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Quadratic fits a quadratic through the vertex to the heights over star², by least
// squares. With offsets d in units of the vertex's mean edge length, the weight is
// 1/(|d|² + 1/4)². It gives second derivatives too.
type Quadratic struct{}

// Cubic is Quadratic with a cubic and the weight 1/(|d|² + 1/4)³: several times better
// on smooth data, and worse on noisy data.
type Cubic struct{}

// Radius implements Estimator.
func (Quadratic) Radius() int { return 2 }

// Radius implements Estimator.
func (Cubic) Radius() int { return 2 }

// Estimate implements Estimator.
func (Quadratic) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) []int32 {
	return estimateQuadratics(stars, heights, wanted, jets, false)
}

// Estimate implements Estimator.
func (Cubic) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) (fellBack []int32) {
	second := newSecondStars(stars)
	for _, v := range wanted {
		if !fitPolynomial(stars, heights, v, second.of(v), 3, &jets[v]) {
			fellBack = append(fellBack, v)
		}
	}
	return fellBack
}

const (
	// A fit is ill-conditioned if a pivot of a term above the first order is below weakPivot.
	// Those terms are then damped by ridge, unless the polynomial fits the data exactly.
	weakPivot, ridge = 1e-2, 1e-3
	// A pivot below this part of its diagonal entry is rounding noise.
	noisePivot = 1e-10
	// A squared residual below this part of the data's is rounding noise.
	noiseResidual = 1e-12
)

// normalEquations is the lower triangle of the system for x, y, x², xy, y², x³, ...,
// with the right-hand side and then Σ w·z² as its last row.
type normalEquations struct {
	terms int
	rows  [10][10]float64
}

// fitPolynomial reports whether it could do without the ridge.
func fitPolynomial(stars *mesh.Stars, heights []float64, v int32, star []int32, degree int, jet *bezier.Jet) bool {
	*jet = (bezier.Jet{Z: heights[v]})
	if len(star) == 0 {
		return false
	}
	system := normalEquations{terms: bezier.Count(degree) - 1}
	scale := 1 / meanEdge(stars, v)
	for _, u := range star {
		system.add(stars.Points[u].Sub(stars.Points[v]).Scale(scale), heights[u]-heights[v], degree)
	}
	plain := system
	weakest, sound := plain.factor()
	residual, data := plain.rows[plain.terms][plain.terms], system.rows[system.terms][system.terms]
	undamped := sound && (weakest >= weakPivot || len(star) > system.terms && residual <= noiseResidual*data)
	if undamped {
		system = plain
	} else {
		for i := 2; i < system.terms; i++ {
			system.rows[i][i] += ridge
		}
		system.factor()
	}
	c := system.solve()
	setScaled(jet, heights[v], &c, scale)
	return undamped || data == 0
}

func setScaled(jet *bezier.Jet, z float64, c *[5]float64, scale float64) {
	square := scale * scale
	jet.Z, jet.DX, jet.DY, jet.DXX, jet.DXY, jet.DYY = z, c[0]*scale, c[1]*scale, 2*c[2]*square, c[3]*square, 2*c[4]*square
}

func (s *normalEquations) add(d geom.Point, rise float64, degree int) {
	xx, xy, yy := d.X*d.X, d.X*d.Y, d.Y*d.Y
	basis := [10]float64{d.X, d.Y, xx, xy, yy, xx * d.X, xx * d.Y, yy * d.X, yy * d.Y}
	basis[s.terms] = rise
	near := 1 / (d.Dot(d) + 0.25)
	weight := near * near
	if degree == 3 {
		weight *= near
	}
	for i, term := range basis[:s.terms+1] {
		row, weighted := s.rows[i][:i+1], weight*term
		for j := range row {
			row[j] += float64(weighted * basis[j])
		}
	}
}

// factor turns the rows into L and D of L·D·Lᵀ, leaving out the terms whose pivot is
// noise. It returns the least pivot above the first order, and whether it left none out.
func (s *normalEquations) factor() (weakest float64, sound bool) {
	weakest, sound = weakPivot, true
	var diagonal [10]float64
	for k := range s.terms {
		diagonal[k] = s.rows[k][k]
	}
	diagonal[0] += diagonal[1] // so that a line along an axis is no special case
	diagonal[1] = diagonal[0]
	for k := range s.terms {
		pivot, inverse := s.rows[k][k], 0.0
		if pivot > noisePivot*diagonal[k] {
			inverse = 1 / pivot
		} else {
			sound = false
		}
		if k >= 2 {
			weakest = min(weakest, pivot)
		}
		for i := s.terms; i > k; i-- {
			multiple := s.rows[i][k] * inverse
			for j := k + 1; j <= i; j++ {
				s.rows[i][j] -= float64(multiple * s.rows[j][k])
			}
			s.rows[i][k] = multiple
		}
	}
	return weakest, sound
}

// solve returns the coefficients up to the second order.
func (s *normalEquations) solve() [5]float64 {
	c := s.rows[s.terms]
	for k := s.terms - 1; k >= 0; k-- {
		for i := k + 1; i < s.terms; i++ {
			c[k] -= float64(s.rows[i][k] * c[i])
		}
	}
	return [5]float64(c[:])
}
