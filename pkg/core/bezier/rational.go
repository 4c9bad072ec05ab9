package bezier

// homogeneous returns the nets of the numerator, above base, and of the denominator.
func (t *Triangle) homogeneous(base float64) (top, bottom scratch) {
	for i, w := range t.Weights {
		top[i], bottom[i] = float64(w*(t.Coefficients[i]-base)), w
	}
	return top, bottom
}

func (t *Triangle) rationalRise(b [3]float64, base float64) float64 {
	top, bottom := t.homogeneous(base)
	top.reduce(t.Degree, 0, b)
	bottom.reduce(t.Degree, 0, b)
	if bottom[0] == 0 {
		return 0
	}
	return top[0] / bottom[0]
}

// cornerStep is how far from a corner of weight zero its derivatives are taken.
const cornerStep = 1e-8

func (t *Triangle) rationalPartials(b [3]float64, base float64) partials {
	if corner := nearestCorner(b); t.Weights[cornerIndex(t.Degree, corner)] == 0 && b[corner] > 1-2*cornerStep {
		b = [3]float64{cornerStep, cornerStep, cornerStep}
		b[corner] = 1 - 2*cornerStep
	}
	top, bottom := t.homogeneous(base)
	return quotient(top.partials(t.Degree, b), bottom.partials(t.Degree, b))
}
