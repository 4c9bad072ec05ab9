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
	PlaneTerms     = 3
	QuadraticTerms = 6
)

// Solve fits the first terms, at a cost of ridge times the squared second-order coefficients, which
// is the same however the axes are turned. A term that the heights do not settle is 0, and settled is then false.
func (s *Sums) Solve(terms int, ridge float64) (q Quadratic, settled bool) {
	const leastPivot = 1e-10
	// The lower triangle, with the right side as a last row.
	a := [7][6]float64{
		{s.m00},
		{s.m10, s.m20},
		{s.m01, s.m11, s.m02},
		{s.m20, s.m30, s.m21, s.m40 + ridge},
		{s.m11, s.m21, s.m12, s.m31, s.m22 + ridge/2},
		{s.m02, s.m12, s.m03, s.m22, s.m13, s.m04 + ridge},
	}
	a[terms] = [6]float64{s.z00, s.z10, s.z01, s.z20, s.z11, s.z02}
	settled = true
	for k := range terms {
		inverse := 0.0
		if a[k][k] > leastPivot*s.m00 {
			inverse = 1 / a[k][k]
		} else {
			settled = false
		}
		for i := terms; i > k; i-- {
			multiple := float64(a[i][k] * inverse)
			for j := k + 1; j <= min(i, terms-1); j++ {
				a[i][j] -= float64(multiple * a[j][k])
			}
			a[i][k] = multiple
		}
	}
	for k := terms - 1; k >= 0; k-- {
		q[k] = a[terms][k]
		for i := k + 1; i < terms; i++ {
			q[k] -= float64(a[i][k] * q[i])
		}
	}
	return q, settled
}
