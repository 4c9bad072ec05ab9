package tiling

import (
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// Reach is all of the plane that a Triangulator's proofs rest on. They hold for any other source
// that has the same points there, and the same sides of its hull.
type Reach struct {
	// Near holds most of the proved circles, and Far lists the triangles of the others.
	Near geom.Rect
	Far  [][3]geom.Point
}

// Reach returns that of the faces proved so far. Near is the loaded rectangle, widened by a margin.
func (t *Triangulator) Reach(margin float64) Reach {
	r := Reach{Near: t.loader.whole.Grow(margin)}
	for f, proved := range t.proved {
		v := t.Mesh().Vertices(int32(f))
		if !proved || t.loader.whole.Contains(v[0]) && nearCorner(v[0], v[1], v[2], margin*margin) {
			continue
		}
		if disk := newCircle(v); !disk.within(r.Near) {
			r.Far = append(r.Far, v)
		}
	}
	return r
}

// Meets reports whether the reach may share a point with any rectangle of a tree.
func (r *Reach) Meets(changes *boxtree.Tree) (met bool) {
	changes.Search(r.Near, func(int) bool { met = true; return false })
	return met || slices.ContainsFunc(r.Far, func(v [3]geom.Point) bool {
		disk := newCircle(v)
		changes.Nearest(v[0], func(change geom.Rect, _ float64) bool {
			return !met && (disk.meets(change) || slices.ContainsFunc(v[:], change.Contains))
		}, func(int) { met = true })
		return met
	})
}
