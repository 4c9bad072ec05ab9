package derivative

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/internal/bending"
	"github.com/splined/splined/pkg/core/mesh"
)

// stiffness makes the system K·u = f whose solutions are the derivatives u at a triangle's
// corners that bend it least. The energy is (u − p)ᵀK(u − p), where p are the derivatives
// of the triangle's plane, so f = K·p and K depends on the geometry alone.
type stiffness struct {
	stars   *mesh.Stars
	heights []float64
	element element.Element
	// jets is only there to be gathered from.
	jets []bezier.Jet
	// s is the number of unknowns at a vertex; size, of the entries of a triangle's system.
	s, size int

	triangle element.Triangle
	net      element.Net
	forms    [6]bending.Form
	terms    [15][30]float64
}

func newStiffness(plate Plate, stars *mesh.Stars, heights []float64, jets []bezier.Jet) *stiffness {
	s := plate.unknowns()
	return &stiffness{stars: stars, heights: heights, jets: jets, element: plate.Element(), s: s, size: bezier.Count(3 * s)}
}

// of writes a face's system as the entries of a full envelope, and returns its corners
// in the order of the unknowns. A system that is not finite is replaced by zeros.
func (k *stiffness) of(face int32, entries []float64) (corners [3]int32) {
	first, t := k.stars.First(face), &k.triangle
	corners = [3]int32{k.stars.From(first), k.stars.To(first), k.stars.From(first.Prev())}
	element.Gather(t, k.stars.Triangulation, k.jets, face)
	t.Jets = [3]bezier.Jet{}
	near := [3]geom.Point{{}, t.Vertices[1].Sub(t.Vertices[0]), t.Vertices[2].Sub(t.Vertices[0])}
	if k.s == 2 {
		k.splitMatrix(&near, (*[21]float64)(entries))
	} else {
		k.wholeMatrix(&near, entries)
	}

	base, n := k.heights[corners[0]], 3*k.s
	plane := tilt(near[1], near[2], k.heights[corners[1]]-base, k.heights[corners[2]]-base).Scale(1 / near[1].Cross(near[2]))
	load := entries[k.size-n-1 : k.size]
	for i := range n {
		var sum geom.Point
		for j := 0; j < n; j += k.s {
			sum = sum.Add(geom.Point{X: symmetric(entries, i, j), Y: symmetric(entries, i, j+1)})
		}
		load[i] = sum.Dot(plane)
	}
	load[n] = 0
	if !finite(dot(load, load)) {
		clear(entries[:k.size])
	}
	return corners
}

// symmetric returns an entry of a full envelope, on either side of the diagonal.
func symmetric(entries []float64, i, j int) float64 {
	row := uint(max(i, j))
	return entries[row*(row+1)/2+uint(min(i, j))]
}

// bend fills k.terms[i] for the surface that is zero at all corners but one, and returns their number.
func (k *stiffness) bend(i, corner int, jet bezier.Jet, near *[3]geom.Point) int {
	net := &k.net
	k.triangle.Jets[corner] = jet
	k.element.Build(&k.triangle, net)
	k.triangle.Jets[corner] = bezier.Jet{}
	if i == 0 {
		setForms(&k.forms, net, near)
	}
	count, size := k.forms[0].Len(), bezier.Count(net.Degree)
	for piece := range net.Pieces {
		k.forms[piece].Terms(k.terms[i][piece*count:], net.Coefficients[piece*size:])
	}
	return net.Pieces * count
}

// wholeMatrix writes the inner products of the surfaces in which one unknown is 1.
func (k *stiffness) wholeMatrix(near *[3]geom.Point, entries []float64) {
	for i := range 3 * k.s {
		var unit derivatives
		unit[i%k.s] = 1
		count := k.bend(i, i/k.s, unit.jet(0), near)
		for j := range i + 1 {
			entries[bezier.Count(i-1)+j] = dot(k.terms[i][:count], k.terms[j][:count])
		}
	}
}

// splitMatrix is wholeMatrix for the two split elements, in half the time. Their energy is
// that of the mean Hessian, which is an integral around the sides, plus that of the rest.
// Quadratics have no rest, so it depends only on δᵢ = (gᵢ + gᵢ₊₁)·eᵢ for the sides eᵢ,
// and three surfaces are enough to find it.
func (k *stiffness) splitMatrix(v *[3]geom.Point, entries *[21]float64) {
	e, twiceArea := [3]geom.Point{v[1], v[2].Sub(v[1]), v[2].Scale(-1)}, v[1].Cross(v[2])
	next, previous := [3]int{1, 2, 0}, [3]int{2, 0, 1}
	// At vertex i alone, the gradient slope[i] makes δᵢ 1 and the others 0.
	var slope [3]geom.Point
	count := 0
	for i := range 3 {
		slope[i] = left(e[previous[i]]).Scale(1 / twiceArea)
		count = k.bend(i, i, bezier.Jet{DX: slope[i].X, DY: slope[i].Y}, v)
	}

	// The mean gradient on side i is (gᵢ + gᵢ₊₁)/2 − δᵢ·d⊥/(2·d⊥·eᵢ), where the derivative along d is linear.
	var byDelta [3]geom.Point3
	centre, scale := v[1].Scale(k.net.Centre[1]).Add(v[2].Scale(k.net.Centre[2])), 1/math.Sqrt(2*twiceArea)
	for i := range 3 {
		d := left(centre.Sub(v[i]).Sub(e[i].Scale(k.net.Cuts[i])))
		byDelta[i] = dyad(d.Scale(scale/d.Dot(e[i])), left(e[i]))
	}
	// mean[2i+m] are the terms of the mean Hessian when derivative m at vertex i is 1.
	var mean [6]geom.Point3
	var modes [3]geom.Point3
	for i := range 3 {
		h, normal := previous[i], left(e[next[i]]).Scale(scale)
		mean[2*i] = dyad(geom.Point{X: 1}, normal).Add(byDelta[i].Scale(e[i].X)).Add(byDelta[h].Scale(e[h].X))
		mean[2*i+1] = dyad(geom.Point{Y: 1}, normal).Add(byDelta[i].Scale(e[i].Y)).Add(byDelta[h].Scale(e[h].Y))
		modes[i] = mean[2*i].Scale(slope[i].X).Add(mean[2*i+1].Scale(slope[i].Y))
	}

	var aa, ab, ac, bb, bc, cc float64
	for n, a := range k.terms[0][:count] {
		b, c := k.terms[1][n], k.terms[2][n]
		aa, ab, ac, bb, bc, cc = aa+float64(a*a), ab+float64(a*b), ac+float64(a*c), bb+float64(b*b), bc+float64(b*c), cc+float64(c*c)
	}
	aa, ab, ac = aa-modes[0].Dot(modes[0]), ab-modes[0].Dot(modes[1]), ac-modes[0].Dot(modes[2])
	bb, bc, cc = bb-modes[1].Dot(modes[1]), bc-modes[1].Dot(modes[2]), cc-modes[2].Dot(modes[2])

	// deltas[n] is the δ that unknown n makes.
	deltas := [6]geom.Point3{
		{X: e[0].X, Z: e[2].X}, {X: e[0].Y, Z: e[2].Y}, {X: e[0].X, Y: e[1].X}, {X: e[0].Y, Y: e[1].Y}, {Y: e[1].X, Z: e[2].X}, {Y: e[1].Y, Z: e[2].Y},
	}
	at := 0
	for i := range deltas {
		d, m := deltas[i], mean[i]
		rest := geom.Point3{X: d.Dot(geom.Point3{X: aa, Y: ab, Z: ac}), Y: d.Dot(geom.Point3{X: ab, Y: bb, Z: bc}), Z: d.Dot(geom.Point3{X: ac, Y: bc, Z: cc})}
		for j := range i + 1 {
			entries[at], at = m.Dot(mean[j])+rest.Dot(deltas[j]), at+1
		}
	}
}

func left(p geom.Point) geom.Point { return geom.Point{X: -p.Y, Y: p.X} }

// dyad returns the symmetric part of a·bᵀ as a vector with the same norm.
func dyad(a, b geom.Point) geom.Point3 {
	return geom.Point3{X: float64(a.X * b.X), Y: float64((float64(a.X*b.Y) + float64(a.Y*b.X)) * (1 / math.Sqrt2)), Z: float64(a.Y * b.Y)}
}

// setForms takes the pieces as element.Net lays them out, in a triangle whose first vertex is the origin.
func setForms(forms *[6]bending.Form, net *element.Net, v *[3]geom.Point) {
	if net.Pieces == 1 {
		forms[0].Set(net.Degree, v[1], v[2])
		return
	}
	centre := v[1].Scale(net.Centre[1]).Add(v[2].Scale(net.Centre[2]))
	for i := range 3 {
		side, inward := v[(i+1)%3].Sub(v[i]), centre.Sub(v[i])
		if net.Pieces == 3 {
			forms[i].Set(net.Degree, side, inward)
			continue
		}
		toCut := side.Scale(net.Cuts[i])
		forms[2*i].Set(net.Degree, toCut, inward)
		forms[2*i+1].Set(net.Degree, side.Sub(toCut), inward.Sub(toCut))
	}
}
