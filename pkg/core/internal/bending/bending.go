// Package bending writes the bending energy of a polynomial Bézier triangle as a sum of
// squares of terms that are linear in its coefficients. The terms' norm is the energy,
// and their inner products are its matrix.
package bending

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// MaxTerms is the number of terms at the highest degree, 7.
const MaxTerms = 3 * 21

// Form is the energy of patches of one degree over one triangle.
type Form struct {
	degree int
	// With x along the first edge, the second edge leans by lean times the first. The
	// others turn second differences into z_xx, √2·z_xy and z_yy, times the area's root.
	lean, xx, xy, yy float64
}

// Set takes a degree from 2 to 7 and the two edges from the first vertex.
func (f *Form) Set(degree int, s, t geom.Point) {
	square, twiceArea := s.Dot(s), math.Abs(s.Cross(t))
	root, overSquare, overArea := float64(degree*(degree-1))*math.Sqrt(twiceArea/2), 1/square, 1/twiceArea
	f.degree, f.lean = degree, s.Dot(t)*overSquare
	f.xx, f.xy, f.yy = root*overSquare, root*math.Sqrt2*overArea, root*overArea*square*overArea
}

// Len returns the number of terms.
func (f *Form) Len() int { return 3 * f.degree * (f.degree - 1) / 2 }

// hessian takes the six coefficients of a quadratic.
func (f *Form) hessian(c0, c1, c2, c3, c4, c5 float64) (xx, xy, yy float64) {
	s, t := c1-c0, c2-c0
	ss, st, tt := c3-c1-s, c4-c1-t, c5-c2-t
	across := st - float64(f.lean*ss)
	return float64(f.xx * ss), float64(f.xy * across), float64(f.yy * (tt - float64(f.lean*(st+across))))
}

// Terms writes the terms of the patch with coefficients c.
func (f *Form) Terms(terms, c []float64) {
	switch f.degree {
	case 2:
		t, c := (*[3]float64)(terms), (*[6]float64)(c)
		t[0], t[1], t[2] = f.hessian(c[0], c[1], c[2], c[3], c[4], c[5])
	case 3:
		f.cubicTerms((*[9]float64)(terms), (*[10]float64)(c))
	default:
		f.anyTerms(terms[:f.Len()], c)
	}
}

// cubicTerms are the Hessians at the middles of the sides, a rule that is exact for their square.
func (f *Form) cubicTerms(t *[9]float64, c *[10]float64) {
	const share = 0.28867513459481287 // 1/(2√3)
	xx0, xy0, yy0 := f.hessian(c[0], c[1], c[2], c[3], c[4], c[5])
	xx1, xy1, yy1 := f.hessian(c[1], c[3], c[4], c[6], c[7], c[8])
	xx2, xy2, yy2 := f.hessian(c[2], c[4], c[5], c[7], c[8], c[9])
	t[0], t[1], t[2] = share*(xx0+xx1), share*(xy0+xy1), share*(yy0+yy1)
	t[3], t[4], t[5] = share*(xx1+xx2), share*(xy1+xy2), share*(yy1+yy2)
	t[6], t[7], t[8] = share*(xx2+xx0), share*(xy2+xy0), share*(yy2+yy0)
}

func (f *Form) anyTerms(terms, c []float64) {
	n := 0
	for row := range f.degree - 1 {
		for range row + 1 {
			a, b := n+row+1, n+2*row+3
			terms[3*n], terms[3*n+1], terms[3*n+2] = f.hessian(c[n], c[a], c[a+1], c[b], c[b+1], c[b+2])
			n++
		}
	}
	// Those are the Hessian's own coefficients; the root of their basis's Gram matrix mixes them.
	for i, row := range roots[f.degree-2] {
		var xx, xy, yy float64
		for j, share := range row {
			h := (*[3]float64)(terms[3*(i+j):])
			xx, xy, yy = xx+float64(share*h[0]), xy+float64(share*h[1]), yy+float64(share*h[2])
		}
		terms[3*i], terms[3*i+1], terms[3*i+2] = xx, xy, yy
	}
}

// roots[n] holds the rows, each from its diagonal on, of the upper triangular R for
// which RᵀR has the means of the products of two Bernstein polynomials of degree n.
var roots = func() (roots [6][][]float64) {
	for n := range roots {
		var indices [][2]int
		for row := range n + 1 {
			for k := range row + 1 {
				indices = append(indices, [2]int{row - k, k})
			}
		}
		for i, a := range indices {
			row := make([]float64, len(indices)-i)
			for j, b := range indices[i:] {
				row[j] = choose(n, a[0], a[1]) * choose(n, b[0], b[1]) / choose(2*n, a[0]+b[0], a[1]+b[1]) / float64((2*n+1)*(n+1))
				for k, above := range roots[n] {
					row[j] -= float64(above[i-k] * above[i+j-k])
				}
			}
			pivot := math.Sqrt(row[0])
			for j := range row {
				row[j] /= pivot
			}
			roots[n] = append(roots[n], row)
		}
	}
	return roots
}()

func choose(n, j, k int) float64 {
	return factorial(n) / (factorial(j) * factorial(k) * factorial(n-j-k))
}

func factorial(n int) float64 {
	if n < 2 {
		return 1
	}
	return float64(n) * factorial(n-1)
}
