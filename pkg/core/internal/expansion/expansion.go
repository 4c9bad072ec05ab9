// Package expansion is exact arithmetic on sums of floating-point numbers, after
// Priest and Shewchuk. It is exact as long as no product overflows or underflows.
package expansion

import "math"

// Number is the exact sum of its terms, which are non-zero, do not overlap, and
// rise in magnitude. Zero has no terms.
type Number []float64

// Sign returns −1, 0 or 1.
func (n Number) Sign() int {
	switch {
	case len(n) == 0:
		return 0
	case n[len(n)-1] > 0:
		return 1
	}
	return -1
}

// Float returns a close approximation with the right sign.
func (n Number) Float() (sum float64) {
	for _, term := range n {
		sum += term
	}
	return sum
}

// TwoSum returns a + b, rounded, and what the rounding lost.
func TwoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

func twoProduct(a, b float64) (product, lost float64) {
	product = float64(a * b)
	return product, math.FMA(a, b, -product)
}

// Arena holds the terms of the numbers made through it. The zero value is ready.
type Arena struct{ terms []float64 }

// Reset frees all numbers made so far.
func (a *Arena) Reset() { a.terms = a.terms[:0] }

func (a *Arena) push(term float64) {
	if term != 0 {
		a.terms = append(a.terms, term)
	}
}

// Difference returns x − y.
func (a *Arena) Difference(x, y float64) Number {
	start := len(a.terms)
	sum, lost := TwoSum(x, -y)
	a.push(lost)
	a.push(sum)
	return a.terms[start:]
}

// Add returns m + n.
func (a *Arena) Add(m, n Number) Number { return a.merge(m, n, 1) }

// Sub returns m − n.
func (a *Arena) Sub(m, n Number) Number { return a.merge(m, n, -1) }

// merge adds the terms of m and sign·n in rising magnitude.
func (a *Arena) merge(m, n Number, sign float64) Number {
	start := len(a.terms)
	var carry, term, lost float64
	for len(m)+len(n) > 0 {
		if len(n) == 0 || len(m) > 0 && math.Abs(m[0]) < math.Abs(n[0]) {
			term, m = m[0], m[1:]
		} else {
			term, n = float64(sign*n[0]), n[1:]
		}
		carry, lost = TwoSum(carry, term)
		a.push(lost)
	}
	a.push(carry)
	return a.terms[start:]
}

func (a *Arena) scale(n Number, factor float64) Number {
	start := len(a.terms)
	var carry, lost float64
	for _, term := range n {
		high, low := twoProduct(term, factor)
		carry, lost = TwoSum(carry, low)
		a.push(lost)
		carry, lost = TwoSum(high, carry)
		a.push(lost)
	}
	a.push(carry)
	return a.terms[start:]
}

// Mul returns m·n.
func (a *Arena) Mul(m, n Number) (product Number) {
	if len(n) > len(m) {
		m, n = n, m
	}
	for i, factor := range n {
		if part := a.scale(m, factor); i == 0 {
			product = part
		} else {
			product = a.Add(product, part)
		}
	}
	return product
}

// Minor returns the determinant p·s − q·r.
func (a *Arena) Minor(p, q, r, s Number) Number { return a.Sub(a.Mul(p, s), a.Mul(q, r)) }
