package delaunay3

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

// probeDepths is how many depths Extended tries.
const probeDepths = 8

// Extended is At with better values on the hull and near it outside.
//
// Where a cloud has a flat side, the hull's faces join points that lie far apart, however
// dense the cloud, and miss all that happens between them. So the value at the hull's
// nearest point is instead extrapolated from two points inside, at depths s and 2s, if
// that makes the bound on its error at least four times smaller. Planes are still
// reproduced, and the result stays within the range of the values.
func (l *Linear) Extended(p geom.Point3) float64 {
	p, ok := usable(p)
	if !ok {
		return math.NaN()
	}
	h := l.t.hull()
	m, inside := l.t.locate(&l.last, p)
	if inside && (m.n == 1 || m.n == 4 || !h.touches(p)) {
		return l.value(&m)
	}
	face := h.nearest(p)
	if !inside {
		m = face
	}
	value := l.value(&m)
	foot, spread := l.t.moments(&m)
	if gap := p.Sub(foot); 64*gap.Dot(gap) >= spread {
		return value // too far out for the face to be what matters
	}
	// The error is at most half the largest second derivative, times spread on the hull
	// and times bound from inside.
	inward, least, depth := h.inward(&face, foot), spread/4, math.Sqrt(spread)/4
	for i := range l.probes {
		near, nearSpread, nearInside := l.probe(&l.probes[i][0], foot.Add(inward.Scale(depth)))
		if nearInside && 2*nearSpread >= least {
			break
		}
		if far, farSpread, farInside := l.probe(&l.probes[i][1], foot.Add(inward.Scale(2*depth))); nearInside && farInside {
			bound := float64(2*nearSpread) + farSpread + float64(2*depth*depth)
			if bound >= least {
				break
			}
			value, least = min(max(near+(near-far), l.low), l.high), bound
		}
		depth /= 2.5
	}
	return value
}

func (l *Linear) probe(from *int32, p geom.Point3) (value, spread float64, inside bool) {
	p, ok := usable(p)
	if !ok {
		return 0, 0, false
	}
	m, inside := l.t.locate(from, p)
	if !inside {
		return 0, 0, false
	}
	_, spread = l.t.moments(&m)
	return l.value(&m), spread, true
}

// moments returns the point of a mixture, and the mean squared distance of its vertices from it.
func (t *Triangulation) moments(m *mixture) (mean geom.Point3, spread float64) {
	origin := t.points[m.corners[0]]
	for i, v := range m.corners[:m.n] {
		mean = mean.Add(t.points[v].Sub(origin).Scale(m.weights[i]))
	}
	for i, v := range m.corners[:m.n] {
		d := t.points[v].Sub(origin).Sub(mean)
		spread += float64(m.weights[i] * d.Dot(d))
	}
	return origin.Add(mean), spread
}

// inward returns a unit vector from a point of a face into the hull. It lies between the
// face's normal, which leaves the slivers soonest, and the way to the centre, which leads
// inside from an edge too.
func (h *hull) inward(face *mixture, from geom.Point3) geom.Point3 {
	unit := func(v geom.Point3) geom.Point3 { return v.Scale(1 / v.Norm()) }
	a, b, c := h.points[face.corners[0]], h.points[face.corners[1]], h.points[face.corners[2]]
	normal, central := unit(b.Sub(a).Cross(c.Sub(a))), unit(h.centre.Sub(from))
	return unit(central.Add(normal.Scale(math.Copysign(1, normal.Dot(central)))))
}
