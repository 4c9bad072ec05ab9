package gaps

import (
	"cmp"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// Conflict implements tiling.Supplement. A point in the circle is a site whose Voronoi cell meets
// the circle, or is offered by one; and those cells are connected.
func (m *Mesher) Conflict(face int32, anchor geom.Point) ([]float64, error) {
	if m.Seam(face) {
		return nil, nil
	}
	v, nearest := m.Filled.Mesh().Vertices(face), 0
	for i := range v {
		if squared(v[i].Sub(anchor)) < squared(v[nearest].Sub(anchor)) {
			nearest = i
		}
	}
	var first *site
	if v[nearest] != anchor { // Starting from a far corner would fill the whole way there.
		first = m.siteNear(nearestOnSides(v, anchor))
	}
	if first == nil {
		first = m.siteOf(m.Filled.Mesh().Faces[face].Corners[nearest])
	}
	if m.err != nil {
		return nil, m.err
	}
	circle := newDisk(v)
	m.searchStamp++
	first.searchStamp, m.queue = m.searchStamp, append(m.queue[:0], first)
	for next := 0; next < len(m.queue) && m.err == nil; next++ {
		s := m.queue[next]
		if !s.placed && circle.holds(s.place) {
			s.placed = true
			return m.take(origin{site: s}, s.place, s.height)
		}
		for i := range slices.Backward(m.offers(s)) {
			if o := &s.offers[i]; !o.settled && circle.holds(o.place) {
				o.settled = true
				if z, taken := m.settle(o, s); taken {
					return m.take(origin{s, o}, o.place, z)
				}
			}
		}
		for i := range s.spokes {
			if k := &s.spokes[i]; circle.meets(s.place, k) {
				if beyond := m.site(k.edge); beyond.searchStamp != m.searchStamp {
					beyond.searchStamp, m.queue = m.searchStamp, append(m.queue, beyond)
				}
			}
		}
	}
	return nil, m.err
}

func (m *Mesher) take(from origin, p geom.Point, z float64) ([]float64, error) {
	m.later, m.record = append(m.later, from), [3]float64{p.X, p.Y, z}
	return m.record[:], m.err
}

// nearestOnSides returns a point near p on a side of a triangle, and well inside its circle.
func nearestOnSides(v [3]geom.Point, p geom.Point) (best geom.Point) {
	for i, a := range v {
		b := v[(i+1)%3]
		if q := a.Add(b.Sub(a).Scale(min(max(Along(a, b, p), 0.001), 0.999))); i == 0 || squared(q.Sub(p)) < squared(best.Sub(p)) {
			best = q
		}
	}
	return best
}

// siteNear returns the site in whose cell a point lies, or nil if that is outside the hull.
func (m *Mesher) siteNear(p geom.Point) *site {
	face, inside, err := m.data.Locate(m.survey.Hull.Nearest(p))
	if !inside {
		m.err = cmp.Or(m.err, err)
		return nil
	}
	for e := mesh.EdgeOf(face, 0); ; {
		s := m.site(e)
		least := squared(s.place.Sub(p))
		for _, k := range s.spokes {
			if d := squared(m.data.Mesh().Points[m.data.Mesh().From(k.edge)].Sub(p)); d < least {
				e, least = k.edge, d
			}
		}
		if m.site(e) == s {
			return s
		}
	}
}

// siteOf returns the site in whose cell a vertex of Filled lies.
func (m *Mesher) siteOf(v int32) *site {
	if int(v) >= len(m.doubtful) {
		return m.later[int(v)-len(m.doubtful)].site
	}
	if int(v) < len(m.sites) && m.sites[v] != nil {
		return m.sites[v]
	}
	face, _, err := m.data.Locate(m.data.Mesh().Points[v])
	if err != nil {
		m.err = err
		return nil
	}
	return m.site(mesh.EdgeOf(face, slices.Index(m.data.Mesh().Faces[face].Corners[:], v)))
}

// disk is area·|q|² − pull·q ≤ 0, with q measured from the first corner of a triangle.
type disk struct {
	corners [3]geom.Point
	area    float64
	pull    geom.Point
	// doubt·|q| is far more than the rounding of pull·q.
	doubt float64
}

func newDisk(v [3]geom.Point) disk {
	s, t := v[1].Sub(v[0]), v[2].Sub(v[0])
	ss, tt := s.Dot(s), t.Dot(t)
	return disk{
		corners: v, area: predicate.Area(v[0], v[1], v[2]) * (1 - 1e-9), pull: geom.Point{X: ss*t.Y - tt*s.Y, Y: tt*s.X - ss*t.X},
		doubt: 1e-11 * (ss*taxicab(t) + tt*taxicab(s)),
	}
}

func taxicab(v geom.Point) float64 { return math.Abs(v.X) + math.Abs(v.Y) }

func (d *disk) holds(p geom.Point) bool {
	v, q := &d.corners, p.Sub(d.corners[0])
	return d.area*q.Dot(q)-d.pull.Dot(q) <= d.doubt*taxicab(q) && p != v[0] && p != v[1] && p != v[2] && predicate.Conflicts(v[0], v[1], v[2], p)
}

// meets reports whether the disk may meet the Voronoi edge of a spoke at p.
func (d *disk) meets(p geom.Point, k *spoke) bool {
	middle, along := p.Sub(d.corners[0]).Add(k.offset.Scale(0.5)), left(k.offset)
	t := (d.pull.Dot(along)/(2*d.area) - middle.Dot(along)) / along.Dot(along)
	if t < k.first {
		t = k.first
	} else if t > k.last {
		t = k.last
	}
	q := middle.Add(along.Scale(t))
	return d.area*q.Dot(q)-d.pull.Dot(q) <= d.doubt*(taxicab(middle)+taxicab(along)*(1+math.Abs(t)))
}
