package gaps

import (
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// site is a point of the survey, with its star in the survey's own triangulation.
type site struct {
	place  geom.Point
	height float64
	// edge leaves it, in a proved face.
	edge mesh.Edge
	// spokes lead to the neighbours, counter-clockwise from one that the coordinates decide.
	spokes []spoke
	// open says that the site is on the hull, so that no face follows the last spoke.
	open bool
	// placed says that Filled is known to have it.
	placed bool

	// The rest is worked out when it is first needed.
	rimKnown, rim, offered bool
	offers                 []offer
	slope                  *slope
	sectors                []sector
	spacing                float64
	searchStamp            int32
}

// spoke is an edge of a star. The two sites' Voronoi cells meet in offset/2 + t·left(offset), low ≤ t ≤ high.
type spoke struct {
	// edge leaves the neighbour, in the face that follows the spoke if there is one.
	edge      mesh.Edge
	offset    geom.Point
	low, high float64
	// first and last bound the part of that which may be inside the hull.
	first, last float64
}

func left(v geom.Point) geom.Point { return geom.Point{X: -v.Y, Y: v.X} }

func (k *spoke) at(t float64) geom.Point { return k.offset.Scale(0.5).Add(left(k.offset).Scale(t)) }

// faces returns the spokes that a face follows.
func (s *site) faces() []spoke {
	if s.open {
		return s.spokes[:len(s.spokes)-1]
	}
	return s.spokes
}

func (m *Mesher) across(e mesh.Edge) mesh.Edge {
	twin, err := m.data.Across(e)
	if err != nil && m.err == nil {
		m.err = err
	}
	return twin
}

// star returns an edge that leaves each neighbour of the vertex which e leaves, as spoke.edge does.
// The list is valid until the next call.
func (m *Mesher) star(e mesh.Edge) (ring []mesh.Edge, open bool) {
	ring, out := m.ring[:0], e
	for ; out != mesh.NoEdge && (out != e || len(ring) == 0); out = m.across(out.Prev()) {
		ring = append(ring, out.Next())
	}
	if out == mesh.NoEdge {
		ring = append(ring, ring[len(ring)-1].Next())
		slices.Reverse(ring)
		for back := m.across(e); back != mesh.NoEdge && m.err == nil; back = m.across(back.Next()) {
			ring = append(ring, back.Prev())
		}
		slices.Reverse(ring)
	}
	m.ring = ring
	return ring, out == mesh.NoEdge
}

// site returns the site that an edge of a proved face leaves.
func (m *Mesher) site(e mesh.Edge) *site {
	v := int(m.data.Mesh().From(e))
	if v >= len(m.sites) {
		m.sites = slices.Grow(m.sites, len(m.data.Heights)-len(m.sites))[:len(m.data.Heights)]
	}
	if m.sites[v] == nil {
		m.sites[v] = m.newSite(e)
	}
	return m.sites[v]
}

func (m *Mesher) newSite(e mesh.Edge) *site {
	ring, open := m.star(e)
	data, n := m.data.Mesh(), len(ring)
	s, v := &m.siteMemory.take(1)[0], data.From(e)
	*s = site{place: data.Points[v], height: m.data.Heights[v], edge: e, spokes: m.spokeMemory.take(n), open: open, placed: int(v) < m.forked}
	if int(v) < len(m.doubtful) && !m.doubtful[v] {
		s.rimKnown = true
	}
	neighbour := func(i int) geom.Point { return data.Points[data.From(ring[i%n])] }
	first := 0
	for i := 1; i < n && !open; i++ {
		if neighbour(i).Less(neighbour(first)) {
			first = i
		}
	}
	for i := range s.spokes {
		s.spokes[i] = spoke{edge: ring[(first+i)%n], offset: neighbour(first + i).Sub(s.place)}
	}
	for i := range s.faces() {
		a, b := &s.spokes[i], &s.spokes[(i+1)%n]
		side, area := b.offset.Sub(a.offset), predicate.Area(s.place, neighbour(first+i), neighbour(first+i+1))
		a.high, b.low = b.offset.Dot(side)/(2*area), a.offset.Dot(side)/(2*area)
	}
	if open {
		const endless = 0x1p40
		s.spokes[0].low, s.spokes[n-1].high = min(s.spokes[0].high, 0)-endless, max(s.spokes[n-1].low, 0)+endless
	}
	m.trimToHull(s)
	return s
}

// trimToHull keeps the searches in a sliver's vast circle from following the hull on its outside.
func (m *Mesher) trimToHull(s *site) {
	const long = 2
	hull, reach := m.survey.Hull, geom.EmptyRect()
	for i := range s.spokes {
		k := &s.spokes[i]
		k.first, k.last = k.low, k.high
		if k.low < -long || k.high > long {
			reach = reach.Extend(s.place.Add(k.at(k.low))).Extend(s.place.Add(k.at(k.high)))
		}
	}
	hull.sides.Search(reach, func(side int) bool {
		along := hull.corners[side+1].Sub(hull.corners[side])
		depth := hull.orient(side, s.place)
		for i := range s.spokes {
			k := &s.spokes[i]
			// The depth inside the side is start + t·rate, with a margin for rounding.
			start, rate := 1.01*depth+along.Cross(k.offset)/2+0.01*taxicab(along)*taxicab(k.offset), along.Dot(k.offset)
			if rate > 0 {
				k.first = max(k.first, -start/rate)
			} else if rate < 0 {
				k.last = min(k.last, -start/rate)
			}
		}
		return true
	})
}

// appendCell appends the corners of the site's Voronoi cell, measured from the site.
func (s *site) appendCell(corners []geom.Point) []geom.Point {
	if s.open {
		corners = append(corners, s.spokes[0].at(s.spokes[0].low))
	}
	for i := range s.spokes {
		corners = append(corners, s.spokes[i].at(s.spokes[i].high))
	}
	return corners
}

// owns reports whether no other site is nearer to a place, given as its offset from this one.
func (s *site) owns(offset geom.Point) bool {
	for i := range s.spokes {
		if e := s.spokes[i].offset; 2*offset.Dot(e) > e.Dot(e) {
			return false
		}
	}
	return true
}
