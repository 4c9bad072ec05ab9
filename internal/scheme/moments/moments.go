// Package moments fits a plane or a quadratic to heights by weighted least squares, from running
// sums. Products are rounded before they are added, so every processor gives the same bits.
package moments

// Powers holds w, w·t, … w·t⁴ for an offset t along one axis and its weight w. A height's own
// weight is the product of its two axes'.
type Powers [5]float64

// Set fills in the powers.
func (p *Powers) Set(weight, t float64) {
	p[0] = weight
	p[1] = weight * t
	p[2] = p[1] * t
	p[3] = p[2] * t
	p[4] = p[3] * t
}

// Sums are the normal equations: mIJ is Σ w·xⁱyʲ, and zIJ is Σ w·z·xⁱyʲ. Offsets should be near 1 in size.
type Sums struct {
	m00, m10, m20, m30, m40, m01, m11, m21, m31, m02, m12, m22, m03, m13, m04 float64
	z00, z10, z20, z01, z11, z02                                              float64
}

// Add takes one height.
func (s *Sums) Add(x, y *Powers, z float64) {
	x0, x1, x2, x3, y0, y1, y2, y3 := x[0], x[1], x[2], x[3], y[0], y[1], y[2], y[3]
	s.m00 += float64(x0 * y0)
	s.m10 += float64(x1 * y0)
	s.m20 += float64(x2 * y0)
	s.m30 += float64(x3 * y0)
	s.m40 += float64(x[4] * y0)
	s.m01 += float64(x0 * y1)
	s.m11 += float64(x1 * y1)
	s.m21 += float64(x2 * y1)
	s.m31 += float64(x3 * y1)
	s.m02 += float64(x0 * y2)
	s.m12 += float64(x1 * y2)
	s.m22 += float64(x2 * y2)
	s.m03 += float64(x0 * y3)
	s.m13 += float64(x1 * y3)
	s.m04 += float64(x0 * y[4])
	y0, y1, y2 = y0*z, y1*z, y2*z
	s.z00 += float64(x0 * y0)
	s.z10 += float64(x1 * y0)
	s.z20 += float64(x2 * y0)
	s.z01 += float64(x0 * y1)
	s.z11 += float64(x1 * y1)
	s.z02 += float64(x0 * y2)
}

// Quadratic holds the coefficients of 1, x, y, x², xy and y².
type Quadratic [6]float64

// At returns the value at an offset.
func (q *Quadratic) At(x, y float64) float64 {
	return q[0] + float64(x*(q[1]+float64(x*q[3])+float64(y*q[4]))) + float64(y*(q[2]+float64(y*q[5])))
}

// The numbers of terms that Solve takes.
const (
	MeanTerms      = 1
	PlaneTerms     = 3
	QuadraticTerms = 6
)

// Solve fits the first terms, at a cost of ridge times the squared second-order coefficients, which
// is the same however the axes are turned. A term that the heights do not settle is 0, and settled is then false.
func (s *Sums) Solve(terms int, ridge float64) (q Quadratic, settled bool) {
	const leastPivot = 1e-10
	settled = true
	invert := func(term int, pivot float64) float64 {
		if term >= terms {
			return 0
		} else if !(pivot > leastPivot*s.m00) {
			settled = false
			return 0
		}
		return 1 / pivot
	}
	less := func(a, b, c float64) float64 { return a - float64(b*c) }

	// L·D·Lᵀ, a column at a time: aIJ is the entry once the columns before J are taken out of it,
	// and lIJ that over the pivot. Row 6 is the right side. Loops take three times as long.
	d := invert(0, s.m00)
	l10, l20, l30, l40, l50, l60 := s.m10*d, s.m01*d, s.m20*d, s.m11*d, s.m02*d, s.z00*d

	a21, a31, a41, a51 := less(s.m11, l20, s.m10), less(s.m30, l30, s.m10), less(s.m21, l40, s.m10), less(s.m12, l50, s.m10)
	d = invert(1, less(s.m20, l10, s.m10))
	l21, l31, l41, l51, l61 := a21*d, a31*d, a41*d, a51*d, less(s.z10, l60, s.m10)*d

	column2 := func(a, l0, l1 float64) float64 { return less(less(a, l0, s.m01), l1, a21) }
	a32, a42, a52 := column2(s.m21, l30, l31), column2(s.m12, l40, l41), column2(s.m03, l50, l51)
	d = invert(2, column2(s.m02, l20, l21))
	l32, l42, l52, l62 := a32*d, a42*d, a52*d, column2(s.z01, l60, l61)*d

	column3 := func(a, l0, l1, l2 float64) float64 { return less(less(less(a, l0, s.m20), l1, a31), l2, a32) }
	a43, a53 := column3(s.m31, l40, l41, l42), column3(s.m22, l50, l51, l52)
	d = invert(3, column3(s.m40+ridge, l30, l31, l32))
	l43, l53, l63 := a43*d, a53*d, column3(s.z20, l60, l61, l62)*d

	column4 := func(a, l0, l1, l2, l3 float64) float64 {
		return less(less(less(less(a, l0, s.m11), l1, a41), l2, a42), l3, a43)
	}
	a54 := column4(s.m13, l50, l51, l52, l53)
	d = invert(4, column4(s.m22+ridge/2, l40, l41, l42, l43))
	l54, l64 := a54*d, column4(s.z11, l60, l61, l62, l63)*d

	column5 := func(a, l0, l1, l2, l3, l4 float64) float64 {
		return less(less(less(less(less(a, l0, s.m02), l1, a51), l2, a52), l3, a53), l4, a54)
	}
	q[5] = column5(s.z02, l60, l61, l62, l63, l64) * invert(5, column5(s.m04+ridge, l50, l51, l52, l53, l54))
	q[4] = less(float64(l64), l54, q[5])
	q[3] = less(less(float64(l63), l53, q[5]), l43, q[4])
	q[2] = less(less(less(float64(l62), l52, q[5]), l42, q[4]), l32, q[3])
	q[1] = less(less(less(less(float64(l61), l51, q[5]), l41, q[4]), l31, q[3]), l21, q[2])
	q[0] = less(less(less(less(less(float64(l60), l50, q[5]), l40, q[4]), l30, q[3]), l20, q[2]), l10, q[1])
	return q, settled
}
