package quadspline

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Split says which diagonals a cell has.
type Split uint8

// The ways to split a cell.
const (
	DiagonalFrom0 Split = iota // from corner 0 to corner 2
	DiagonalFrom1              // from corner 1 to corner 3
	BothDiagonals
)

// Net holds the cubic patches of one cell.
type Net struct {
	split        Split
	corners      [4]geom.Point
	centre       geom.Point
	coefficients [4][10]float64
}

// Len returns the number of patches: 2 or 4.
func (n *Net) Len() int { return 2 + int(n.split&BothDiagonals) }

// Patch returns a counter-clockwise patch, which shares the net's memory.
func (n *Net) Patch(i int) bezier.Triangle {
	patch := bezier.Triangle{Degree: 3, Coefficients: n.coefficients[i][:]}
	if p := &n.corners; n.split == BothDiagonals {
		patch.Vertices = [3]geom.Point{p[i], p[(i+1)&3], n.centre}
	} else {
		i = 2*i + int(n.split)
		patch.Vertices = [3]geom.Point{p[i], p[(i+1)&3], p[(i+2)&3]}
	}
	return patch
}

// Locate returns the number of the patch that holds p, which is in the cell.
func (n *Net) Locate(p geom.Point) int {
	beyond := func(i int) (far int) {
		if n.corners[i+2].Sub(n.corners[i]).Cross(p.Sub(n.corners[i])) > 0 {
			far = 1
		}
		return far
	}
	if n.split != BothDiagonals {
		return beyond(int(n.split))
	}
	return [4]int{1, 0, 2, 3}[2*beyond(0)+beyond(1)]
}

func (c *cell) build(split Split, n *Net) {
	n.split, n.corners = split, c.p
	if split == BothDiagonals {
		c.buildQuarters(n)
		return
	}
	for half := range 2 {
		i := 2*half + int(split)
		j, k := (i+1)&3, (i+2)&3
		out := &n.coefficients[half]
		out[0], out[1], out[2] = c.z[i], c.z[i]+c.toward(i, c.p[j]), c.z[i]+c.toward(i, c.p[k])
		out[6], out[3], out[7] = c.z[j], c.z[j]+c.toward(j, c.p[i]), c.z[j]+c.toward(j, c.p[k])
		out[9], out[5], out[8] = c.z[k], c.z[k]+c.toward(k, c.p[i]), c.z[k]+c.toward(k, c.p[j])
		out[4] = c.z[0] + c.middle(i, c.p[k])
	}
}

func (c *cell) buildQuarters(n *Net) {
	var w [4]float64
	centre := crossing(&c.p, &w)
	n.centre = centre
	var m, spokes, rings [4]float64
	for i := range 4 {
		m[i], rings[i] = c.middle(i, centre), c.z[i]+c.toward(i, centre)
	}
	for i := range 4 {
		spokes[i] = float64(w[(i+1)&3]*m[i]) + float64(w[(i+3)&3]*m[(i+3)&3])
	}
	base := c.z[0]
	top := base + (float64(w[0]*spokes[0]) + float64(w[2]*spokes[2]))
	for i := range 4 {
		j, out := (i+1)&3, &n.coefficients[i]
		out[0], out[1], out[2], out[5] = c.z[i], c.z[i]+c.toward(i, c.p[j]), rings[i], base+spokes[i]
		out[6], out[3], out[7], out[8] = c.z[j], c.z[j]+c.toward(j, c.p[i]), rings[j], base+spokes[j]
		out[4], out[9] = base+m[i], top
	}
}
