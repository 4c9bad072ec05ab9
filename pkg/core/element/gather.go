package element

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
)

// Gather fills t from a face of m, with jets given for each point of m.
func Gather(t *Triangle, m *mesh.Triangulation, jets []bezier.Jet, face int32) {
	points, own, e := m.Points, &m.Faces[face], m.First(face)
	for i := range 3 {
		v, twin := own.Corners[e&3], own.Twins[e&3]
		t.Vertices[i], t.Jets[i] = points[v], jets[v]
		t.HasAcross[i] = twin != mesh.NoEdge
		if twin != mesh.NoEdge {
			t.Across[i] = points[m.From(twin.Prev())]
		}
		e = e.Next()
	}
}
