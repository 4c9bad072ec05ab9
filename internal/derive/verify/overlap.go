package verify

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// round stands for one search. It has a size, since pointers to empty values may be equal.
type round struct{ _ byte }

// matchOverlaps compares the edges that lie along each other without sharing both ends, as
// where a large patch meets several small ones. It returns those not covered by then.
func (m *matcher) matchOverlaps(open []*side) []*side {
	if len(open) == 0 || open[0].face || open[0].sampled {
		return open
	}
	rects := make([]geom.Rect, len(open))
	for i, s := range open {
		rects[i] = s.bounds().XY()
	}
	tree := boxtree.New(rects)
	for i, a := range open {
		tree.Search(rects[i], func(j int) bool {
			// Sides that were in a search together have been compared there.
			if b := open[j]; j < i && a.onLeft != b.onLeft && (a.round != b.round || a.round == nil) {
				m.compareOverlap(a, b)
			}
			return j < i
		})
	}
	this := new(round)
	return slices.DeleteFunc(open, func(s *side) bool {
		covered := s.uncovered() <= s.place
		s.round = this
		if covered {
			m.free = append(m.free, s)
		}
		return covered
	})
}

func (m *matcher) compareOverlap(long, short *side) {
	direction := func(s *side) geom.Point { return s.corners[1].Sub(s.corners[0]).XY() }
	along, other := direction(long), direction(short)
	if along.Dot(along) < other.Dot(other) {
		long, short, along = short, long, other
	}
	squared := along.Dot(along)
	slack := long.place * math.Sqrt(squared)
	// ends are where the short edge starts and stops, from 0 to 1 along the long one.
	var ends [2]float64
	for i := range ends {
		offset := short.corners[i].Sub(long.corners[0]).XY()
		if math.Abs(along.Cross(offset)) > slack {
			return
		}
		ends[i] = along.Dot(offset) / squared
	}
	from, to := max(ends[0], 0), min(ends[1], 1)
	if (to-from)*squared <= slack {
		return
	}
	a, b := long.part(from, to), short.part((from-ends[0])/(ends[1]-ends[0]), (to-ends[0])/(ends[1]-ends[0]))
	m.compare(&a, &b)
}

// part returns the stretch of an edge between two parameters, and counts it as covered.
func (s *side) part(from, to float64) side {
	s.covered += to - from
	p := *s
	along := s.corners[1].Sub(s.corners[0])
	p.corners[0], p.corners[1] = s.corners[0].Add(along.Scale(from)), s.corners[0].Add(along.Scale(to))
	restrict(p.values[:p.valueCount], from, to, func(a, b, t float64) float64 { return a + t*(b-a) })
	restrict(p.gradients[:p.gradientCount], from, to, func(a, b geom.Point3, t float64) geom.Point3 { return a.Add(b.Sub(a).Scale(t)) })
	return p
}

// restrict turns a Bézier curve into its part between two parameters, by de Casteljau's steps.
func restrict[T any](curve []T, from, to float64, between func(a, b T, t float64) T) {
	last := len(curve) - 1
	for step := 1; step <= last && to < 1; step++ {
		for i := last; i >= step; i-- {
			curve[i] = between(curve[i-1], curve[i], to)
		}
	}
	for step := 1; step <= last && from > 0; step++ {
		for i := range last + 1 - step {
			curve[i] = between(curve[i], curve[i+1], from/to)
		}
	}
}
