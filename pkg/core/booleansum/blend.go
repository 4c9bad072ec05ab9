package booleansum

// blend is the half of a projector that belongs to one side, the paper's Pᵢʲ. With u, w
// and s naming both vertices and their barycentric coordinates, it carries the data cₘ
// from the side u = 0 along the lines of constant s, and fades out at the side w = 0:
//
//	Σ φₘ(u/(1−s)) · (1−s)ᵐ · cₘ(s),  0 ≤ m < N
//	φₘ(t) = tᵐ/m! · (1−t)ᴺ · Σ (N−1+k choose k)·tᵏ,  0 ≤ k < N−m
type blend struct {
	w, s int
	data []curve
}

func (p blend) u() int { return 3 - p.w - p.s }

// hermite returns the factor of tᵐ⁺ᵏ·(1−t)ᴺ in φₘ.
func hermite(order, m, k int) float64 { return binomial(order-1+k, k) / factorial(m) }

// at returns the value at barycentric coordinates b, and the partial derivatives with
// respect to them, up to a common constant.
func (p blend) at(b [3]float64) (z float64, partial [3]float64) {
	order, width := len(p.data), b[p.u()]+b[p.w]
	t := b[p.u()] / width
	fade, fadeSlope := power(1-t, order)
	for m, data := range p.data {
		var rise, riseSlope float64
		for k := range order - m {
			term, termSlope := power(t, m+k)
			rise += float64(hermite(order, m, k) * term)
			riseSlope += float64(hermite(order, m, k) * termSlope)
		}
		phi, phiSlope := rise*fade, float64(riseSlope*fade)-float64(rise*fadeSlope)
		scale, scaleSlope := power(width, m)
		c := data.taylor(b[p.s], 2)
		z += float64(phi * scale * c[0])
		byT, byWidth := phiSlope*scale*c[0]/width, float64(phi*scaleSlope*c[0])
		partial[p.u()] += byWidth + float64(byT*(1-t))
		partial[p.w] += byWidth - float64(byT*t)
		partial[p.s] += float64(phi * scale * c[1])
	}
	return z, partial
}

// power returns xⁿ and its derivative.
func power(x float64, n int) (value, slope float64) {
	value = 1
	for range n {
		value, slope = value*x, float64(slope*x)+value
	}
	return value, slope
}

// base returns the blend's derivatives of order below N on the side s = 0, taken with
// the coordinate of vertex fixed held constant, as polynomials in that coordinate. They
// are polynomials whatever the data, since only its series at s = 0 enters.
func (p blend) base(fixed int) []Polynomial {
	order := len(p.data)
	u, w := series{{0, 1}}, series{{1, -1}, {-1}}
	if fixed == p.w {
		u, w = w, u
	}
	overWidth := make(series, order)
	for k := range overWidth {
		overWidth[k] = Polynomial{1}
	}
	derivatives := make([]Polynomial, order)
	for m, data := range p.data {
		term := make(series, order)
		for k, c := range data.taylor(0, order)[:order] {
			term[k] = Polynomial{c}
		}
		term = term.timesPower(u, m).timesPower(w, order).timesPower(overWidth, order)
		for k := range order - m {
			for n := range derivatives {
				derivatives[n] = derivatives[n].plus(hermite(order, m, k)*factorial(n), term[n])
			}
			term = term.times(u).times(overWidth)
		}
	}
	return derivatives
}

// remainder returns the blend that makes up what parts, which share a vertex s, lack of
// the data on the side opposite s. It runs along the lines on which the coordinate of
// vertex fixed is constant. Nil data is zero.
func remainder(data []curve, fixed int, parts ...blend) blend {
	rest := blend{w: 3 - parts[0].s - fixed, s: fixed, data: make([]curve, len(parts[0].data))}
	lack := make([]Polynomial, len(rest.data))
	for _, part := range parts {
		for m, derivative := range part.base(fixed) {
			lack[m] = lack[m].plus(-1, derivative)
		}
	}
	for m := range rest.data {
		rest.data[m] = lack[m]
		if data != nil {
			rest.data[m] = curveFunc(func(t float64, terms int) Polynomial {
				return lack[m].taylor(t, terms).plus(1, data[m].taylor(t, terms))
			})
		}
	}
	return rest
}
