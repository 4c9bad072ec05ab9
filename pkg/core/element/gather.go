package element

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
)

// Gather fills t from a face of m, with jets given for each point of m.
func Gather(t *Triangle, m *mesh.Triangulation, jets []bezier.Jet, face int32) {
	e := m.First(face)
	for i := range 3 {
		v, twin := m.From(e), m.Twin(e)
		t.Vertices[i], t.Jets[i] = m.Points[v], jets[v]
		if t.HasAcross[i] = twin != mesh.NoEdge; t.HasAcross[i] {
			t.Across[i] = m.Points[m.From(twin.Prev())]
		}
		e = e.Next()
	}
}
