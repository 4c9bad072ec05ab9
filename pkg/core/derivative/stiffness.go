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
	var p [15]float64
	for corner := range 3 {
		p[corner*k.s], p[corner*k.s+1] = plane.X, plane.Y
	}
	load := entries[k.size-n-1 : k.size]
	clear(load)
	at := 0
	for i := range n {
		for j := range i + 1 {
			entry := dot(k.terms[i][:count], k.terms[j][:count])
			entries[at], at = entry, at+1
			if load[i] += float64(entry * p[j]); j < i {
				load[j] += float64(entry * p[i])
			}
		}
	}
	if !finite(dot(load, load)) {
		clear(entries[:k.size])
	}
	return corners
}

// unitTerms fills k.terms, and returns how many there are for each unknown.
func (k *stiffness) unitTerms(near *[3]geom.Point) (count int) {
	var forms [6]bending.Form
	for i := range 3 * k.s {
		var unit derivatives
		unit[i%k.s] = 1
		k.triangle.Jets = [3]bezier.Jet{}
		k.triangle.Jets[i/k.s] = unit.jet(0)
		k.element.Build(&k.triangle, &k.net)
		count = 0
		for piece := range k.net.Pieces {
			if i == 0 {
				v := k.net.Piece(near, piece).Vertices
				forms[piece] = bending.NewForm(k.net.Degree, v[1].Sub(v[0]), v[2].Sub(v[0]))
			}
			forms[piece].Terms(k.terms[i][count:], k.net.Coefficients[piece*bezier.Count(k.net.Degree):])
			count += forms[piece].Len()
		}
	}
	return count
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
