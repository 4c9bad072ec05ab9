package element

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Quintic is Q18: one quintic that takes first and second derivatives at the vertices,
// and whose normal derivative is cubic along each side. It is C1, and reproduces
// quartics. Like ClassicCloughTocher, it swings on thin, obtuse triangles.
type Quintic struct{}

// Order implements Element.
func (Quintic) Order() int { return 2 }

// quinticRows[i] holds the places of the coefficients along side i, and then of the row behind them.
var quinticRows = [3][11]uint8{
	{0, 1, 3, 6, 10, 15, 2, 4, 7, 11, 16},
	{15, 16, 17, 18, 19, 20, 10, 11, 12, 13, 14},
	{20, 14, 9, 5, 2, 0, 19, 13, 8, 4, 1},
}

// Build implements Element. On side i, the middle of the second row comes from the
// others: the normal derivative's coefficients have no fourth difference.
//
//	   ·   corner[i]  middle  corner[j]   ·
//	vᵢ   out[0]   out[1]   in[1]   in[0]    vⱼ
func (Quintic) Build(t *Triangle, net *Net) {
	net.Pieces, net.Degree, net.Weights = 1, 5, nil

	// These are rises above the vertex that they stand next to.
	var out, in [3][2]float64
	var corner [3]float64
	for i := range 3 {
		jet := &t.Jets[i]
		forward, backward := t.Vertices[next[i]].Sub(t.Vertices[i]), t.Vertices[previous[i]].Sub(t.Vertices[i])
		a, b := jet.Gradient().Dot(forward)/5, jet.Gradient().Dot(backward)/5
		out[i] = [2]float64{a, a + a + second(jet, forward, forward)/20}
		in[i] = [2]float64{b, b + b + second(jet, backward, backward)/20}
		corner[i] = a + b + second(jet, forward, backward)/20
	}
	for i := range 3 {
		j, s := next[i], foot(t, i)
		zi, zj := t.Jets[i].Z, t.Jets[j].Z
		outer := (in[i][0] - lerp(0, out[i][0], s)) + (out[j][0] - lerp(in[j][0], 0, s))
		inner := (corner[i] - lerp(out[i][0], out[i][1], s)) + (corner[j] - lerp(in[j][1], in[j][0], s))
		middle := lerp(out[i][1], (zj-zi)+in[j][1], s) + (float64(4*inner)-outer)/6
		c, at := &net.Coefficients, &quinticRows[i]
		c[at[0]], c[at[1]], c[at[2]] = zi, zi+out[i][0], zi+out[i][1]
		c[at[3]], c[at[4]] = zj+in[j][1], zj+in[j][0]
		c[at[7]], c[at[8]] = zi+corner[i], zi+middle
	}
}

// second returns the second derivative along a and b.
func second(jet *bezier.Jet, a, b geom.Point) float64 {
	return a.Dot(geom.Point{X: geom.Point{X: jet.DXX, Y: jet.DXY}.Dot(b), Y: geom.Point{X: jet.DXY, Y: jet.DYY}.Dot(b)})
}
