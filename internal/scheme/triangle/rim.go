package triangle

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// tighten limits the derivatives again over star² of the added points. Where a gap's rim is rough, the
// limiter's usual allowance lets the surface swing out; that is only needed at a smooth summit.
func (w *workspace) tighten(added []int32) {
	if len(added) == 0 {
		return
	}
	near, list := make([]bool, len(w.jets)), slices.Clone(added)
	for _, v := range added {
		near[v] = true
	}
	for range 2 {
		for _, v := range list {
			for _, u := range w.stars.Neighbours(v) {
				if !near[u] {
					near[u], list = true, append(list, u)
				}
			}
		}
	}
	for _, v := range list {
		if w.used[v] {
			w.tightenAt(v)
		}
	}
}

func (w *workspace) tightenAt(v int32) {
	// A vertex is rough if its quadratic misses a neighbour by this part of the range over star².
	const rough = 0.05
	jet := &w.jets[v]
	var low, high, least, most, miss float64
	for _, u := range w.stars.Neighbours(v) {
		for _, next := range w.stars.Neighbours(u) {
			low, high = min(low, w.jets[next].Z-jet.Z), max(high, w.jets[next].Z-jet.Z)
		}
		e := w.stars.Points[u].Sub(w.stars.Points[v])
		rise, turn := jet.Gradient().Dot(e), geom.Point{X: jet.DXX, Y: jet.DXY}.Scale(e.X).Add(geom.Point{X: jet.DXY, Y: jet.DYY}.Scale(e.Y))
		least, most, miss = min(least, rise/3), max(most, rise/3), max(miss, math.Abs(w.jets[u].Z-jet.Z-rise-e.Dot(turn)/2))
	}
	scale := 1.0
	if most > high {
		scale = high / most
	}
	if least < low {
		scale = min(scale, math.Abs(low/least))
	}
	if scale < 1 && miss > rough*(high-low) {
		*jet = bezier.Jet{Z: jet.Z, DX: scale * jet.DX, DY: scale * jet.DY, DXX: scale * jet.DXX, DXY: scale * jet.DXY, DYY: scale * jet.DYY}
	}
}
