package bezier

import (
	"math"
	"sync"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/internal/bending"
)

// Energy returns the bending energy of the patch: the integral of
// z_xx² + 2·z_xy² + z_yy² over its triangle. It is exact for a polynomial, and found
// by quadrature, to about four digits, for a rational patch. No area means no energy.
func (t *Triangle) Energy() float64 {
	s, u := t.Vertices[1].Sub(t.Vertices[0]), t.Vertices[2].Sub(t.Vertices[0])
	area := math.Abs(s.Cross(u)) / 2
	switch {
	case area == 0:
		return 0
	case t.Weights != nil:
		return area * t.meanRationalBending(s, u)
	case t.Degree < 2:
		return 0
	}
	var terms [bending.MaxTerms]float64
	var form bending.Form
	form.Set(t.Degree, s, u)
	form.Terms(terms[:], t.Coefficients)
	energy := 0.0
	for _, term := range terms[:form.Len()] {
		energy += float64(term * term)
	}
	return energy
}

// gauss is the five-point Gauss–Legendre rule on [0, 1].
var gauss = [5]struct{ at, weight float64 }{
	{0.046910077030668004, 0.11846344252809454},
	{0.23076534494715845, 0.23931433524968324},
	{0.5, 0.28444444444444444},
	{0.7692346550528415, 0.23931433524968324},
	{0.953089922969332, 0.11846344252809454},
}

// node is a point of a quadrature rule, with the partials of each Bernstein polynomial there.
type node struct {
	weight float64
	basis  []partials
}

// rules holds a rule for each degree, made when first needed.
var rules = func() (rules [MaxDegree + 1]func() []node) {
	for degree := range rules {
		rules[degree] = sync.OnceValue(func() []node { return newRule(degree) })
	}
	return rules
}()

// newRule cuts the triangle into four, and sweeps each quarter with rays from its first
// vertex. At a corner of weight zero the Hessian depends on the direction of approach,
// but it is smooth along and across such rays.
func newRule(degree int) (rule []node) {
	m01, m12, m20 := [3]float64{.5, .5, 0}, [3]float64{0, .5, .5}, [3]float64{.5, 0, .5}
	for _, quarter := range [4][3][3]float64{{{1, 0, 0}, m01, m20}, {{0, 1, 0}, m12, m01}, {{0, 0, 1}, m20, m12}, {m01, m12, m20}} {
		for _, along := range gauss {
			for _, across := range gauss {
				local := [3]float64{1 - along.at, along.at * (1 - across.at), along.at * across.at}
				var b [3]float64
				for i := range b {
					b[i] = blend(local, quarter[0][i], quarter[1][i], quarter[2][i])
				}
				n := node{weight: along.weight * across.weight * along.at / 2}
				for i := range Count(degree) {
					var net scratch
					net[i] = 1
					n.basis = append(n.basis, net.partials(degree, b))
				}
				rule = append(rule, n)
			}
		}
	}
	return rule
}

func (n *node) partials(net *scratch) partials {
	var z, s, t, ss, st, tt float64
	for i, c := range net[:len(n.basis)] {
		b := &n.basis[i]
		z, s, t = z+float64(c*b.z), s+float64(c*b.s), t+float64(c*b.t)
		ss, st, tt = ss+float64(c*b.ss), st+float64(c*b.st), tt+float64(c*b.tt)
	}
	return partials{z, s, t, ss, st, tt}
}

func (t *Triangle) meanRationalBending(s, u geom.Point) (mean float64) {
	top, bottom := t.homogeneous(t.Coefficients[0])
	for _, n := range rules[t.Degree]() {
		jet := quotient(n.partials(&top), n.partials(&bottom)).cartesian(s, u)
		mean += float64(n.weight * (float64(jet.DXX*jet.DXX) + float64(2*jet.DXY*jet.DXY) + float64(jet.DYY*jet.DYY)))
	}
	return mean
}

// quotient returns the partials of p/w.
func quotient(p, w partials) (d partials) {
	d.z = p.z / w.z
	d.s = (p.s - float64(d.z*w.s)) / w.z
	d.t = (p.t - float64(d.z*w.t)) / w.z
	d.ss = (p.ss - float64(2*d.s*w.s) - float64(d.z*w.ss)) / w.z
	d.st = (p.st - float64(d.s*w.t) - float64(d.t*w.s) - float64(d.z*w.st)) / w.z
	d.tt = (p.tt - float64(2*d.t*w.t) - float64(d.z*w.tt)) / w.z
	return d
}
