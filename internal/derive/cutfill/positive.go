package cutfill

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/pkg/core/bezier"
)

// splitter finds the mean of the positive part of a polynomial patch.
type splitter struct {
	halves [maxDepth][2]measure.Net
	turned measure.Net
	breaks []float64
}

const maxDepth = 18

// rule is a Gauss–Legendre rule on [0, 1].
type rule struct{ places, weights []float64 }

func newRule(n int) rule {
	r := rule{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(r.places, r.weights, 0, 1)
	return r
}

var sweepRule = sync.OnceValue(func() rule { return newRule(5) })

func mean(coefficients []float64) (sum float64) {
	for _, c := range coefficients {
		sum += c
	}
	return sum / float64(len(coefficients))
}

// positive halves the patch until each part has one sign, but for noise, or rises steadily along a side.
func (s *splitter) positive(t *bezier.Triangle, noise float64, depth int) float64 {
	if low, high := measure.Range(t.Coefficients); low >= -noise || high <= noise {
		return max(mean(t.Coefficients), 0)
	}
	if side, evenness := steadiest(t); evenness >= 0.25 || depth == maxDepth {
		s.turned.Turn(t, side)
		return s.sweep(&s.turned.Triangle)
	}
	side, _ := measure.LongestSide(&t.Vertices)
	halves := &s.halves[depth]
	measure.Halve(t, side, &halves[0], &halves[1])
	return (s.positive(&halves[0].Triangle, noise, depth+1) + s.positive(&halves[1].Triangle, noise, depth+1)) / 2
}

// steadiest returns the side between whose ends the patch changes most, and a lower bound on the
// ratio of the least to the greatest slope in that direction.
func steadiest(t *bezier.Triangle) (side int, evenness float64) {
	z, c := measure.Corners(t), t.Coefficients
	for i := 1; i < 3; i++ {
		if math.Abs(z[(i+1)%3]-z[i]) > math.Abs(z[(side+1)%3]-z[side]) {
			side = i
		}
	}
	sign, least, most, i := math.Copysign(1, z[(side+1)%3]-z[side]), math.Inf(1), 0.0, 0
	for row := range t.Degree {
		for range row + 1 {
			small := [3]float64{c[i], c[i+row+1], c[i+row+2]}
			rise := sign * (small[(side+1)%3] - small[side])
			least, most = min(least, rise), max(most, rise)
			i++
		}
	}
	return side, least / most
}

// sweep takes the patch as Σ a[k][j] xʲ yᵏ, with x along its first side. Each line of constant y
// has one root at most, and is integrated exactly. The result is smooth in y between the roots on
// the other two sides, and so suits Gauss's rule.
func (s *splitter) sweep(t *bezier.Triangle) (total float64) {
	var curve measure.Curve
	s.breaks = append(s.breaks[:0], 0, 1)
	curve.Side(t, 1)
	s.findRoots(&curve, 0, 1)
	curve.Side(t, 2)
	s.findRoots(&curve, 1, -1)
	slices.Sort(s.breaks)
	a, n, gauss := powers(t), t.Degree, sweepRule()
	for i, end := range s.breaks[1:] {
		width := end - s.breaks[i]
		for g, place := range gauss.places {
			y := s.breaks[i] + float64(place*width)
			var line polynomial
			for k := n; k >= 0; k-- {
				for j := range n - k + 1 {
					line[j] = float64(line[j]*y) + a[k][j]
				}
			}
			total += float64(2 * width * gauss.weights[g] * line.positive(n, 1-y))
		}
	}
	return total
}

func (s *splitter) findRoots(curve *measure.Curve, start, length float64) {
	if low, high := curve.Range(); low >= 0 || high <= 0 {
		return
	}
	if curve.Monotone(0) || math.Abs(length) < 0x1p-12 {
		if curve.C[0]*curve.C[curve.Degree] < 0 {
			s.breaks = append(s.breaks, start+float64(length*curve.Solve(0)))
		}
		return
	}
	var first measure.Curve
	curve.Halve(&first)
	if curve.C[0] == 0 {
		s.breaks = append(s.breaks, start+length/2)
	}
	s.findRoots(&first, start, length/2)
	s.findRoots(curve, start+length/2, length/2)
}

// polynomial has the factors of the powers, from the 0th.
type polynomial [bezier.MaxDegree + 1]float64

// powers takes forward differences of the net, times the multinomial coefficients.
func powers(t *bezier.Triangle) (a [bezier.MaxDegree + 1]polynomial) {
	n := t.Degree
	for k := range n + 1 {
		for j := range n + 1 - k {
			a[k][j] = t.Coefficients[bezier.Index(j, k)]
		}
		for step := 1; step <= n-k; step++ {
			for j := n - k; j >= step; j-- {
				a[k][j] -= a[k][j-1]
			}
		}
	}
	factorial := [...]float64{1, 1, 2, 6, 24, 120, 720, 5040}
	for j := range n + 1 {
		for step := 1; step <= n-j; step++ {
			for k := n - j; k >= step; k-- {
				a[k][j] -= a[k-1][j]
			}
		}
		for k := range n + 1 - j {
			a[k][j] *= factorial[n] / (factorial[j] * factorial[k] * factorial[n-j-k])
		}
	}
	return a
}

func (p *polynomial) at(degree int, x float64) (value, slope float64) {
	for j := degree; j >= 0; j-- {
		slope, value = float64(slope*x)+value, float64(value*x)+p[j]
	}
	return value, slope
}

func (p *polynomial) integral(degree int, x float64) (sum float64) {
	for j := degree; j >= 0; j-- {
		sum = float64((sum + p[j]/float64(j+1)) * x)
	}
	return sum
}

// positive integrates the positive part from 0 to end, where the polynomial is monotone.
func (p *polynomial) positive(degree int, end float64) float64 {
	last, _ := p.at(degree, end)
	if first := p[0]; first <= 0 && last <= 0 {
		return 0
	} else if first >= 0 && last >= 0 {
		return p.integral(degree, end)
	}
	// An error in the root counts only as its square.
	root := end * p[0] / (p[0] - last)
	for range 8 {
		value, slope := p.at(degree, root)
		if step := value / slope; math.Abs(step) > 1e-6*end {
			root = min(max(root-step, 0), end)
		} else {
			break
		}
	}
	if last > 0 {
		return p.integral(degree, end) - p.integral(degree, root)
	}
	return p.integral(degree, root)
}
