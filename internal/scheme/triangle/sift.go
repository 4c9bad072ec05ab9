package triangle

import (
	"math"

	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/element"
)

// Sift implements tile.Sifter, for the default element. Its control values leave the range of a face's
// corners by at most 2.5 times a third of the largest rise of a tangent along a side.
func (t *Tile) Sift(wanted func(low, high float64) bool) tile.Surface {
	if t.element != (element.CloughTocher{}) {
		return t
	}
	var faces []int32
	for _, f := range t.faces {
		v, points := &t.mesh.Faces[f].Corners, t.mesh.Points
		a, b, c := &t.jets[v[0]], &t.jets[v[1]], &t.jets[v[2]]
		ab, bc, ca := points[v[1]].Sub(points[v[0]]), points[v[2]].Sub(points[v[1]]), points[v[0]].Sub(points[v[2]])
		rise := max(
			math.Abs(a.Gradient().Dot(ab)), math.Abs(b.Gradient().Dot(bc)), math.Abs(c.Gradient().Dot(ca)),
			math.Abs(a.Gradient().Dot(ca)), math.Abs(b.Gradient().Dot(ab)), math.Abs(c.Gradient().Dot(bc)))
		if swing := 0.85 * rise; wanted(min(a.Z, b.Z, c.Z)-swing, max(a.Z, b.Z, c.Z)+swing) {
			faces = append(faces, f)
		}
	}
	sifted := NewTile(t.element, t.mesh, t.jets, faces)
	sifted.marks = t.marks
	return sifted
}
