package derivative

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/internal/bending"
	"github.com/splined/splined/pkg/core/mesh"
)

// Plate is the element whose bending energy is minimised. It need not be the element
// that is then built from the derivatives.
type Plate int

// The plates. Only the quintic gives second derivatives; the others leave them zero.
const (
	CloughTocherPlate Plate = iota // element.ClassicCloughTocher
	PowellSabinPlate
	QuinticPlate
)

// Element returns the plate's element.
func (p Plate) Element() element.Element {
	switch p {
	case PowellSabinPlate:
		return element.PowellSabin{}
	case QuinticPlate:
		return element.Quintic{}
	}
	return element.ClassicCloughTocher{}
}

// unknowns is the number of derivatives at a vertex, the paper's s.
func (p Plate) unknowns() int { return bezier.Count(p.Element().Order()) - 1 }

// reach is 1 if a triangle's split depends on its neighbours.
func (p Plate) reach() int {
	if p == PowellSabinPlate {
		return 1
	}
	return 0
}

// derivatives are the unknowns at a vertex: z_x, z_y, z_xx, z_xy, z_yy.
type derivatives [5]float64

func derivativesOf(jet *bezier.Jet) derivatives {
	return derivatives{jet.DX, jet.DY, jet.DXX, jet.DXY, jet.DYY}
}

func (d *derivatives) jet(z float64) bezier.Jet {
	return bezier.Jet{Z: z, DX: d[0], DY: d[1], DXX: d[2], DXY: d[3], DYY: d[4]}
}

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
	// terms[i] are the energy's terms when unknown i is 1 and all else is 0.
	terms [15][30]float64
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
	near := [3]geom.Point{{}, t.Vertices[1].Sub(t.Vertices[0]), t.Vertices[2].Sub(t.Vertices[0])}
	count, n := k.unitTerms(&near), 3*k.s

	base := k.heights[corners[0]]
	plane := tilt(near[1], near[2], k.heights[corners[1]]-base, k.heights[corners[2]]-base).Scale(1 / near[1].Cross(near[2]))
	if k.s == 2 {
		gramOfSix((*[21]float64)(entries), (*[6][30]float64)(k.terms[:]), count)
	} else {
		for i := range n {
			for j := range i + 1 {
				entries[bezier.Count(i-1)+j] = dot(k.terms[i][:count], k.terms[j][:count])
			}
		}
	}
	load := entries[k.size-n-1 : k.size]
	clear(load)
	for j := 0; j < n; j += k.s {
		for i := range n {
			load[i] += float64(symmetric(entries, i, j)*plane.X) + float64(symmetric(entries, i, j+1)*plane.Y)
		}
	}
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

// gramOfSix writes the inner products of six vectors, in two passes that each fit in the registers.
func gramOfSix(g *[21]float64, terms *[6][30]float64, count int) {
	var aa, ba, bb, ca, cb, cc, da, db, dc, dd, ff float64
	for i := range terms[0][:count] {
		a, b, c, d, f := terms[0][i], terms[1][i], terms[2][i], terms[3][i], terms[5][i]
		aa, ba, bb, ff = aa+float64(a*a), ba+float64(b*a), bb+float64(b*b), ff+float64(f*f)
		ca, cb, cc = ca+float64(c*a), cb+float64(c*b), cc+float64(c*c)
		da, db, dc, dd = da+float64(d*a), db+float64(d*b), dc+float64(d*c), dd+float64(d*d)
	}
	g[0], g[1], g[2], g[3], g[4], g[5], g[6], g[7], g[8], g[9], g[20] = aa, ba, bb, ca, cb, cc, da, db, dc, dd, ff
	var ea, eb, ec, ed, ee, fa, fb, fc, fd, fe float64
	for i := range terms[0][:count] {
		a, b, c, d, e, f := terms[0][i], terms[1][i], terms[2][i], terms[3][i], terms[4][i], terms[5][i]
		ea, eb, ec, ed, ee = ea+float64(e*a), eb+float64(e*b), ec+float64(e*c), ed+float64(e*d), ee+float64(e*e)
		fa, fb, fc, fd, fe = fa+float64(f*a), fb+float64(f*b), fc+float64(f*c), fd+float64(f*d), fe+float64(f*e)
	}
	g[10], g[11], g[12], g[13], g[14], g[15], g[16], g[17], g[18], g[19] = ea, eb, ec, ed, ee, fa, fb, fc, fd, fe
}

// units are the jets with one derivative 1 and all else 0.
var units = [5]bezier.Jet{{DX: 1}, {DY: 1}, {DXX: 1}, {DXY: 1}, {DYY: 1}}

// unitTerms fills k.terms, and returns how many there are for each unknown.
func (k *stiffness) unitTerms(near *[3]geom.Point) int {
	t, net := &k.triangle, &k.net
	var forms [6]bending.Form
	t.Jets = [3]bezier.Jet{}
	for corner := range 3 {
		for m := range k.s {
			t.Jets[corner] = units[m]
			k.element.Build(t, net)
			if corner+m == 0 {
				setForms(&forms, net, near)
			}
			terms, count, size := &k.terms[corner*k.s+m], forms[0].Len(), bezier.Count(net.Degree)
			for piece := range net.Pieces {
				forms[piece].Terms(terms[piece*count:], net.Coefficients[piece*size:])
			}
		}
		t.Jets[corner] = bezier.Jet{}
	}
	return net.Pieces * forms[0].Len()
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

// stiffnessCache computes each face's system once, and keeps it until its last user is done.
type stiffnessCache struct {
	*stiffness
	// uses counts the corners of each face that will still ask for it; slot is 1 + its place.
	uses    []uint8
	slot    []int32
	free    []int32
	corners [][3]int32
	entries []float64
}

func newStiffnessCache(k *stiffness, users []int32) *stiffnessCache {
	c := &stiffnessCache{stiffness: k, uses: make([]uint8, len(k.stars.Faces)), slot: make([]int32, len(k.stars.Faces))}
	for _, v := range users {
		for _, spoke := range k.stars.Spokes(v) {
			if spoke != mesh.NoEdge {
				c.uses[spoke.Face()]++
			}
		}
	}
	return c
}

// get returns what stiffness.of gives, valid until the next call.
func (c *stiffnessCache) get(face int32) (entries []float64, corners [3]int32) {
	if c.slot[face] == 0 {
		if last := len(c.free) - 1; last >= 0 {
			c.slot[face], c.free = c.free[last], c.free[:last]
		} else {
			c.corners, c.entries = append(c.corners, [3]int32{}), append(c.entries, make([]float64, c.size)...)
			c.slot[face] = int32(len(c.corners))
		}
		c.corners[c.slot[face]-1] = c.of(face, c.entries[int(c.slot[face]-1)*c.size:])
	}
	slot := int(c.slot[face] - 1)
	return c.entries[slot*c.size : (slot+1)*c.size], c.corners[slot]
}

func (c *stiffnessCache) release(face int32) {
	if c.uses[face]--; c.uses[face] == 0 {
		c.free, c.slot[face] = append(c.free, c.slot[face]), 0
	}
}
