package booleansum

// Polynomial holds the coefficients of 1, t, t², and so on.
type Polynomial []float64

func (p Polynomial) at(t float64) (value float64) {
	for i := len(p) - 1; i >= 0; i-- {
		value = float64(value*t) + p[i]
	}
	return value
}

func (p Polynomial) derivative() Polynomial {
	d := make(Polynomial, max(len(p)-1, 0))
	for i := range d {
		d[i] = float64(i+1) * p[i+1]
	}
	return d
}

// plus returns p + factor·q.
func (p Polynomial) plus(factor float64, q Polynomial) Polynomial {
	sum := make(Polynomial, max(len(p), len(q)))
	copy(sum, p)
	for i, c := range q {
		sum[i] += float64(factor * c)
	}
	return sum
}

func (p Polynomial) times(q Polynomial) Polynomial {
	product := make(Polynomial, max(len(p)+len(q)-1, 0))
	for i, a := range p {
		for j, b := range q {
			product[i+j] += float64(a * b)
		}
	}
	return product
}

// taylor makes a Polynomial a curve.
func (p Polynomial) taylor(t float64, terms int) Polynomial {
	series := make(Polynomial, terms)
	for k := range series {
		series[k], p = p.at(t)/factorial(k), p.derivative()
	}
	return series
}

// series is a power series in s, cut short, whose coefficients are polynomials in t.
type series []Polynomial

// times keeps as many terms as a has.
func (a series) times(b series) series {
	product := make(series, len(a))
	for i := range a {
		for j := range min(len(b), len(a)-i) {
			product[i+j] = product[i+j].plus(1, a[i].times(b[j]))
		}
	}
	return product
}

func (a series) timesPower(b series, n int) series {
	for range n {
		a = a.times(b)
	}
	return a
}

func factorial(n int) float64 {
	product := 1.0
	for ; n > 1; n-- {
		product *= float64(n)
	}
	return product
}

func binomial(n, k int) float64 { return factorial(n) / (factorial(k) * factorial(n-k)) }
