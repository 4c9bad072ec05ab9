package rasterio

import "math"

// NoData is the values that a no-data value stands for. A value is often printed with fewer digits than
// it is stored with, or has been through float32.
type NoData struct{ low, high float64 }

// NoDataOf returns the values that v stands for: none, if it is NaN.
func NoDataOf(v float64) NoData {
	const noHeight = 1e30
	var slack float64
	switch size := math.Abs(v); {
	case v >= noHeight:
		return NoData{0.99 * noHeight, math.Inf(1)}
	case v <= -noHeight:
		return NoData{math.Inf(-1), -0.99 * noHeight}
	case size > 9e6: // six digits, as %g prints
		slack = 5e-6 * size
	case v != math.Trunc(v):
		slack = 0x1p-24 * size
	}
	return NoData{v - slack, v + slack}
}

// None reports whether no value is no data.
func (n NoData) None() bool { return math.IsNaN(n.low) }

// Has reports whether v is no data.
func (n NoData) Has(v float64) bool { return v <= n.high && v >= n.low }

// Scaled returns the heights that the values become as scale·value + offset.
func (n NoData) Scaled(scale, offset float64) NoData {
	a, b := float64(n.low*scale)+offset, float64(n.high*scale)+offset
	return NoData{min(a, b), max(a, b)}
}

// Blank makes NaN of the samples that are no data.
func (n NoData) Blank(samples []float64) {
	for i, v := range samples {
		if n.Has(v) {
			samples[i] = math.NaN()
		}
	}
}
