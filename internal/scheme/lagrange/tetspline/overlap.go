package tetspline

import (
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/spacetree"
)

// openFace is a face that only one tetrahedron has.
type openFace struct {
	t int32
	// probe lies just outside it. There must be open space, or the spline would crack.
	probe  geom.Point3
	bounds geom.Box
}

// checkOverlap makes sure that the tetrahedra meet face to face. If the two at each inner
// face lie on its two sides, then space that is covered twice must end at an open face;
// so only tetrahedra that come near one need to be compared.
func (p *partition) checkOverlap() (err error) {
	var open []openFace
	for t := range int32(len(p.corners)) {
		s := p.shape(t)
		positive := sideOf(s[0], s[1], s[2], s[3])
		for i, across := range &p.across[t] {
			if across == none {
				open = append(open, newOpenFace(t, &s, i))
			} else if other := across >> 2; other > t {
				mirrored := s
				mirrored[i] = p.shapes[p.corners[other][across&3]]
				if sideOf(mirrored[0], mirrored[1], mirrored[2], mirrored[3]) != -positive {
					return clash(t, other, "overlap")
				}
			}
		}
	}
	tree := spacetree.New(len(open), func(i int32) geom.Box { return open[i].bounds })
	var crack error
	for t := int32(0); int(t) < len(p.corners) && err == nil; t++ {
		s := p.shape(t)
		bounds := s.bounds()
		tree.Search(bounds, func(i int32) bool {
			f := &open[i]
			if f.t == t || !f.bounds.Meets(bounds) {
				return true
			}
			if o := p.shape(f.t); insidesMeet(bounds, o.bounds()) && !separated(&o, &s) {
				err = clash(t, f.t, "overlap")
			} else if crack == nil && bounds.Contains(f.probe) && s.holds(f.probe) {
				crack = clash(t, f.t, "touch without sharing a whole face")
			}
			return err == nil
		})
	}
	if err != nil {
		return err
	}
	return crack
}

func newOpenFace(t int32, s *solid, i int) openFace {
	f, corners := s.frame(), &faceCorners[i]
	outward := -math.Copysign(float64(4*s.rounding())+float64(1e-9*s.size()), f.volume) / f.normals[i].Norm()
	probe := s.facePoint(i, &[3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}).Add(f.normals[i].Scale(outward))
	return openFace{t, probe, geom.Bounds3(s[corners[0]], s[corners[1]], s[corners[2]], probe)}
}

func clash(t, other int32, how string) error {
	return fmt.Errorf("tetrahedra %d and %d (counting from 0) %s", min(t, other), max(t, other), how)
}

func insidesMeet(a, b geom.Box) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y && a.Min.Z < b.Max.Z && b.Min.Z < a.Max.Z
}

func sideOf(a, b, c, p geom.Point3) int {
	if p == a || p == b || p == c {
		return 0
	}
	switch volume := predicate.Orient3(a, b, c, p); {
	case volume > 0:
		return 1
	case volume < 0:
		return -1
	}
	return 0
}

// separated reports whether a plane lies between two tetrahedra, which may touch it. Such
// a plane can be turned until it holds three corners: a face, or an edge and a corner of the other.
func separated(s, o *solid) bool {
	for _, pair := range [2][2]*solid{{s, o}, {o, s}} {
		for _, f := range &faceCorners {
			if between(pair[0], pair[1], pair[0][f[0]], pair[0][f[1]], pair[0][f[2]]) {
				return true
			}
		}
	}
	for _, pair := range [2][2]*solid{{s, o}, {o, s}} {
		for _, e := range &edgeCorners {
			for _, corner := range pair[1] {
				if between(pair[0], pair[1], pair[0][e[0]], pair[0][e[1]], corner) {
					return true
				}
			}
		}
	}
	return false
}

// between reports whether a, b and c span a plane with s on one side and o on the other.
func between(s, o *solid, a, b, c geom.Point3) bool {
	inner := 0
	for _, p := range s {
		if side := sideOf(a, b, c, p); side*inner < 0 {
			return false
		} else if side != 0 {
			inner = side
		}
	}
	return inner != 0 && !slices.ContainsFunc(o[:], func(p geom.Point3) bool { return sideOf(a, b, c, p) == inner })
}
