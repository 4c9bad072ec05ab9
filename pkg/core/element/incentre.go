package element

import "github.com/splined/splined/pkg/core/predicate"

// margin keeps a split strictly inside its triangle, whatever rounding does in a sliver.
const margin = 0x1p-40

// incentreSplit returns the incentre of t, and where the line to each neighbour's incentre
// cuts their common side: always inside it. A side with no neighbour is cut in the middle.
// Neighbours get cuts that add up to exactly 1.
func incentreSplit(t *Triangle) (centre, cuts [3]float64) {
	v := &t.Vertices
	length := [3]float64{v[1].Sub(v[0]).Norm(), v[2].Sub(v[1]).Norm(), v[0].Sub(v[2]).Norm()}
	inverse := 1 / (length[0] + length[1] + length[2])
	for i := range 3 {
		j, k := next[i], previous[i]
		centre[i], cuts[i] = float64(length[j]*inverse), 0.5
		if !t.HasAcross[i] {
			continue
		}
		// An incircle touches the side at lean/2 past its middle, and has the radius
		// area/perimeter. Each term below is what the neighbour computes with the roles swapped.
		far, near := t.Across[i].Sub(v[i]).Norm(), t.Across[i].Sub(v[j]).Norm()
		lean, otherLean := length[k]-length[j], far-near
		radius := float64(predicate.Area(v[i], v[j], v[k]) * (length[i] + (far + near)))
		otherRadius := float64(predicate.Area(v[j], v[i], t.Across[i]) * (length[i] + (length[j] + length[k])))
		shift := (float64(lean*otherRadius) + float64(otherLean*radius)) / (2 * length[i] * (radius + otherRadius))
		if shift > 0.5-margin {
			shift = 0.5 - margin
		} else if shift < margin-0.5 {
			shift = margin - 0.5
		}
		cuts[i] = (1.5 + shift) - 1 // rounds as 1.5 − shift does
	}
	return centre, cuts
}
