package mesh

import "github.com/splined/splined/pkg/core/geom"

// Edge names one side of a face. Side i runs from corner i to corner i+1.
type Edge int32

// NoEdge is the twin of an edge on the boundary.
const NoEdge Edge = -1

// EdgeOf returns the given side of a face.
func EdgeOf(face int32, side int) Edge { return Edge(face<<2 | int32(side)) }

// Face returns the number of the face that e belongs to.
func (e Edge) Face() int32 { return int32(e >> 2) }

// Side returns 0, 1 or 2.
func (e Edge) Side() int { return int(e & 3) }

// Next returns the side that follows e in its face.
func (e Edge) Next() Edge { return e&^3 | 0b001001>>(2*uint(e&3))&3 }

// Prev returns the side that comes before e in its face.
func (e Edge) Prev() Edge { return e&^3 | 0b010010>>(2*uint(e&3))&3 }

// Face is a counter-clockwise triangle.
type Face struct {
	Corners [3]int32
	// Twins holds, for each side, the same edge as the neighbouring face has it.
	Twins [3]Edge
}

// Triangulation is a set of triangles that meet in whole edges. It may have holes,
// pinched vertices and unused points. The numbers of its points and faces, and the
// corner at which a face starts, carry no meaning: no result may depend on them.
type Triangulation struct {
	Points []geom.Point
	Faces  []Face
}

// From returns the vertex at which e starts.
func (t *Triangulation) From(e Edge) int32 { return t.Faces[e>>2].Corners[e&3] }

// To returns the vertex at which e ends.
func (t *Triangulation) To(e Edge) int32 { return t.From(e.Next()) }

// Twin returns e as the neighbouring face has it, or NoEdge.
func (t *Triangulation) Twin(e Edge) Edge { return t.Faces[e>>2].Twins[e&3] }

// Vertices returns the corners of a face.
func (t *Triangulation) Vertices(face int32) [3]geom.Point {
	c := &t.Faces[face].Corners
	return [3]geom.Point{t.Points[c[0]], t.Points[c[1]], t.Points[c[2]]}
}

// First returns the side of a face that starts at its least vertex.
func (t *Triangulation) First(face int32) Edge {
	corners := &t.Faces[face].Corners
	a, b, c := t.Points[corners[0]], t.Points[corners[1]], t.Points[corners[2]]
	ba, ca, cb := less(b, a), less(c, a), less(c, b)
	return Edge(face<<2 | ba&^cb | (ca&cb)<<1)
}

// less is p.Less(q) as 1 or 0, without a branch that no processor could predict.
func less(p, q geom.Point) int32 { return bit(p.X < q.X) | bit(p.X <= q.X)&bit(p.Y < q.Y) }

func bit(b bool) int32 {
	if b {
		return 1
	}
	return 0
}
