package cutfill

import (
	"sync"

	"github.com/splined/splined/pkg/core/bezier"
)

// site is one of the evenly spaced points of a triangle, with the net that is 1 there and 0 at the others.
type site struct {
	at       [3]float64
	cardinal []float64
}

func (s *site) among(corners *[3][3]float64) (b [3]float64) {
	for i := range b {
		b[i] = float64(s.at[0]*corners[0][i]) + float64(s.at[1]*corners[1][i]) + float64(s.at[2]*corners[2][i])
	}
	return b
}

var sitesOf = func() (table [bezier.MaxDegree + 1]func() []site) {
	for degree := range table {
		table[degree] = sync.OnceValue(func() []site { return newSites(degree) })
	}
	return table
}()

// newSites multiplies out Lagrange's products: for a site of indices (i, j, k), one factor
// (n·b − m)/(m + 1) for each coordinate b and each m below its index.
func newSites(n int) (sites []site) {
	for k := range n + 1 {
		for j := range n + 1 - k {
			s, degree := site{cardinal: []float64{1}}, 0
			for corner, index := range [3]int{n - j - k, j, k} {
				s.at[corner] = float64(index) / float64(n)
				for m := range index {
					low := -float64(m) / float64(m+1)
					factor := [3]float64{low, low, low}
					factor[corner] = float64(n-m) / float64(m+1)
					s.cardinal, degree = timesLinear(s.cardinal, degree, factor), degree+1
				}
			}
			sites = append(sites, s)
		}
	}
	return sites
}

// timesLinear multiplies a net by the plane that has the given values at the corners.
func timesLinear(net []float64, degree int, plane [3]float64) []float64 {
	product := make([]float64, bezier.Count(degree+1))
	for k := range degree + 1 {
		for j := range degree + 1 - k {
			c := net[bezier.Index(j, k)] / float64(degree+1)
			product[bezier.Index(j, k)] += float64(c * plane[0] * float64(degree-j-k+1))
			product[bezier.Index(j+1, k)] += float64(c * plane[1] * float64(j+1))
			product[bezier.Index(j, k+1)] += float64(c * plane[2] * float64(k+1))
		}
	}
	return product
}

// rationalShares returns each coefficient's share in the mean of a rational patch. Such a patch
// is smooth in polar coordinates around its corners, so each sixth of it is swept from its corner.
func rationalShares(degree int, weights []float64) []float64 {
	gauss, shares := newRule(12), make([]float64, len(weights))
	for sixth := range 6 {
		corner := sixth / 2
		toward := (corner + 1 + sixth%2) % 3
		for i, r := range gauss.places {
			for j, t := range gauss.places {
				b := [3]float64{r * t / 3, r * t / 3, r * t / 3}
				b[toward] += r * (1 - t) / 2
				b[corner] += 1 - r + r*(1-t)/2
				basis, total := []float64{1}, 0.0
				for d := range degree {
					basis = raise(basis, d, b)
				}
				for c, w := range weights {
					total += float64(w * basis[c])
				}
				for c, w := range weights {
					shares[c] += w * basis[c] / total * gauss.weights[i] * gauss.weights[j] * r / 3
				}
			}
		}
	}
	return shares
}

// raise takes the values of the Bernstein polynomials at b to the next degree.
func raise(basis []float64, degree int, b [3]float64) []float64 {
	next := make([]float64, bezier.Count(degree+1))
	for k := range degree + 1 {
		for j := range degree + 1 - k {
			for corner, at := range [3]int{bezier.Index(j, k), bezier.Index(j+1, k), bezier.Index(j, k+1)} {
				next[at] += float64(b[corner] * basis[bezier.Index(j, k)])
			}
		}
	}
	return next
}

// addCubic adds to a net a multiple of a cubic's rise above a height, over the triangle whose corners
// have the barycentric coordinates at. Each coefficient is a blossom: three of de Casteljau's steps,
// at the corners that its indices count. This is the common case, and several times as quick as sampling.
func addCubic(net *[10]float64, factor float64, cubic *bezier.Triangle, height float64, at *[3][3]float64) {
	var c [10]float64
	for i, v := range (*[10]float64)(cubic.Coefficients) {
		c[i] = factor * (v - height)
	}
	blend := func(b *[3]float64, p, q, r float64) float64 {
		return float64(b[0]*p) + float64(b[1]*q) + float64(b[2]*r)
	}
	for first := range 3 {
		b := &at[first]
		q0, q1, q2 := blend(b, c[0], c[1], c[2]), blend(b, c[1], c[3], c[4]), blend(b, c[2], c[4], c[5])
		q3, q4, q5 := blend(b, c[3], c[6], c[7]), blend(b, c[4], c[7], c[8]), blend(b, c[5], c[8], c[9])
		for second := first; second < 3; second++ {
			b = &at[second]
			l0, l1, l2 := blend(b, q0, q1, q2), blend(b, q1, q3, q4), blend(b, q2, q4, q5)
			for third := second; third < 3; third++ {
				k := first/2 + second/2 + third/2
				net[bezier.Index(first+second+third-2*k, k)] += blend(&at[third], l0, l1, l2)
			}
		}
	}
}
