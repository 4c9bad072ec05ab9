package gaps

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

const (
	// thinness is the least radius of a wide face's circle, over the second shortest edge at either end of its short side.
	thinness = 2
	// clearance is the least distance from a site to a point that it offers, in its spacings.
	clearance = 1.25
)

// mayBeThin is a quick test, with no branch, that gives 1 for every wide face. It takes two sides from one corner.
// The radius is the product of the three sides over twice the cross product.
func mayBeThin(s, t geom.Point) int {
	ss, tt, cross := s.X*s.X+s.Y*s.Y, t.X*t.X+t.Y*t.Y, s.X*t.Y-s.Y*t.X
	uu, least := (s.X-t.X)*(s.X-t.X)+(s.Y-t.Y)*(s.Y-t.Y), 0.999*4*thinness*thinness*cross*cross
	return int(^(math.Float64bits(ss*tt-least) & math.Float64bits(tt*uu-least) & math.Float64bits(uu*ss-least)) >> 63)
}

// wide reports whether a proved face of the survey's own triangulation spans a gap.
func (m *Mesher) wide(face int32) bool {
	data := m.data.Mesh()
	e := data.First(face)
	a, b, c := data.Points[data.From(e)], data.Points[data.To(e)], data.Points[data.From(e.Prev())]
	if mayBeThin(b.Sub(a), c.Sub(a)) == 0 {
		return false
	}
	ab, bc, ca := squared(b.Sub(a)), squared(c.Sub(b)), squared(a.Sub(c))
	if bc < ab && bc <= ca {
		e = e.Next()
	} else if ca < ab {
		e = e.Prev()
	}
	area := predicate.Area(a, b, c)
	radius := math.Sqrt(ab) * math.Sqrt(bc) * math.Sqrt(ca) / (2 * area)
	near := radius / thinness
	return m.twoEdgesWithin(e, near) && m.twoEdgesWithin(e.Next(), near) && clearance*m.spacing(e) <= radius && !m.fixed(face)
}

func squared(v geom.Point) float64 { return v.Dot(v) }

// twoEdgesWithin spares most thin faces of an even survey the search for a spacing.
func (m *Mesher) twoEdgesWithin(e mesh.Edge, length float64) bool {
	ring, _ := m.star(e)
	data, short := m.data.Mesh(), 0
	for _, out := range ring {
		if squared(data.Points[data.From(out)].Sub(data.Points[data.From(e)])) <= length*length {
			short++
		}
	}
	return short >= 2
}

// fixed reports whether a face must stay: it has no surface, or it is flat but for rounding, as on the hull of a turned grid.
func (m *Mesher) fixed(face int32) bool {
	data := m.data.Mesh()
	e := data.First(face)
	v := [3]geom.Point{data.Points[data.From(e)], data.Points[data.To(e)], data.Points[data.From(e.Prev())]}
	if m.survey.Removes != nil && m.survey.Removes(v) {
		return true
	}
	box := geom.Bounds(v[:]...)
	return predicate.Orient(v[0], v[1], v[2]) <= 0x1p-46*magnitude(box)*box.Size().Norm()
}

func magnitude(r geom.Rect) float64 { return max(-r.Min.X, -r.Min.Y, r.Max.X, r.Max.Y) }

func (m *Mesher) onRim(s *site) bool {
	if !s.rimKnown {
		s.rimKnown = true
		for _, k := range s.faces() {
			s.rim = s.rim || m.wide(k.edge.Face())
		}
	}
	return s.rim
}

type verdict uint8

const (
	unknown verdict = iota
	stays
	yields
)

// yields reports whether an added point may remove the face of e.
func (m *Mesher) yields(e mesh.Edge) bool {
	f := int(e.Face())
	for len(m.verdicts) <= f {
		m.verdicts = append(m.verdicts, unknown)
	}
	if m.verdicts[f] == unknown {
		m.verdicts[f] = stays
		if (m.onRim(m.site(e)) || m.onRim(m.site(e.Next())) || m.onRim(m.site(e.Prev()))) && !m.fixed(e.Face()) {
			m.verdicts[f] = yields
		}
	}
	return m.verdicts[f] == yields
}
