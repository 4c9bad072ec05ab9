package element

// PowellSabin is six C1 quadratics around the incentre, and reproduces quadratics.
// Every coefficient is a convex combination of those next to the vertices, so it is
// safe on slivers, and limiting those bounds the surface.
type PowellSabin struct{}

// Order implements Element.
func (PowellSabin) Order() int { return 1 }

// Build implements Element. The two pieces on side i:
//
//	              centre
//	   spoke[i]   middle   spoke[j]
//	vᵢ     out     cut      in      vⱼ
func (PowellSabin) Build(t *Triangle, net *Net) {
	net.Pieces, net.Degree, net.Weights = 6, 2, nil
	net.Centre, net.Cuts = incentreSplit(t)
	w := &net.Centre

	// The rise of each vertex's tangent plane halfway along its two sides.
	var forward, backward, spoke [3]float64
	for i := range 3 {
		half := t.Vertices[next[i]].Sub(t.Vertices[i]).Scale(0.5)
		forward[i], backward[next[i]] = t.Jets[i].Gradient().Dot(half), -t.Jets[next[i]].Gradient().Dot(half)
	}
	for i := range 3 {
		spoke[i] = t.Jets[i].Z + (float64(w[next[i]]*forward[i]) + float64(w[previous[i]]*backward[i]))
	}
	centre := lerp(lerp(spoke[0], spoke[1], w[1]/(w[0]+w[1])), spoke[2], w[2])
	for i := range 3 {
		j, s := next[i], net.Cuts[i]
		zi, zj := t.Jets[i].Z, t.Jets[j].Z
		out, in := zi+float64(s*forward[i]), zj+float64((1-s)*backward[j])
		cut, middle := lerp(out, in, s), lerp(spoke[i], spoke[j], s)
		c := (*[12]float64)(net.Coefficients[12*i:])
		c[0], c[1], c[2], c[3], c[4], c[5] = zi, out, spoke[i], cut, middle, centre
		c[6], c[7], c[8], c[9], c[10], c[11] = cut, in, middle, zj, spoke[j], centre
	}
}
