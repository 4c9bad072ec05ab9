package element

// CloughTocher is three C1 cubics around the incentre, and reproduces quadratics.
// Along each side, the derivative toward the neighbour's incentre is linear. That
// direction crosses the side, so no coefficient grows as a triangle thins.
type CloughTocher struct{}

// Order implements Element.
func (CloughTocher) Order() int { return 1 }

// Build implements Element.
func (CloughTocher) Build(t *Triangle, net *Net) {
	net.Centre, net.Cuts = incentreSplit(t)
	buildCubics(t, net)
}

// buildCubics fills three cubics around net.Centre. On side i, the derivative from
// the point net.Cuts[i] of its line toward the centre is linear. The piece on side i:
//
//	                  centre
//	          inner[i]      inner[j]
//	     spoke[i]    middle[i]    spoke[j]
//	vᵢ         out            in           vⱼ
func buildCubics(t *Triangle, net *Net) {
	const third = 1.0 / 3
	net.Pieces, net.Degree, net.Weights = 3, 3, nil
	w, c := &net.Centre, &net.Coefficients

	// These are rises above the vertex that they stand next to.
	var out, in, spoke [3]float64
	for i := range 3 {
		side := t.Vertices[next[i]].Sub(t.Vertices[i]).Scale(third)
		out[i], in[next[i]] = t.Jets[i].Gradient().Dot(side), -t.Jets[next[i]].Gradient().Dot(side)
	}
	for i := range 3 {
		spoke[i] = float64(w[next[i]]*out[i]) + float64(w[previous[i]]*in[i])
	}

	// These are rises above vertex 0, so that a flat triangle stays exactly flat.
	base := t.Jets[0].Z
	rise := [3]float64{0, t.Jets[1].Z - base, t.Jets[2].Z - base}
	var middle, inner [3]float64
	for i := range 3 {
		j, s := next[i], net.Cuts[i]
		slopes := (spoke[i] - float64(s*out[i])) + (spoke[j] - float64((1-s)*in[j]))
		middle[i] = float64((1-s)*(rise[i]+out[i])) + float64(s*(rise[j]+in[j])) + float64(0.5*slopes)
	}
	centre := 0.0
	for i := range 3 {
		inner[i] = float64(w[i]*(rise[i]+spoke[i])) + float64(w[next[i]]*middle[i]) + float64(w[previous[i]]*middle[previous[i]])
		centre += float64(w[i] * inner[i])
	}
	for i := range 3 {
		j := next[i]
		zi, zj, piece := t.Jets[i].Z, t.Jets[j].Z, (*[10]float64)(c[10*i:])
		piece[0], piece[1], piece[2] = zi, zi+out[i], zi+spoke[i]
		piece[3], piece[4], piece[5] = zj+in[j], base+middle[i], base+inner[i]
		piece[6], piece[7], piece[8], piece[9] = zj, zj+spoke[j], base+inner[j], base+centre
	}
}
