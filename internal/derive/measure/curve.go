package measure

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
)

// Curve is a patch along a straight line, as a function of t from 0 to 1.
type Curve struct {
	Degree int
	// C are its Bézier coefficients, and W their weights if it is Rational.
	C, W     [bezier.MaxDegree + 1]float64
	Rational bool
}

// Side makes c a side of a patch.
func (c *Curve) Side(t *bezier.Triangle, side int) { c.row(t, side, 0) }

func (c *Curve) row(t *bezier.Triangle, side, k int) {
	c.Degree, c.Rational = t.Degree-k, t.Weights != nil
	places := &turned[t.Degree][side]
	for j := range c.Degree + 1 {
		at := places[bezier.Index(j, k)]
		c.C[j] = t.Coefficients[at]
		if c.Rational {
			c.W[j] = t.Weights[at]
		}
	}
}

// Halve writes the first half of the curve to first, and leaves the second in c.
func (c *Curve) Halve(first *Curve) {
	first.Degree, first.Rational = c.Degree, c.Rational
	for step := range c.Degree + 1 {
		first.C[step], first.W[step] = c.C[0], c.W[0]
		for j := range c.Degree - step {
			share := 0.5
			if sum := c.W[j] + c.W[j+1]; c.Rational && sum > 0 {
				share, c.W[j] = c.W[j+1]/sum, sum/2
			}
			c.C[j] += float64(share * (c.C[j+1] - c.C[j]))
		}
	}
}

// Range bounds the curve's values.
func (c *Curve) Range() (low, high float64) { return Range(c.C[:c.Degree+1]) }

// Monotone reports whether the curve only rises or only falls, but for steps up to slack.
func (c *Curve) Monotone(slack float64) bool {
	rises, falls := false, false
	for j := range c.Degree {
		step := c.C[j+1] - c.C[j]
		rises, falls = rises || step > slack, falls || step < -slack
	}
	return !rises || !falls
}

// Solve returns a t at which the curve has a value that lies strictly between those at its ends.
// It is Newton's method, held within a bracket.
func (c *Curve) Solve(value float64) float64 {
	var rise [bezier.MaxDegree + 1]float64
	n, sign := c.Degree, math.Copysign(1, c.C[c.Degree]-c.C[0])
	for j := range n + 1 {
		rise[j] = sign * (c.C[j] - value)
		if c.Rational {
			rise[j] *= c.W[j]
		}
	}
	low, high, t := 0.0, 1.0, (value-c.C[0])/(c.C[n]-c.C[0])
	for range 100 {
		v := rise
		for degree := n; degree > 1; degree-- {
			for j := range degree {
				v[j] += float64(t * (v[j+1] - v[j]))
			}
		}
		slope := v[1] - v[0]
		f := v[0] + float64(t*slope)
		if f < 0 {
			low = t
		} else {
			high = t
		}
		step := f / (float64(n) * slope)
		switch next := t - step; {
		case f == 0 || high-low < 0x1p-52:
			return t
		case !(low <= next && next <= high):
			t = (low + high) / 2
		case math.Abs(step) < 0x1p-30:
			return next
		default:
			t = next
		}
	}
	return t
}
