package element

// Linear is the plane through the three heights. Neighbours join with a crease.
type Linear struct{}

// Order implements Element.
func (Linear) Order() int { return 0 }

// Build implements Element.
func (Linear) Build(t *Triangle, net *Net) {
	net.Pieces, net.Degree, net.Weights = 1, 1, nil
	for i, jet := range t.Jets {
		net.Coefficients[i] = jet.Z
	}
}
