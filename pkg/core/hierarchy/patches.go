package hierarchy

import "github.com/splined/splined/pkg/core/bezier"

// Net is the four Bézier triangles of a cell, one for each side. A triangle's vertices
// are the corners Ends(side) and then the centre, which is counter-clockwise.
type Net [4][10]float64

// Ends returns the corners at which a side starts and ends, going counter-clockwise.
func Ends(side int) (from, to int) {
	return [4]int{Bottom: 0, Top: 3, Left: 2, Right: 1}[side], [4]int{Bottom: 1, Top: 2, Left: 0, Right: 3}[side]
}

// Net writes the cell's Bézier coefficients to n.
func (c *Cell) Net(n *Net) {
	const sixth, third = 1.0 / 6, 1.0 / 3
	inner, base := c.inner(), c.Corners[0].Z
	var near, far [4]float64
	for k := range 4 {
		near[k] = base + float64(inner.near[k]*sixth)
		far[k] = base + float64((inner.faces[Bottom+k>>1]+inner.faces[Left+k&1])*(sixth/2))
	}
	centre := base + float64(inner.centre()*sixth)
	for side := range n {
		from, to := Ends(side)
		a, b := c.Corners[from], c.Corners[to]
		da, db, toward := a.DX, b.DX, third
		if side >= Left {
			da, db = a.DY, b.DY
		}
		if to < from {
			toward = -third
		}
		n[side] = [10]float64{
			a.Z,
			a.Z + float64(da*toward), near[from],
			b.Z - float64(db*toward), base + float64(inner.faces[side]*sixth), far[from],
			b.Z, near[to], far[to], centre,
		}
	}
}

// locate returns the side whose triangle holds (x, y), and the point's coordinates
// along that side and away from it.
func locate(x, y float64) (side int, along, away float64) {
	switch below, before := y <= x, x+y <= 1; {
	case below && before:
		return Bottom, x, y
	case below:
		return Right, y, 1 - x
	case before:
		return Left, 1 - y, x
	}
	return Top, 1 - x, 1 - y
}

// Value returns the value at (x, y). A constant comes out exactly.
func (n *Net) Value(x, y float64) float64 {
	side, along, away := locate(x, y)
	k, a, b, c := &n[side], 1-along-away, along-away, 2*away
	z := k[9]
	return z + (float64(a*a*(float64(a*(k[0]-z))+float64(3*(float64(b*(k[1]-z))+float64(c*(k[2]-z)))))) +
		float64(b*b*(float64(b*(k[6]-z))+float64(3*(float64(a*(k[3]-z))+float64(c*(k[7]-z)))))) +
		float64(3*c*(float64(c*(float64(a*(k[5]-z))+float64(b*(k[8]-z))))+float64(2*a*b*(k[4]-z)))))
}

// Jet returns the value and derivatives at (x, y). Its Z has the bits of Value.
func (n *Net) Jet(x, y float64) bezier.Jet {
	side, along, away := locate(x, y)
	from, to := Ends(side)
	patch := bezier.Triangle{Degree: 3, Coefficients: n[side][:]}
	patch.Vertices[0].X, patch.Vertices[0].Y = float64(from&1), float64(from>>1)
	patch.Vertices[1].X, patch.Vertices[1].Y = float64(to&1), float64(to>>1)
	patch.Vertices[2].X, patch.Vertices[2].Y = 0.5, 0.5
	jet := patch.JetAt([3]float64{1 - along - away, along - away, 2 * away})
	jet.Z = n.Value(x, y)
	return jet
}
