package element

// ClassicCloughTocher is three C1 cubics around the barycentre, whose normal derivative
// is linear along each side. It reproduces quadratics. Beside a short side of a thin,
// obtuse triangle it swings far from the data; CloughTocher does not.
type ClassicCloughTocher struct{}

// Order implements Element.
func (ClassicCloughTocher) Order() int { return 1 }

// Build implements Element.
func (ClassicCloughTocher) Build(t *Triangle, net *Net) {
	net.Centre = [3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}
	for i := range 3 {
		net.Cuts[i] = (1 + foot(t, i)) / 3
	}
	buildCubics(t, net)
}

// foot returns the s for which (1 − s)·vᵢ + s·vᵢ₊₁ is the foot of the altitude on side i.
func foot(t *Triangle, i int) float64 {
	side := t.Vertices[next[i]].Sub(t.Vertices[i])
	square := side.Dot(side)
	if square == 0 { // it underflowed
		return 0.5
	}
	return side.Dot(t.Vertices[previous[i]].Sub(t.Vertices[i])) / square
}

// lerp is exact where a and b are equal.
func lerp(a, b, s float64) float64 { return a + float64(s*(b-a)) }
