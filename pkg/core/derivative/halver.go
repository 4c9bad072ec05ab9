package derivative

import (
	"cmp"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// part is a set of faces, listed by the x and by the y of their centroids.
type part [2][]int32

// halver cuts sets of faces in two, in a way that the coordinates alone decide.
type halver struct {
	mesh *mesh.Triangulation
	// A vertex or a face is marked while it has the latest stamp.
	vertices, faces []int
	stamp           int
	later           []int32
}

func newHalver(m *mesh.Triangulation) *halver {
	return &halver{mesh: m, vertices: make([]int, len(m.Points)), faces: make([]int, len(m.Faces))}
}

func (h *halver) whole() part {
	m := h.mesh
	keys, byX := make([][2]geom.Point, len(m.Faces)), make([]int32, len(m.Faces))
	for f := range keys {
		// The middle of the first side tells apart slivers whose centroids round alike.
		e := m.First(int32(f))
		side := m.Points[m.From(e)].Add(m.Points[m.To(e)])
		keys[f], byX[f] = [2]geom.Point{side.Add(m.Points[m.From(e.Prev())]), side}, int32(f)
	}
	slices.SortFunc(byX, func(a, b int32) int { return cmp.Or(keys[a][0].Compare(keys[b][0]), keys[a][1].Compare(keys[b][1])) })
	byY := slices.Clone(byX)
	slices.SortStableFunc(byY, func(a, b int32) int { return cmp.Compare(keys[a][0].Y, keys[b][0].Y) })
	return part{byX, byY}
}

// halve cuts across the axis on which the halves share fewer vertices. Among long thin
// triangles both cuts may be long, and then it tries one that follows the mesh.
func (h *halver) halve(p part) (first, second part) {
	half := len(p[0]) / 2
	best, least := p[0], h.shared(p[0][:half], p[0][half:])
	try := func(order []int32) {
		if count := h.shared(order[:half], order[half:]); count < least {
			best, least = order, count
		}
	}
	try(p[1])
	if least*least > 4*len(best) {
		try(h.spread(p[0], h.spread(p[0], p[0][0])[len(best)-1]))
	}
	h.mark(best[:half])
	for _, list := range p {
		sooner, later := list[:0], h.later[:0]
		for _, f := range list {
			if h.faces[f] == h.stamp {
				sooner = append(sooner, f)
			} else {
				later = append(later, f)
			}
		}
		copy(list[half:], later)
		h.later = later
	}
	return part{p[0][:half], p[1][:half]}, part{p[0][half:], p[1][half:]}
}

func (h *halver) mark(faces []int32) {
	h.stamp++
	for _, f := range faces {
		h.faces[f] = h.stamp
	}
}

// spread lists the faces by their number of steps from start; those cut off from it follow in the same way.
func (h *halver) spread(faces []int32, start int32) []int32 {
	h.mark(faces)
	order := make([]int32, 0, len(faces))
	reach := func(f int32) {
		if h.faces[f] == h.stamp {
			h.faces[f], order = 0, append(order, f)
		}
	}
	reach(start)
	for done, seed := 0, 0; len(order) < len(faces); done++ {
		for ; done == len(order); seed++ {
			reach(faces[seed])
		}
		first := h.mesh.First(order[done])
		for _, e := range [3]mesh.Edge{first, first.Next(), first.Prev()} {
			if twin := h.mesh.Twin(e); twin != mesh.NoEdge {
				reach(twin.Face())
			}
		}
	}
	return order
}

func (h *halver) shared(first, second []int32) (count int) {
	h.stamp++
	for _, f := range first {
		for _, v := range h.mesh.Faces[f].Corners {
			h.vertices[v] = h.stamp
		}
	}
	for _, f := range second {
		for _, v := range h.mesh.Faces[f].Corners {
			if h.vertices[v] == h.stamp {
				h.vertices[v] = 0
				count++
			}
		}
	}
	return count
}
