package mesh

import (
	"fmt"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// OverlapError names two triangles that lie on the same side of an edge.
type OverlapError struct{ A, B int }

func (e *OverlapError) Error() string {
	return fmt.Sprintf("triangle %d overlaps triangle %d", e.A, e.B)
}

// Link makes a triangulation from triangles, given as three vertex numbers each in
// either orientation. Face i is triangle i. An error names a triangle, counting from 0,
// that has no area or that folds over a neighbour.
func Link(points []geom.Point, corners []int32) (*Triangulation, error) {
	t := &Triangulation{Points: points, Faces: make([]Face, len(corners)/3)}
	for f := range t.Faces {
		c := [3]int32(corners[3*f:])
		if min(c[0], c[1], c[2]) < 0 || int(max(c[0], c[1], c[2])) >= len(points) {
			return nil, fmt.Errorf("triangle %d has corners %v, but there are %d vertices", f, c, len(points))
		}
		switch area := predicate.Orient(points[c[0]], points[c[1]], points[c[2]]); {
		case area < 0:
			c[1], c[2] = c[2], c[1]
		case !(area > 0):
			return nil, fmt.Errorf("triangle %d has no area seen from above", f)
		}
		t.Faces[f] = Face{Corners: c, Twins: [3]Edge{NoEdge, NoEdge, NoEdge}}
	}
	return t, t.pairEdges()
}

// pairEdges groups the edges by their lower-numbered end, and pairs those with the same other end.
func (t *Triangulation) pairEdges() error {
	end := make([]int32, len(t.Points)+1)
	for e := range t.edges {
		end[min(t.From(e), t.To(e))+1]++
	}
	for v := range t.Points {
		end[v+1] += end[v]
	}
	keys := make([]uint64, 3*len(t.Faces))
	for e := range t.edges {
		low, high := min(t.From(e), t.To(e)), max(t.From(e), t.To(e))
		keys[end[low]] = uint64(high)<<32 | uint64(e)
		end[low]++
	}
	start := int32(0)
	for _, stop := range end[:len(t.Points)] {
		group := keys[start:stop]
		slices.Sort(group)
		for i := 1; i < len(group); i++ {
			if group[i]>>32 != group[i-1]>>32 {
				continue
			}
			a, b := Edge(group[i-1]), Edge(group[i])
			if t.From(a) != t.From(b) && t.Twin(a) != NoEdge {
				a = t.Twin(a)
			}
			if t.From(a) == t.From(b) {
				return &OverlapError{A: int(b.Face()), B: int(a.Face())}
			}
			t.Faces[a.Face()].Twins[a.Side()], t.Faces[b.Face()].Twins[b.Side()] = b, a
		}
		start = stop
	}
	return nil
}

func (t *Triangulation) edges(yield func(Edge) bool) {
	for f := range int32(len(t.Faces)) {
		if !yield(EdgeOf(f, 0)) || !yield(EdgeOf(f, 1)) || !yield(EdgeOf(f, 2)) {
			return
		}
	}
}

// Keep removes, in place, the faces for which keep is false; the points stay. It
// returns each old face's new number, or −1.
func (t *Triangulation) Keep(keep func(face int32) bool) []int32 {
	renumbered, kept := make([]int32, len(t.Faces)), int32(0)
	for f := range renumbered {
		renumbered[f] = -1
		if keep(int32(f)) {
			renumbered[f] = kept
			kept++
		}
	}
	moved := func(e Edge) Edge {
		if e == NoEdge {
			return e
		}
		return max(Edge(renumbered[e>>2])<<2|e&3, NoEdge)
	}
	for f, place := range renumbered {
		if place >= 0 {
			from, to := &t.Faces[f], &t.Faces[place]
			to.Corners = from.Corners
			to.Twins[0], to.Twins[1], to.Twins[2] = moved(from.Twins[0]), moved(from.Twins[1]), moved(from.Twins[2])
		}
	}
	t.Faces = t.Faces[:kept]
	return renumbered
}
