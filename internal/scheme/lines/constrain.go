package lines

import (
	"context"
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// Constrainer forces a network into one tile after another, and keeps its memory between them. The zero value is ready.
//
// Lines change only the Delaunay faces that they cross. Those fall into groups, joined by the crossed edges,
// and each group is triangulated anew whatever happens in the others. So a face is final once its whole
// group is proved, and the constrained star of a vertex lies in the groups of its Delaunay star.
type Constrainer struct {
	constrained planar.Constrained
	// held marks the faces that have been proved with their groups. rings has, for each vertex of one, the ring that reached it.
	held  []bool
	rings []int16
	// rim has edges of held faces, beyond which the ring goes on.
	rim, later []mesh.Edge
	// local has the mesh's number for each of the network's vertices that a ring reached, and found lists those.
	local map[int32]int32
	found []int32
}

const unreached = math.MaxInt16

// Constrain turns a Delaunay triangulation of the points and the network's vertices into the constrained one, with
// the promise of scheme.Terrain.Triangulate. across is tiling.Triangulator's, and may add to the mesh.
func (c *Constrainer) Constrain(ctx context.Context, x *Index, tin *scheme.TIN, r geom.Rect, radius int, across func(mesh.Edge) (mesh.Edge, error)) error {
	m := tin.Mesh
	c.start(tin)
	// One more ring goes round the last vertices on lines, whose stars decide how Cut divides them.
	for ring := range int16(radius + 2) {
		needsStar := func(v int32) bool {
			return c.rings[v] < ring && (int(ring) <= radius || radius > 0 && x.vertexAt(m.Points[v]) >= 0)
		}
		for c.rim, c.later = c.later, c.rim[:0]; len(c.rim) > 0; {
			e := c.rim[len(c.rim)-1]
			c.rim = c.rim[:len(c.rim)-1]
			if twin := m.Twin(e); twin == mesh.NoEdge || c.held[twin.Face()] {
				continue
			}
			from, to := m.From(e), m.To(e)
			if !needsStar(from) && !needsStar(to) && !x.pieces.Blocks(planar.Segment{m.Points[from], m.Points[to]}) {
				c.later = append(c.later, e)
				continue
			}
			twin, err := across(e)
			if err != nil {
				return err
			}
			c.grow(m)
			if twin != mesh.NoEdge {
				apex := m.From(twin.Prev())
				c.held[twin.Face()], c.rings[apex], c.rim = true, min(c.rings[apex], ring), append(c.rim, twin.Next(), twin.Prev())
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	if err := c.insertPieces(x, m); err != nil {
		return err
	}
	tin.Faces, tin.Marks = tin.Faces[:0], c.constrained.Marks
	for f := range int32(len(m.Faces)) {
		if c.held[f] && (r.Contains(m.Points[m.Faces[f].Corners[0]]) || predicate.Meets(m.Vertices(f), r)) {
			tin.Faces = append(tin.Faces, f)
		}
	}
	return nil
}

func (c *Constrainer) start(tin *scheme.TIN) {
	m := tin.Mesh
	c.held, c.rings, c.later = c.held[:0], c.rings[:0], c.later[:0]
	c.grow(m)
	for _, f := range tin.Faces {
		corners := &m.Faces[f].Corners
		c.held[f], c.rings[corners[0]], c.rings[corners[1]], c.rings[corners[2]] = true, 0, 0, 0
	}
	for f, held := range c.held {
		for side := 0; side < 3 && !held; side++ {
			if twin := m.Faces[f].Twins[side]; twin != mesh.NoEdge && c.held[twin.Face()] {
				c.later = append(c.later, twin)
			}
		}
	}
}

func (c *Constrainer) grow(m *mesh.Triangulation) {
	c.held = append(c.held, make([]bool, len(m.Faces)-len(c.held))...)
	for c.rings = slices.Grow(c.rings, len(m.Points)-len(c.rings)); len(c.rings) < len(m.Points); {
		c.rings = append(c.rings, unreached)
	}
}

// insertPieces inserts the pieces between vertices of held faces. No other piece crosses such a face.
func (c *Constrainer) insertPieces(x *Index, m *mesh.Triangulation) error {
	if c.local == nil {
		c.local = map[int32]int32{}
	}
	clear(c.local)
	c.found = c.found[:0]
	for v, ring := range c.rings {
		if ring == unreached {
			continue
		}
		if number := x.vertexAt(m.Points[v]); number >= 0 {
			c.local[number], c.found = int32(v), append(c.found, number)
		}
	}
	c.constrained.Reset(m)
	for _, number := range c.found {
		from := c.local[number]
		for _, e := range x.Edges[x.starts[number]:x.starts[number+1]] {
			if to, found := c.local[e.To]; found {
				if err := c.constrained.Insert(from, to, e.Marks); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// Cut parts the faces on either side of each crease. Every fan of faces that starts at a crease gets a
// vertex of its own, so no derivative is estimated across one.
func Cut(tin *scheme.TIN) {
	m := tin.Mesh
	var creases []mesh.Edge
	for e, marks := range tin.Marks {
		if e := mesh.Edge(e); marks&scheme.OnCrease != 0 {
			m.Faces[e.Face()].Twins[e.Side()], creases = mesh.NoEdge, append(creases, e)
		}
	}
	for _, e := range creases {
		v, own := m.From(e), int32(len(m.Points))
		m.Points, tin.Heights = append(m.Points, m.Points[v]), append(tin.Heights, tin.Heights[v])
		for ; e != mesh.NoEdge; e = m.Twin(e.Prev()) {
			m.Faces[e.Face()].Corners[e.Side()] = own
		}
	}
}
