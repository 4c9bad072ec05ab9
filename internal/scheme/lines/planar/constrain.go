package planar

import (
	"fmt"
	"slices"

	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// Constrained turns a Delaunay triangulation into the constrained one, in place. Ties are broken as
// in package delaunay, so the result is unique.
//
// A face that no line crosses keeps its number and its corners. The others pass their numbers on
// only across edges that lines cross.
type Constrained struct {
	*mesh.Triangulation
	// Marks has, for each mesh.Edge, the union of the marks of the lines along it.
	Marks []uint8
	// leaving has an edge from each vertex, or NoEdge.
	leaving []mesh.Edge
	// Flips renumber edges, so these lists name them by their ends.
	crossed, unsure [][2]int32
}

// Reset starts on a triangulation of a convex polygon, reusing the memory of c.
func (c *Constrained) Reset(t *mesh.Triangulation) {
	c.Triangulation = t
	c.Marks = slices.Grow(c.Marks[:0], 4*len(t.Faces))[:4*len(t.Faces)]
	clear(c.Marks)
	c.leaving = slices.Grow(c.leaving[:0], len(t.Points))[:len(t.Points)]
	for v := range c.leaving {
		c.leaving[v] = mesh.NoEdge
	}
	for f := range int32(len(t.Faces)) {
		c.own(f)
	}
}

func (c *Constrained) own(f int32) {
	corners := &c.Faces[f].Corners
	c.leaving[corners[0]], c.leaving[corners[1]], c.leaving[corners[2]] = mesh.EdgeOf(f, 0), mesh.EdgeOf(f, 1), mesh.EdgeOf(f, 2)
}

// spoke returns an edge from v that is wanted, or NoEdge.
func (c *Constrained) spoke(v int32, wanted func(mesh.Edge) bool) mesh.Edge {
	first := c.leaving[v]
	for e := first; e != mesh.NoEdge; {
		if wanted(e) {
			return e
		}
		e = c.Twin(e.Prev())
		if e == first {
			return mesh.NoEdge
		}
	}
	for back := c.Twin(first); back != mesh.NoEdge; back = c.Twin(back.Next()) {
		if wanted(back.Next()) {
			return back.Next()
		}
	}
	return mesh.NoEdge
}

// find returns the edge between two vertices, in either sense, or NoEdge.
func (c *Constrained) find(u, v int32) mesh.Edge {
	e := c.spoke(u, func(e mesh.Edge) bool { return c.To(e) == v || c.From(e.Prev()) == v })
	if e != mesh.NoEdge && c.To(e) != v {
		return e.Prev()
	}
	return e
}

func (c *Constrained) segment(u, v int32) Segment { return Segment{c.Points[u], c.Points[v]} }

func (c *Constrained) turn(u, v, w int32) float64 {
	return predicate.Orient(c.Points[u], c.Points[v], c.Points[w])
}

// Insert makes an edge of the line between two vertices, and gives it a mark other than 0.
// The line must pass through no vertex and cross no earlier line.
func (c *Constrained) Insert(from, to int32, mark uint8) error {
	e := c.find(from, to)
	if e == mesh.NoEdge {
		if !c.listCrossed(from, to) {
			return fmt.Errorf("the line from %v to %v runs into a vertex or another line", c.Points[from], c.Points[to])
		}
		c.flipCrossed(c.segment(from, to))
		e = c.find(from, to)
	}
	c.Marks[e] |= mark
	if twin := c.Twin(e); twin != mesh.NoEdge {
		c.Marks[twin] |= mark
	}
	c.restoreDelaunay()
	return nil
}

func (c *Constrained) listCrossed(from, to int32) bool {
	e := c.spoke(from, func(e mesh.Edge) bool { return c.turn(from, to, c.To(e)) < 0 && c.turn(from, to, c.From(e.Prev())) > 0 })
	if e == mesh.NoEdge {
		return false
	}
	c.crossed = c.crossed[:0]
	// e runs from the right of the line to its left.
	for e = e.Next(); c.Marks[e] == 0; {
		c.crossed = append(c.crossed, [2]int32{c.From(e), c.To(e)})
		e = c.Twin(e)
		apex := c.From(e.Prev())
		switch turn := c.turn(from, to, apex); {
		case turn == 0:
			return apex == to
		case turn > 0:
			e = e.Next()
		default:
			e = e.Prev()
		}
	}
	return false
}

// flipCrossed is Sloan's method: among the edges that cross the line, one can always be flipped.
func (c *Constrained) flipCrossed(line Segment) {
	for queue := c.crossed; len(queue) > 0; queue = queue[1:] {
		ends := queue[0]
		e := c.find(ends[0], ends[1])
		other := [2]int32{c.From(e.Prev()), c.From(c.Twin(e).Prev())}
		if !c.segment(other[0], other[1]).separates(c.segment(ends[0], ends[1])) {
			queue = append(queue, ends)
			continue
		}
		c.flip(e)
		if edge := c.segment(other[0], other[1]); edge.Crosses(line) {
			queue = append(queue, other)
		} else if edge.rising() != line.rising() {
			c.unsure = append(c.unsure, other)
		}
	}
}

// restoreDelaunay is Lawson's method, which leaves marked edges alone.
func (c *Constrained) restoreDelaunay() {
	for len(c.unsure) > 0 {
		ends := c.unsure[len(c.unsure)-1]
		c.unsure = c.unsure[:len(c.unsure)-1]
		e := c.find(ends[0], ends[1])
		if e == mesh.NoEdge || c.Marks[e] != 0 || c.Twin(e) == mesh.NoEdge {
			continue
		}
		u, v, p, q := c.From(e), c.To(e), c.From(e.Prev()), c.From(c.Twin(e).Prev())
		if predicate.Conflicts(c.Points[u], c.Points[v], c.Points[p], c.Points[q]) {
			c.flip(e)
			c.unsure = append(c.unsure, [2]int32{p, u}, [2]int32{u, q}, [2]int32{q, v}, [2]int32{v, p})
		}
	}
}

// flip replaces e, which runs from u to v.
//
//	   p              p
//	 /   \          / | \
//	u-----v   →    u  |  v
//	 \   /          \ | /
//	   q              q
func (c *Constrained) flip(e mesh.Edge) {
	twin := c.Twin(e)
	u, v, p, q := c.From(e), c.To(e), c.From(e.Prev()), c.From(twin.Prev())
	var beyond [4]mesh.Edge
	var marks [4]uint8
	for i, side := range [4]mesh.Edge{e.Prev(), twin.Next(), twin.Prev(), e.Next()} {
		beyond[i], marks[i] = c.Twin(side), c.Marks[side]
	}
	f, g := e.Face(), twin.Face()
	c.Faces[f] = mesh.Face{Corners: [3]int32{p, u, q}, Twins: [3]mesh.Edge{beyond[0], beyond[1], mesh.EdgeOf(g, 2)}}
	c.Faces[g] = mesh.Face{Corners: [3]int32{q, v, p}, Twins: [3]mesh.Edge{beyond[2], beyond[3], mesh.EdgeOf(f, 2)}}
	c.Marks[mesh.EdgeOf(f, 2)], c.Marks[mesh.EdgeOf(g, 2)] = 0, 0
	for i, side := range [4]mesh.Edge{mesh.EdgeOf(f, 0), mesh.EdgeOf(f, 1), mesh.EdgeOf(g, 0), mesh.EdgeOf(g, 1)} {
		c.Marks[side] = marks[i]
		if beyond[i] != mesh.NoEdge {
			c.Faces[beyond[i].Face()].Twins[beyond[i].Side()] = side
		}
	}
	c.own(f)
	c.own(g)
}
