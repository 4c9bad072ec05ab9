package tetspline

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// builder makes the patches of one tetrahedron. A split one is four cones from its
// incentre T over its faces, and the cone over a split face is three patches.
type builder struct {
	spline       *Spline
	t            int32
	shape, place solid
	frame        frame
	b            blossom
	split        [4]bool
	// Every coefficient that involves T comes from one quadratic: inner[i][j] is b(vᵢ,vⱼ,T).
	incentre [4]float64
	apex     geom.Point3
	inner    [4][4]float64
	// nearApex[i] is b(vᵢ,T,T), and atApex is b(T,T,T).
	nearApex [4]float64
	atApex   float64

	cone         cone
	vertices     [4]geom.Point3
	coefficients [20]float64
}

// splitF numbers a face's split point F after its three corners.
const splitF = 3

// cone holds the coefficients over one face, for its corners and F.
type cone struct {
	points [4]geom.Point3
	alpha  [3]float64
	// base, inner and nearApex are b(p,q,r), b(p,q,T) and b(p,T,T).
	base     [20]float64
	inner    [4][4]float64
	nearApex [4]float64
	// reversed says that T and the corners, in their order, have negative orientation.
	reversed bool
}

// slot gives the place in a cubic's net of b(p,q,r), and triples is its inverse, in rising order.
var slot, triples = func() (slot [4][4][4]uint8, triples [20][3]int) {
	for n := range 64 {
		p, q, r := n&3, n>>2&3, n>>4
		var power [4]int
		power[p]++
		power[q]++
		power[r]++
		index := bezier.Index3(power[1], power[2], power[3])
		slot[p][q][r] = uint8(index)
		if p <= q && q <= r {
			triples[index] = [3]int{p, q, r}
		}
	}
	return slot, triples
}()

// start turns to tetrahedron t, and reports whether it is split.
func (m *builder) start(t int32) bool {
	p := m.spline.pair
	m.t, m.shape, m.place = t, p.shape(t), p.place(t)
	m.frame = m.shape.frame()
	m.spline.blossom(t, &m.shape, &m.b)
	for i := range m.split {
		m.split[i] = p.isSplit(t, i)
	}
	if m.split == [4]bool{} {
		return false
	}
	m.incentre = m.frame.incentre()
	m.apex = m.place.point(&m.incentre)
	for i := range 4 {
		for j := i; j < 4; j++ {
			m.inner[i][j] = mix4(&m.incentre, &m.b[i][j])
			m.inner[j][i] = m.inner[i][j]
		}
		m.nearApex[i] = mix4(&m.incentre, &m.inner[i])
	}
	m.atApex = mix4(&m.incentre, &m.nearApex)
	return true
}

// whole makes the one patch of a tetrahedron that is not split, and returns the order of its corners.
func (m *builder) whole() [4]int {
	order := [4]int{0, 1, 2, 3}
	if m.frame.volume < 0 {
		order = [4]int{1, 0, 2, 3}
	}
	for i, k := range order {
		m.vertices[i] = m.place[k]
	}
	for _, c := range &triples {
		m.coefficients[slot[order[c[0]]][order[c[1]]][order[c[2]]]] = m.b[c[0]][c[1]][c[2]]
	}
	return order
}

// startCone turns to face i. What lies in the face is made from that face alone, so
// both of its tetrahedra get the same bits.
func (m *builder) startCone(i int) {
	c, f := &m.cone, &faceCorners[i]
	c.reversed = (m.frame.volume < 0) != (i%2 == 1)
	for p, u := range f {
		c.points[p], c.nearApex[p] = m.place[u], m.nearApex[u]
		for q := p; q < 3; q++ {
			c.inner[p][q], c.inner[q][p] = m.inner[u][f[q]], m.inner[u][f[q]]
			for r := q; r < 3; r++ {
				c.base[slot[p][q][r]] = m.b[u][f[q]][f[r]]
			}
		}
	}
	if !m.split[i] {
		return
	}
	c.alpha = m.spline.pair.splitPoint(m.t, i, &m.frame)
	c.points[splitF] = m.place.facePoint(i, &c.alpha)
	for p, u := range f {
		for q := p; q < 3; q++ {
			around := &m.b[u][f[q]]
			c.base[slot[p][q][splitF]] = mix3(&c.alpha, around[f[0]], around[f[1]], around[f[2]])
		}
	}
	for p := range 4 {
		s := &slot[p][splitF]
		c.base[s[splitF]] = mix3(&c.alpha, c.base[s[0]], c.base[s[1]], c.base[s[2]])
		c.inner[p][splitF] = mix3(&c.alpha, c.inner[p][0], c.inner[p][1], c.inner[p][2])
		c.inner[splitF][p] = c.inner[p][splitF]
	}
	c.nearApex[splitF] = mix3(&c.alpha, c.nearApex[0], c.nearApex[1], c.nearApex[2])
}

// piece makes the patch of the cone in which F stands in for corner without, or with
// splitF that of a whole face. It returns the points that follow T in it.
func (m *builder) piece(without int) [3]int {
	c, points := &m.cone, [4]int{0, 1, 2}
	points[without] = splitF
	p, q, r := points[0]&3, points[1]&3, points[2]&3
	if c.reversed {
		p, q = q, p
	}
	m.vertices[0], m.vertices[1], m.vertices[2], m.vertices[3] = m.apex, c.points[p], c.points[q], c.points[r]
	net, base := &m.coefficients, &c.base
	net[0], net[1], net[2], net[3] = m.atApex, c.nearApex[p], c.nearApex[q], c.nearApex[r]
	net[4], net[5], net[6] = c.inner[p][p], c.inner[p][q], c.inner[p][r]
	net[7], net[8], net[9] = c.inner[q][q], c.inner[q][r], c.inner[r][r]
	net[10], net[11], net[12] = base[slot[p][p][p]], base[slot[p][p][q]], base[slot[p][p][r]]
	net[13], net[14], net[15] = base[slot[p][q][q]], base[slot[p][q][r]], base[slot[p][r][r]]
	net[16], net[17], net[18], net[19] = base[slot[q][q][q]], base[slot[q][q][r]], base[slot[q][r][r]], base[slot[r][r][r]]
	return [3]int{p, q, r}
}

// Patches yields the positively oriented cubics, tetrahedron by tetrahedron, until yield
// returns false. A patch is valid until yield returns.
func (s *Spline) Patches(yield func(*bezier.Tetrahedron) bool) {
	s.patches(s.pair.own, func(int) bool { return true }, yield)
}

// PatchesIn is Patches for the tetrahedra whose bounding boxes meet window.
func (s *Spline) PatchesIn(window geom.Box, yield func(*bezier.Tetrahedron) bool) {
	s.patches(s.pair.own, func(i int) bool { return s.pair.Bounds(i).Meets(window) }, yield)
}

// PatchesOf is Patches for tetrahedron i, if there is one.
func (s *Spline) PatchesOf(i int, yield func(*bezier.Tetrahedron) bool) {
	if i >= 0 && i < s.pair.Len() {
		s.patches(s.pair.own[i:i+1], func(int) bool { return true }, yield)
	}
}

func (s *Spline) patches(tetrahedra []int32, wanted func(i int) bool, yield func(*bezier.Tetrahedron) bool) {
	m := &builder{spline: s}
	var patch bezier.Tetrahedron
	send := func() bool {
		patch.Degree, patch.Vertices, patch.Coefficients = 3, m.vertices, m.coefficients[:]
		return yield(&patch)
	}
	for n, t := range tetrahedra {
		if wanted(n) && !m.each(t, send) {
			return
		}
	}
}

// each makes the patches of t in turn, until made returns false.
func (m *builder) each(t int32, made func() bool) bool {
	if !m.start(t) {
		m.whole()
		return made()
	}
	for i, split := range m.split {
		m.startCone(i)
		pieces := []int{splitF}
		if split {
			pieces = []int{0, 1, 2}
		}
		for _, without := range pieces {
			m.piece(without)
			if !made() {
				return false
			}
		}
	}
	return true
}
