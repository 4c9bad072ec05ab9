package tiling

import (
	"slices"

	"github.com/splined/splined/pkg/core/geom"
)

// Supplement is a source's points and some more, which are worked out as they are needed.
type Supplement interface {
	// Spares reports whether a face of the source's own triangulation is sure to stay.
	Spares(face int32) bool
	// Seam reports whether a face of the supplemented mesh is no part of the result, and so needs no proof.
	Seam(face int32) bool
	// Conflict returns x, y and z of a point in the circle of a face of the supplemented mesh,
	// if it can near anchor. That point becomes the mesh's next. Nil accepts the face.
	Conflict(face int32, anchor geom.Point) ([]float64, error)
}

// Fork starts anew as a copy of base, whose records must be x, y and z alone, and from then on takes its
// points from s. Its Prove, Locate and Across are about the triangulation of all the points of s.
func (t *Triangulator) Fork(base *Triangulator, s Supplement) {
	from, to := &base.delaunay, &t.delaunay
	t.supplement, t.loader.stride, t.loader.err = s, 3, nil
	to.Points, to.Faces, t.Heights = copyInto(to.Points, from.Points), copyInto(to.Faces, from.Faces), copyInto(t.Heights, base.Heights)
	to.MoveTo(0)
	t.proved, t.unproved, t.Extra = copyInto(t.proved, base.proved), t.unproved[:0], t.Extra[:0]
	for f, proved := range t.proved {
		if !proved || !s.Spares(int32(f)) {
			t.proved[f], t.unproved = false, append(t.unproved, int32(f))
		}
	}
}

// copyInto leaves room for the points still to come.
func copyInto[T any](to, from []T) []T {
	return append(slices.Grow(to[:0], len(from)+len(from)/16), from...)
}

func (t *Triangulator) takeConflict(f int32, anchor geom.Point) []float64 {
	if t.supplement == nil {
		return t.loader.takeConflict(t.delaunay.Vertices(f), anchor)
	}
	record, err := t.supplement.Conflict(f, anchor)
	t.loader.fail(err)
	return record
}
