package mesh

import (
	"fmt"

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

// sideEntry is an edge in the group of its lower-numbered end.
type sideEntry struct {
	// far is the other end.
	far  int32
	edge Edge
}

// lower is min, which the compiler would turn into a branch where the result is an index.
func lower(u, v int32) int32 { return u + (v-u)&((v-u)>>31) }

// groupEdges sorts the edges by their lower-numbered end. The group of vertex v ends at ends[v].
func (t *Triangulation) groupEdges() (entries []sideEntry, ends []int32) {
	faces := t.Faces
	entries, ends = make([]sideEntry, 3*len(faces)), make([]int32, len(t.Points)+1)
	for f := range faces {
		c := &faces[f].Corners
		ends[lower(c[0], c[1])+1]++
		ends[lower(c[1], c[2])+1]++
		ends[lower(c[2], c[0])+1]++
	}
	for v := range t.Points {
		ends[v+1] += ends[v]
	}
	add := func(u, v int32, e Edge) {
		near := lower(u, v)
		entries[ends[near]] = sideEntry{u + v - near, e}
		ends[near]++
	}
	for f := range faces {
		c, e := &faces[f].Corners, Edge(f)<<2
		add(c[0], c[1], e)
		add(c[1], c[2], e+1)
		add(c[2], c[0], e+2)
	}
	return entries, ends[:len(t.Points)]
}

// pairEdges makes twins of the edges that have the same ends.
func (t *Triangulation) pairEdges() error {
	entries, ends := t.groupEdges()
	// latest has, for each vertex, 1 more than the number of the last entry that leads to it.
	latest, start := make([]int32, len(t.Points)), int32(0)
	for _, end := range ends {
		for i := start; i < end; i++ {
			entry := entries[i]
			before := latest[entry.far]
			latest[entry.far] = i + 1
			if before <= start {
				continue
			}
			a, b := entries[before-1].edge, entry.edge
			if t.From(a) != t.From(b) && t.Twin(a) != NoEdge {
				a = t.Twin(a)
			}
			if t.From(a) == t.From(b) {
				return &OverlapError{A: int(b.Face()), B: int(a.Face())}
			}
			t.Faces[a.Face()].Twins[a.Side()], t.Faces[b.Face()].Twins[b.Side()] = b, a
		}
		start = end
	}
	return nil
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
