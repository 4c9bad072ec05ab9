package measure

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// MaxCoefficients is the size of the largest net.
const MaxCoefficients = (bezier.MaxDegree + 1) * (bezier.MaxDegree + 2) / 2

// Net is a patch that owns its memory. It must not be copied.
type Net struct {
	bezier.Triangle
	coefficients, weights [MaxCoefficients]float64
}

// Reset makes room for a patch.
func (n *Net) Reset(degree int, rational bool, vertices [3]geom.Point) {
	count := bezier.Count(degree)
	n.Degree, n.Vertices, n.Coefficients, n.Weights = degree, vertices, n.coefficients[:count], nil
	if rational {
		n.Weights = n.weights[:count]
	}
}

// turned[degree][side] lists a net's places as they are when the side is taken for the first.
var turned = func() (table [bezier.MaxDegree + 1][3][MaxCoefficients]uint8) {
	for n := range table {
		for k := range n + 1 {
			for j := range n + 1 - k {
				i, at := n-j-k, bezier.Index(j, k)
				table[n][0][at], table[n][1][at], table[n][2][at] = uint8(at), uint8(bezier.Index(i, j)), uint8(bezier.Index(k, i))
			}
		}
	}
	return table
}()

// Range returns the least and the greatest of some coefficients, between which their patch lies.
func Range(coefficients []float64) (low, high float64) {
	low, high = coefficients[0], coefficients[0]
	for _, c := range coefficients[1:] {
		low, high = min(low, c), max(high, c)
	}
	return low, high
}

// Corners returns the values of a patch at its vertices.
func Corners(t *bezier.Triangle) [3]float64 {
	c := t.Coefficients
	return [3]float64{c[0], c[bezier.Index(t.Degree, 0)], c[len(c)-1]}
}

// LongestSide returns a side, which runs from the vertex of its number to the next, and its squared length.
func LongestSide(v *[3]geom.Point) (side int, squared float64) {
	for i := range 3 {
		if d := v[(i+1)%3].Sub(v[i]); d.Dot(d) > squared {
			side, squared = i, d.Dot(d)
		}
	}
	return side, squared
}

// Turn makes n the same patch as t, with the given side first.
func (n *Net) Turn(t *bezier.Triangle, side int) {
	n.Reset(t.Degree, t.Weights != nil, [3]geom.Point{t.Vertices[side], t.Vertices[(side+1)%3], t.Vertices[(side+2)%3]})
	for i := range n.Coefficients {
		n.Coefficients[i] = t.Coefficients[turned[t.Degree][side][i]]
	}
	for i := range n.Weights {
		n.Weights[i] = t.Weights[turned[t.Degree][side][i]]
	}
}

// Halve cuts a patch from the middle m of its side ab to the third vertex c, into amc and mbc.
func Halve(t *bezier.Triangle, side int, first, second *Net) {
	a, b, c := t.Vertices[side], t.Vertices[(side+1)%3], t.Vertices[(side+2)%3]
	m, rational := a.Add(b).Scale(0.5), t.Weights != nil
	first.Reset(t.Degree, rational, [3]geom.Point{a, m, c})
	second.Reset(t.Degree, rational, [3]geom.Point{m, b, c})
	var row, left Curve
	for k := range t.Degree + 1 {
		row.row(t, side, k)
		row.Halve(&left)
		for j := range row.Degree + 1 {
			at := bezier.Index(j, k)
			first.coefficients[at], first.weights[at] = left.C[j], left.W[j]
			second.coefficients[at], second.weights[at] = row.C[j], row.W[j]
		}
	}
}

// Within returns the barycentric coordinates of a point of a patch, which rounding may have put beside it.
func Within(t *bezier.Triangle, p geom.Point) [3]float64 {
	a, b, c := t.Vertices[0].Sub(p), t.Vertices[1].Sub(p), t.Vertices[2].Sub(p)
	u, v, w := max(b.Cross(c), 0), max(c.Cross(a), 0), max(a.Cross(b), 0)
	if sum := u + v + w; sum > 0 {
		return [3]float64{u / sum, v / sum, w / sum}
	}
	return [3]float64{1, 0, 0}
}
