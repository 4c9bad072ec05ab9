// Package bezier evaluates Bézier triangles and tetrahedra, the one form in which
// every scheme delivers its result.
//
// Coefficients run in descending lexicographic order of their indices:
//
//	        300                      0
//	     210   201                 1   2
//	  120   111   102            3   4   5
//	030   021   012   003      6   7   8   9
//
// Evaluation takes for granted that the coefficients fit the degree, as they do in every patch
// that splined makes. Call Check once on a patch from anywhere else.
package bezier

import "github.com/splined/splined/pkg/core/geom"

// MaxDegree is the highest degree that can be evaluated. A later version may raise it.
const MaxDegree = 7

// Count returns the number of coefficients of a triangle of the given degree.
func Count(degree int) int { return (degree + 1) * (degree + 2) / 2 }

// Index returns the place of the coefficient with indices (degree−j−k, j, k).
func Index(j, k int) int { return (j+k)*(j+k+1)/2 + k }

// Jet is a value with its first and second derivatives.
type Jet struct{ Z, DX, DY, DXX, DXY, DYY float64 }

// Gradient returns the first derivatives as a vector.
func (j Jet) Gradient() geom.Point { return geom.Point{X: j.DX, Y: j.DY} }

// Triangle is a polynomial or rational patch over a triangle.
type Triangle struct {
	Degree       int
	Vertices     [3]geom.Point
	Coefficients []float64
	// Weights is nil for a polynomial patch. A rational patch is Σ w·c·B / Σ w·B;
	// at a corner of weight zero its value is that corner's coefficient.
	Weights []float64
}

// Bounds returns the smallest rectangle around the patch.
func (t *Triangle) Bounds() geom.Rect { return geom.Bounds(t.Vertices[:]...) }

// Barycentric returns the coordinates of p with respect to the vertices.
func (t *Triangle) Barycentric(p geom.Point) [3]float64 {
	a, b, c := t.Vertices[0].Sub(p), t.Vertices[1].Sub(p), t.Vertices[2].Sub(p)
	u, v, w := b.Cross(c), c.Cross(a), a.Cross(b)
	sum := u + v + w
	return [3]float64{u / sum, v / sum, w / sum}
}

// Value returns the value at p, which may lie outside the triangle.
func (t *Triangle) Value(p geom.Point) float64 { return t.ValueAt(t.Barycentric(p)) }

// Jet returns the value and derivatives at p, which may lie outside the triangle.
func (t *Triangle) Jet(p geom.Point) Jet { return t.JetAt(t.Barycentric(p)) }

// ValueAt returns the value at barycentric coordinates b. A constant patch and
// the value at a corner come out exactly.
func (t *Triangle) ValueAt(b [3]float64) float64 {
	base := t.Coefficients[cornerIndex(t.Degree, nearestCorner(b))]
	if t.Weights != nil {
		return base + t.rationalRise(b, base)
	}
	if t.Degree == 3 {
		return base + cubicRise((*[10]float64)(t.Coefficients), b, base)
	}
	var net scratch
	for i, c := range t.Coefficients {
		net[i] = c - base
	}
	net.reduce(t.Degree, 0, b)
	return base + net[0]
}

// JetAt returns the value and derivatives at barycentric coordinates b.
// Its Z has the same bits as ValueAt.
func (t *Triangle) JetAt(b [3]float64) Jet {
	base := t.Coefficients[cornerIndex(t.Degree, nearestCorner(b))]
	var d partials
	if t.Weights != nil {
		d = t.rationalPartials(b, base)
	} else {
		var net scratch
		for i, c := range t.Coefficients {
			net[i] = c - base
		}
		d = net.partials(t.Degree, b)
	}
	jet := d.cartesian(t.Vertices[1].Sub(t.Vertices[0]), t.Vertices[2].Sub(t.Vertices[0]))
	jet.Z = t.ValueAt(b)
	return jet
}

func nearestCorner(b [3]float64) int {
	switch {
	case b[0] >= b[1] && b[0] >= b[2]:
		return 0
	case b[1] >= b[2]:
		return 1
	}
	return 2
}

func cornerIndex(degree, corner int) int {
	return [3]int{0, Index(degree, 0), Index(0, degree)}[corner]
}
