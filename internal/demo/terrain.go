// Package demo makes up a mountain survey, for a first run with no data at hand.
package demo

import "math"

// The survey's size in metres.
const width, depth = 2400, 1600

// Height is the ground at x, y, in metres from the survey's south-west corner: a winding
// valley between ridges, cut by gullies that run downhill.
func Height(x, y float64) float64 {
	const step = 2
	z := massif(x, y)
	dx, dy := (massif(x+step, y)-z)/step, (massif(x, y+step)-z)/step
	steepness := smoothstep(0.03, 0.5, math.Hypot(dx, dy))
	// Each size of gully follows the slope that the larger ones have left, so they branch.
	for spacing, relief := 210.0, 17*steepness; spacing > 10; spacing, relief = spacing/2.1, relief*0.42 {
		norm := math.Hypot(dx, dy) + 0.05
		h, hx, hy := gullies(x/spacing, y/spacing, dy/norm, -dx/norm)
		z, dx, dy = z+relief*h, dx+relief*hx/spacing, dy+relief*hy/spacing
	}
	return z + 0.5*noise(x/31, y/31)
}

// massif is the land before erosion.
func massif(x, y float64) float64 {
	river := 560 + 0.2*x + 150*math.Sin(x/330) + 50*math.Sin(x/140+1)
	valley := smoothstep(30, 720, math.Hypot(y-river, 25))
	hills := 270 + 190*noise(x/820+3.3, y/820+7.7) + 75*noise(x/390+11, y/390)
	return 620 + 0.02*x + valley*hills + 3*noise(x/160, y/160)
}

// gullies blends waves across the direction u, v, each starting at a random place in a unit
// cell. It returns their height and their slope.
func gullies(x, y, u, v float64) (h, hx, hy float64) {
	total := 0.0
	for i := math.Floor(x) - 1; i <= math.Floor(x)+1; i++ {
		for j := math.Floor(y) - 1; j <= math.Floor(y)+1; j++ {
			a, b := random(i, j)
			dx, dy := x-i-0.5-0.25*a, y-j-0.5-0.25*b
			weight := 1 - (dx*dx+dy*dy)/(1.25*1.25)
			if weight <= 0 {
				continue
			}
			weight *= weight * weight
			sin, cos := math.Sincos(2 * math.Pi * (dx*u + dy*v))
			total, h, hx, hy = total+weight, h+weight*cos, hx-weight*sin*u, hy-weight*sin*v
		}
	}
	return h / total, math.Pi * hx / total, math.Pi * hy / total
}

// noise is gradient noise, from about −1 to 1, with features a unit wide.
func noise(x, y float64) (z float64) {
	fade := func(t float64) float64 { return 1 - t*t*t*(t*(6*t-15)+10) }
	for _, i := range [2]float64{math.Floor(x), math.Floor(x) + 1} {
		for _, j := range [2]float64{math.Floor(y), math.Floor(y) + 1} {
			a, b := random(i, j)
			z += 1.6 * fade(math.Abs(x-i)) * fade(math.Abs(y-j)) * (a*(x-i) + b*(y-j))
		}
	}
	return z
}

// random returns two numbers from −1 to 1 that depend only on the cell.
func random(i, j float64) (a, b float64) {
	h := uint64(int64(i))*0x9e3779b97f4a7c15 + uint64(int64(j))*0xc2b2ae3d27d4eb4f + 1
	h = (h ^ h>>31) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>29) * 0x94d049bb133111eb
	return float64(int32(h>>32)) / (1 << 31), float64(int32(h>>8)) / (1 << 31)
}

func smoothstep(from, to, v float64) float64 {
	t := min(max((v-from)/(to-from), 0), 1)
	return t * t * (3 - 2*t)
}
