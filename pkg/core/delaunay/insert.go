package delaunay

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// orientation is predicate.Orient(p+a, p+b, p) where its filter decides, and 0 where not.
func orientation(a, b geom.Point) float64 {
	left, right := a.X*b.Y, a.Y*b.X
	if det := left - right; math.Abs(det) > 1e-15*math.Abs(left+right) {
		return det
	}
	return 0
}

// walk crosses edges that have p on their far side. In a Delaunay triangulation that never cycles.
func (t *Incremental) walk(p geom.Point) (f int32, onSide, inside bool) {
	points, faces := t.Points, t.Faces
	for f = t.last; ; {
		face := &faces[f]
		a, b, c := points[face.Corners[0]].Sub(p), points[face.Corners[1]].Sub(p), points[face.Corners[2]].Sub(p)
		ab, bc, ca := orientation(a, b), orientation(b, c), orientation(c, a)
		onSide = ab*bc*ca == 0
		if onSide {
			v := t.Vertices(f)
			ab, bc, ca = predicate.Orient(v[0], v[1], p), predicate.Orient(v[1], v[2], p), predicate.Orient(v[2], v[0], p)
		}
		exit := mesh.Edge(math.MinInt32)
		if ca < 0 {
			exit = face.Twins[2]
		}
		if bc < 0 {
			exit = face.Twins[1]
		}
		if ab < 0 {
			exit = face.Twins[0]
		}
		if exit < 0 {
			t.last = f
			return f, onSide, exit != mesh.NoEdge
		}
		f = exit.Face()
	}
}

// rimEdge is an edge of the cavity around a new point: the vertex at which it ends,
// going counter-clockwise, and the same edge in the face beyond it.
type rimEdge struct {
	to     int32
	beyond mesh.Edge
}

// Each sum of products in predicate.InCircle's bound is at most |q||r| ≤ (qq+rr)/2,
// so its error is below 12ε·(aa·bb + bb·cc + cc·aa).
const circleError = 13 * 0x1p-53

// carve grows the cavity of v over every face whose circle holds v, and fills it with a fan.
// The cavity starts as the faces in t.fan, with its edges on the stack t.pending, the
// first of which leaves the vertex from. Going depth first meets the rim in order:
//
//	   c            If v is in the circle of b, a, c,
//	 /   \          the edge a→b gives way to a→c and c→b.
//	b-----a
//	 \   /
//	   v
//
// The fan is open if v is on the boundary.
func (t *Incremental) carve(v, from int32, open bool) {
	points, faces := t.Points, t.Faces
	pending, rim, fan := t.pending, t.rim[:0], t.fan
	p, ia := points[v], from
	a := points[ia].Sub(p)
	aa := a.X*a.X + a.Y*a.Y
	for len(pending) > 0 {
		edge := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		b := points[edge.to].Sub(p)
		bb := b.X*b.X + b.Y*b.Y
		for edge.beyond != mesh.NoEdge {
			face := &faces[edge.beyond>>2]
			next, prev := edge.beyond.Next().Side(), edge.beyond.Prev().Side()
			ic := face.Corners[prev]
			c := points[ic].Sub(p)
			cc := c.X*c.X + c.Y*c.Y
			det := aa*(c.X*b.Y-c.Y*b.X) + bb*(a.X*c.Y-a.Y*c.X) + cc*(b.X*a.Y-b.Y*a.X)
			bound := circleError * (aa*bb + cc*(aa+bb))
			if det < -bound || det <= bound && !predicate.Conflicts(points[ia], points[ic], points[edge.to], p) {
				break
			}
			fan = append(fan, edge.beyond.Face())
			pending = append(pending, rimEdge{edge.to, face.Twins[prev]})
			edge, b, bb = rimEdge{ic, face.Twins[next]}, c, cc
		}
		rim = append(rim, edge)
		ia, a, aa = edge.to, b, bb
	}

	for len(fan) < len(rim) {
		fan, faces = append(fan, int32(len(faces))), append(faces, mesh.Face{})
	}
	before := fan[len(fan)-1]
	for i, f := range fan {
		edge, face := rim[i], &faces[f]
		face.Corners[0], face.Corners[1], face.Corners[2] = from, edge.to, v
		face.Twins[0], face.Twins[2] = edge.beyond, mesh.EdgeOf(before, 1)
		faces[before].Twins[1] = mesh.EdgeOf(f, 2)
		if edge.beyond != mesh.NoEdge {
			faces[edge.beyond>>2].Twins[edge.beyond&3] = mesh.EdgeOf(f, 0)
		}
		from, before = edge.to, f
	}
	if open {
		faces[fan[0]].Twins[2], faces[before].Twins[1] = mesh.NoEdge, mesh.NoEdge
	}
	t.Faces, t.pending, t.rim, t.fan, t.last = faces, pending, rim, fan, before
}
