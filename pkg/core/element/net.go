package element

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

var next, previous = [3]int{1, 2, 0}, [3]int{2, 0, 1}

// Piece returns patch i of the triangle with vertices v. It shares the net's memory.
func (n *Net) Piece(v *[3]geom.Point, i int) bezier.Triangle {
	patch := n.piece(i)
	if n.Pieces == 1 {
		patch.Vertices = *v
		return patch
	}
	side := i * 3 / n.Pieces
	patch.Vertices = [3]geom.Point{v[side], v[next[side]], v[0].Add(n.centreOffset(v))}
	if n.Pieces == 6 {
		patch.Vertices[1-i%2] = n.cutPoint(v, side)
	}
	return patch
}

// cutPoint works from the side's lesser end, as the neighbour does.
func (n *Net) cutPoint(v *[3]geom.Point, side int) geom.Point {
	from, to, t := v[side], v[next[side]], n.Cuts[side]
	if to.Less(from) {
		from, to, t = to, from, 1-t
	}
	return from.Add(to.Sub(from).Scale(t))
}

func (n *Net) centreOffset(v *[3]geom.Point) geom.Point {
	return v[1].Sub(v[0]).Scale(n.Centre[1]).Add(v[2].Sub(v[0]).Scale(n.Centre[2]))
}

func (n *Net) piece(i int) bezier.Triangle {
	count := bezier.Count(n.Degree)
	return bezier.Triangle{Degree: n.Degree, Coefficients: n.Coefficients[i*count : (i+1)*count], Weights: n.Weights}
}

// locate turns coordinates in the triangle into a piece and coordinates in that piece.
func (n *Net) locate(b [3]float64) (int, [3]float64) {
	if n.Pieces == 1 {
		return 0, b
	}
	// The piece lies opposite the vertex with the least b/Centre.
	far := 0
	if float64(b[1]*n.Centre[0]) < float64(b[0]*n.Centre[1]) {
		far = 1
	}
	if float64(b[2]*n.Centre[far]) < float64(b[far]*n.Centre[2]) {
		far = 2
	}
	side, w := next[far], b[far]/n.Centre[far]
	u, v := b[side]-float64(w*n.Centre[side]), b[previous[far]]-float64(w*n.Centre[previous[far]])
	if n.Pieces == 3 {
		return side, [3]float64{u, v, w}
	}
	t := n.Cuts[side]
	if float64(v*(1-t)) <= float64(u*t) {
		return 2 * side, [3]float64{u - float64(v/t*(1-t)), v / t, w}
	}
	return 2*side + 1, [3]float64{u / (1 - t), v - float64(u/(1-t)*t), w}
}

// Value returns the value at barycentric coordinates b of the triangle.
func (n *Net) Value(b [3]float64) float64 {
	i, local := n.locate(b)
	patch := n.piece(i)
	return patch.ValueAt(local)
}

// Jet returns the value and derivatives at barycentric coordinates b of the triangle
// with vertices v. Its Z has the same bits as Value.
func (n *Net) Jet(v *[3]geom.Point, b [3]float64) bezier.Jet {
	i, local := n.locate(b)
	// Offsets from a vertex keep the split points accurate in map coordinates.
	near := [3]geom.Point{{}, v[1].Sub(v[0]), v[2].Sub(v[0])}
	patch := n.Piece(&near, i)
	return patch.JetAt(local)
}

// Energy returns the bending energy over the triangle with vertices v: the integral of
// z_xx² + 2·z_xy² + z_yy².
func (n *Net) Energy(v *[3]geom.Point) (energy float64) {
	near := [3]geom.Point{{}, v[1].Sub(v[0]), v[2].Sub(v[0])}
	for i := range n.Pieces {
		patch := n.Piece(&near, i)
		energy += patch.Energy()
	}
	return energy
}
