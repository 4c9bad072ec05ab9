// Package booleansum fills a triangle from data on its sides, by the Boolean sums of
// Barnhill and Gregory, "Compatible smooth interpolation in triangles" (1973).
//
// The projector Pₖ is Hermite interpolation of degree 2N − 1 along the lines parallel to
// the side opposite vertex k. It matches the data on the two sides that meet at k. The
// Boolean sum Pᵢ ⊕ Pⱼ = Pᵢ + Pⱼ − PᵢPⱼ matches all three if the mixed derivatives of the
// sides agree at the third vertex, and the corrected sum does so in any case. Both
// reproduce polynomials of degree 3N − 1.
//
// For heights and gradients at the vertices alone, element.BarnhillGregory gives the
// corrected sum as a rational Bézier triangle, and is far quicker.
package booleansum

import (
	"fmt"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Interpolant is a function over the triangle of a Boundary.
type Interpolant struct {
	boundary *Boundary
	blends   []blend
}

// Projector returns Pₖ applied to the data.
func (b *Boundary) Projector(k int) (*Interpolant, error) {
	if k < 0 || k > 2 {
		return nil, fmt.Errorf("there is no vertex %d: they are 0, 1 and 2", k)
	}
	return &Interpolant{b, b.projector(k)}, nil
}

// Sum returns Pᵢ ⊕ Pⱼ applied to the data. Where the mixed derivatives disagree, its
// derivatives across the side opposite vertex i are wrong.
func (b *Boundary) Sum(i, j int) (*Interpolant, error) {
	if min(i, j) < 0 || max(i, j) > 2 || i == j {
		return nil, fmt.Errorf("a Boolean sum needs two different vertices out of 0, 1 and 2, not %d and %d", i, j)
	}
	return &Interpolant{b, b.sum(i, j)}, nil
}

// Corrected returns (Pᵢ ⊕ Pⱼ)F + (Pⱼ ⊕ Pₖ)R, where R is what the first sum leaves of the
// data F: the paper's Theorem 2.4.
func (b *Boundary) Corrected(i, j int) (*Interpolant, error) {
	f, err := b.Sum(i, j)
	if err == nil {
		f.correct()
	}
	return f, err
}

// Interpolant returns the corrected sum whose i, j and k are chosen by the vertices'
// coordinates, so that the order in which they were given does not matter.
func (b *Boundary) Interpolant() *Interpolant {
	least, greatest := 0, 0
	for i, v := range b.vertices {
		if v.Less(b.vertices[least]) {
			least = i
		}
		if b.vertices[greatest].Less(v) {
			greatest = i
		}
	}
	f := &Interpolant{b, b.sum(3-least-greatest, greatest)}
	f.correct()
	return f
}

func (b *Boundary) projector(k int) []blend {
	i, j := (k+1)%3, (k+2)%3
	return []blend{{i, k, b.trace(i, k)}, {j, k, b.trace(j, k)}}
}

// sum is Pⱼ + Pᵢʲ(I − Pⱼ), the paper's (2.6).
func (b *Boundary) sum(i, j int) []blend {
	blends := b.projector(j)
	return append(blends, remainder(b.trace(3-i-j, i), i, blends...))
}

// correct adds PₖR + Pⱼᵏ(I − Pₖ)R. R is zero but on the side opposite i, and there it is
// minus the sum's last blend.
func (f *Interpolant) correct() {
	last := f.blends[len(f.blends)-1]
	j, k := last.u(), last.w
	projected := remainder(nil, k, last)
	f.blends = append(f.blends, projected, remainder(nil, j, projected))
}

// cornerReach is the barycentric distance within which the blends' quotients have lost
// half their digits, so that the corner's tangent plane is more accurate.
const cornerReach = 1e-8

// At returns the value and gradient at p, a point of the closed triangle. For N = 1 the
// gradient at a corner is that of the plane through the two sides' tangents.
func (f *Interpolant) At(p geom.Point) (z float64, gradient geom.Point) {
	b := (&bezier.Triangle{Vertices: f.boundary.vertices}).Barycentric(p)
	var partial [3]float64
	if corner := cornerAt(b); corner >= 0 {
		for _, other := range []int{(corner + 1) % 3, (corner + 2) % 3} {
			start := f.boundary.trace(corner, other)[0].taylor(0, 2)
			z += start[0]/2 + float64(start[1]*b[other])
			partial[other] = start[1]
		}
	} else {
		for _, blend := range f.blends {
			value, d := blend.at(b)
			z += value
			partial = [3]float64{partial[0] + d[0], partial[1] + d[1], partial[2] + d[2]}
		}
	}
	for i, d := range partial {
		opposite := f.boundary.along((i + 1) % 3)
		gradient = gradient.Add(geom.Point{X: -opposite.Y, Y: opposite.X}.Scale(d / f.boundary.twiceArea()))
	}
	return z, gradient
}

func cornerAt(b [3]float64) int {
	for i := range b {
		if b[i] > 1-cornerReach {
			return i
		}
	}
	return -1
}
