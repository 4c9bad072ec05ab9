package derivative

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
)

// Energy is the local method of De Marchi, "On computing derivatives for C¹ interpolating
// schemes" (1996). It finds the derivatives at all vertices of a vertex's cell, the
// triangles around it, that bend the cell least, and keeps those at the centre. It
// reproduces planes only, and is poor beside thin triangles on the hull. An
// ill-conditioned cell falls back to Planes.
type Energy struct{ Plate Plate }

// Radius implements Estimator.
func (e Energy) Radius() int { return 1 + e.Plate.reach() }

// Estimate implements Estimator.
func (e Energy) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) (fellBack []int32) {
	cell := cellSolver{cache: newStiffnessCache(newStiffness(e.Plate, stars, heights, jets), wanted)}
	for _, v := range wanted {
		if !cell.estimate(v, &jets[v]) {
			fellBack = append(fellBack, v)
		}
	}
	return fellBack
}

// WeightedEnergy is De Marchi's improvement (2.31): 1 − Q parts of Energy's estimate at a
// vertex, and Q parts of a mean of the estimates there from its neighbours' cells. A
// neighbour at distance d has the weight exp(−Beta·d²)/d^Gamma. Q runs from 0 to 1.
type WeightedEnergy struct {
	Plate          Plate
	Q, Beta, Gamma float64
}

// Radius implements Estimator.
func (e WeightedEnergy) Radius() int { return 2 + e.Plate.reach() }

// Estimate implements Estimator.
func (e WeightedEnergy) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) (fellBack []int32) {
	cells, s := rings(stars, wanted, 1)[1], e.Plate.unknowns()
	cell := cellSolver{cache: newStiffnessCache(newStiffness(e.Plate, stars, heights, jets), cells)}

	// What the cell of v found at its i-th neighbour starts at found[start[v]+i·s], if v is sound.
	start, sound, size := make([]int, len(heights)), make([]bool, len(heights)), 0
	for _, v := range cells {
		start[v], size = size, size+s*len(stars.Neighbours(v))
	}
	found := make([]float64, size)
	for i, v := range cells {
		var jet bezier.Jet
		sound[v] = cell.estimate(v, &jet)
		if sound[v] {
			copy(found[start[v]:], cell.x[:len(cell.x)-s])
		}
		if i < len(wanted) {
			jets[v] = jet
			if !sound[v] {
				fellBack = append(fellBack, v)
			}
		}
	}

	var weights []float64
	for _, v := range wanted {
		weights = e.weights(weights[:0], stars, v, sound)
		own := derivativesOf(&jets[v])
		blend := own
		for i, weight := range weights {
			if u := stars.Neighbours(v)[i]; weight > 0 {
				for n, d := range found[start[u]+s*slices.Index(stars.Neighbours(u), v):][:s] {
					blend[n] += float64(e.Q * weight * (d - own[n]))
				}
			}
		}
		jets[v] = blend.jet(heights[v])
	}
	return fellBack
}

// weights appends those of v's neighbours, which add up to 1, or nothing if none has any.
func (e WeightedEnergy) weights(weights []float64, stars *mesh.Stars, v int32, sound []bool) []float64 {
	for _, u := range stars.Neighbours(v) {
		d, square := stars.Points[u].Sub(stars.Points[v]), math.Inf(1)
		if sound[u] {
			square = d.Dot(d)
		}
		weights = append(weights, square)
	}
	if e.Beta == 0 && e.Gamma == 2 {
		for i, square := range weights {
			weights[i] = 1 / square
		}
	} else {
		e.weigh(weights)
	}
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	if !(total > 0 && finite(total)) {
		return weights[:0]
	}
	for i := range weights {
		weights[i] /= total
	}
	return weights
}

// weigh turns squared distances into weights, the greatest of which is 1; an infinite one has
// none. It takes logarithms, since in map units exp(−Beta·d²) is 0 for every neighbour.
func (e WeightedEnergy) weigh(squares []float64) {
	greatest := math.Inf(-1)
	for i, square := range squares {
		squares[i] = math.Inf(-1)
		if finite(square) {
			squares[i] = -float64(e.Beta*square) - float64(e.Gamma/2*math.Log(square))
		}
		greatest = max(greatest, squares[i])
	}
	for i := range squares {
		squares[i] = math.Exp(squares[i] - greatest)
	}
}
