package gaps

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// startWalk forgets all vertices but the one that e leaves.
func (m *Mesher) startWalk(e mesh.Edge) {
	m.walk++
	m.firstMet(e)
}

// firstMet reports whether the vertex that e leaves is new to the walk, and notes it.
func (m *Mesher) firstMet(e mesh.Edge) bool {
	v := int(m.data.Mesh().From(e))
	for len(m.met) <= v {
		m.met = append(m.met, 0)
	}
	first := m.met[v] != m.walk
	m.met[v] = m.walk
	return first
}

// spacing is a part of the distance from the vertex that e leaves to its sixth neighbour: about 1
// for one point in each unit of area.
func (m *Mesher) spacing(e mesh.Edge) float64 {
	const rank, part = 6, 0.67
	type reached struct {
		edge    mesh.Edge
		squared float64
	}
	var memory [48]reached
	front, data := memory[:0], m.data.Mesh()
	centre := data.Points[data.From(e)]
	m.startWalk(e)
	// The next nearest vertex is a neighbour of one that is nearer.
	for found := 1; ; found++ {
		ring, _ := m.star(e)
		for _, out := range ring {
			if m.firstMet(out) {
				front = append(front, reached{out, squared(data.Points[data.From(out)].Sub(centre))})
			}
		}
		if len(front) == 0 {
			return math.Inf(1)
		}
		nearest, last := &front[0], len(front)-1
		for i := range front {
			if front[i].squared < nearest.squared {
				nearest = &front[i]
			}
		}
		if found == rank {
			return part * math.Sqrt(nearest.squared)
		}
		e, *nearest, front = nearest.edge, front[last], front[:last]
	}
}

func (m *Mesher) spacingAt(s *site) float64 {
	if s.spacing == 0 {
		s.spacing = m.spacing(s.edge)
	}
	return s.spacing
}

// around lists the points in star² of s, in an order that their places decide. The list is valid until the next call.
func (m *Mesher) around(s *site) []geom.Point3 {
	m.startWalk(s.edge)
	m.nearby = m.nearby[:0]
	m.appendNeighbours(s)
	for i := range s.spokes {
		m.appendNeighbours(m.site(s.spokes[i].edge))
	}
	return m.nearby
}

func (m *Mesher) appendNeighbours(s *site) {
	data := m.data.Mesh()
	for i := range s.spokes {
		if e := s.spokes[i].edge; m.firstMet(e) {
			p := data.Points[data.From(e)]
			m.nearby = append(m.nearby, geom.Point3{X: p.X, Y: p.Y, Z: m.data.Heights[data.From(e)]})
		}
	}
}
