package tetspline

import (
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// At returns the value and gradient at p, or false if p is outside the pair's own
// tetrahedra. Where several of a general mesh hold p, their results differ by rounding,
// and the least is taken: by value, then by gradient.
func (s *Spline) At(p geom.Point3) (value float64, gradient geom.Point3, ok bool) {
	s.pair.locate(p, func(i int, weights [4]float64) {
		v, g := s.evaluate(s.pair.own[i], weights)
		if !ok || v < value || v == value && g.Less(gradient) {
			value, gradient, ok = v, g, true
		}
	})
	return value, gradient, ok
}

// Locate returns the first of the pair's own tetrahedra that holds p, or false.
func (p *Pair) Locate(point geom.Point3) (first int, ok bool) {
	p.locate(point, func(i int, _ [4]float64) {
		if !ok || i < first {
			first, ok = i, true
		}
	})
	return first, ok
}

func (p *Pair) locate(point geom.Point3, found func(i int, weights [4]float64)) {
	if p.block != nil {
		if i, weights, ok := p.block.locate(point); ok {
			found(i, weights)
		}
		return
	}
	p.tree().Search(geom.Box{Min: point, Max: point}, func(i int32) bool {
		if s := p.place(p.own[i]); s.holds(point) {
			found(int(i), s.barycentric(point))
		}
		return true
	})
}

// holds reports whether p is in s, give or take rounding: a site on a slanting face of
// the boundary seldom lies exactly in it.
func (s *solid) holds(p geom.Point3) bool {
	if !s.bounds().Contains(p) {
		return false
	}
	f, size, rounding := s.frame(), s.size(), s.rounding()
	for i, normal := range &f.normals {
		inward := math.Copysign(1, f.volume) * normal.Dot(p.Sub(s[faceCorners[i][0]]))
		if inward < 0 && -inward > float64(rounding*normal.Norm())+float64(0x1p-47*size*size*size) {
			return false
		}
	}
	return true
}

func (s *solid) barycentric(p geom.Point3) [4]float64 {
	a, b := predicate.Volume(p, s[1], s[2], s[3]), predicate.Volume(s[0], p, s[2], s[3])
	c, d := predicate.Volume(s[0], s[1], p, s[3]), predicate.Volume(s[0], s[1], s[2], p)
	sum := a + b + c + d
	return [4]float64{a / sum, b / sum, c / sum, d / sum}
}

// evaluate makes only the patch that holds the point with these weights in t.
func (s *Spline) evaluate(t int32, weights [4]float64) (float64, geom.Point3) {
	m := builder{spline: s}
	var local [4]float64
	if m.start(t) {
		i, apex := takeShare(weights[:], m.incentre[:])
		m.startCone(i)
		f, without := &faceCorners[i], splitF
		onFace := [4]float64{weights[f[0]], weights[f[1]], weights[f[2]]}
		if m.split[i] {
			without, onFace[splitF] = takeShare(onFace[:3], m.cone.alpha[:])
		}
		points := m.piece(without)
		local = [4]float64{apex, onFace[points[0]], onFace[points[1]], onFace[points[2]]}
	} else {
		for i, k := range m.whole() {
			local[i] = weights[k]
		}
	}
	patch := bezier.Tetrahedron{Degree: 3, Vertices: m.vertices, Coefficients: m.coefficients[:]}
	return patch.JetAt(local)
}

// takeShare moves as much of a point's weights as it can to an inner point with the
// weights centre. It returns the corner that is left with none, and the share moved.
func takeShare(weights, centre []float64) (emptied int, share float64) {
	share = weights[0] / centre[0]
	for i := 1; i < len(weights); i++ {
		if ratio := weights[i] / centre[i]; ratio < share {
			emptied, share = i, ratio
		}
	}
	for i := range weights {
		weights[i] -= float64(share * centre[i])
	}
	return emptied, share
}
