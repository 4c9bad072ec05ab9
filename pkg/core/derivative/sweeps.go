package derivative

import (
	"slices"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
)

// SweptEnergy approaches GlobalEnergy by a fixed number of Jacobi sweeps, starting from
// Quadratic. Every sweep lowers the energy and reaches one star farther, so unlike the
// true minimum it can be tiled. A vertex whose own equations are ill-conditioned keeps
// its starting estimate.
type SweptEnergy struct {
	Plate  Plate
	Sweeps int
}

// damping must be under 2/3: three vertices, moving at once, each correct the same triangle.
const damping = 0.6

// Radius implements Estimator.
func (e SweptEnergy) Radius() int { return Quadratic{}.Radius() + max(e.Sweeps, 0) }

// Estimate implements Estimator.
func (e SweptEnergy) Estimate(stars *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) (fellBack []int32) {
	within := rings(stars, wanted, max(e.Sweeps, 0))
	start := make([]bezier.Jet, len(heights))
	Quadratic{}.Estimate(stars, heights, within[len(within)-1], start)
	s := e.Plate.unknowns()
	now := make([]float64, s*len(heights))
	for v := range start {
		d := derivativesOf(&start[v])
		copy(now[s*v:], d[:s])
	}

	moving := within[max(len(within)-2, 0)]
	rule := newJacobiRule(newStiffnessCache(newStiffness(e.Plate, stars, heights, start), moving), moving)
	then := slices.Clone(now)
	for k := len(within) - 2; k >= 0; k-- {
		now, then = then, now
		rule.sweep(within[k], then, now)
	}
	for i, v := range wanted {
		var d derivatives
		copy(d[:s], now[s*int(v):])
		if !finite(dot(d[:], d[:])) {
			d, rule.sound[i] = derivativesOf(&start[v]), false
		}
		jets[v] = d.jet(heights[v])
		if !rule.sound[i] {
			fellBack = append(fellBack, v)
		}
	}
	return fellBack
}

// jacobiRule gives the derivatives that bend a vertex's cell least when its neighbours' stay as they are.
type jacobiRule struct {
	stars *mesh.Stars
	s     int
	// For each vertex in turn, columns holds vectors of s numbers: the derivatives when
	// the neighbours' are zero, and then what each unknown of each neighbour takes away.
	columns []float64
	sound   []bool
}

func newJacobiRule(cache *stiffnessCache, vertices []int32) *jacobiRule {
	stars, s, size := cache.stars, cache.s, 0
	for _, v := range vertices {
		size += s * (1 + s*len(stars.Neighbours(v)))
	}
	rule := &jacobiRule{stars: stars, s: s, columns: make([]float64, size), sound: make([]bool, len(vertices))}
	var own envelope
	rest := rule.columns
	for n, v := range vertices {
		columns := rest[:s*(1+s*len(stars.Neighbours(v)))]
		rest = rest[len(columns):]
		own.reset()
		own.addRows(s+1, 0)
		gatherRows(cache, v, &own, columns)
		rule.sound[n] = own.solveEach(columns)
	}
	return rule
}

// gatherRows sums the equations of v: its own block into own, the rest into columns.
func gatherRows(cache *stiffnessCache, v int32, own *envelope, columns []float64) {
	s, ring := cache.s, cache.stars.Neighbours(v)
	for i, spoke := range cache.stars.Spokes(v) {
		if spoke == mesh.NoEdge {
			continue
		}
		entries, corners := cache.get(spoke.Face())
		centre := slices.Index(corners[:], v)
		for m := range s {
			row := centre*s + m
			columns[m] += symmetric(entries, row, 3*s)
			for n := range s {
				if n <= m {
					own.entries[own.rows[m].origin+n] += symmetric(entries, row, centre*s+n)
				}
				columns[s*(1+s*i+n)+m] += symmetric(entries, row, (centre+1)%3*s+n)
				columns[s*(1+s*((i+1)%len(ring))+n)+m] += symmetric(entries, row, (centre+2)%3*s+n)
			}
		}
		cache.release(spoke.Face())
	}
}

// sweep takes one step at vertices, which are the first of those that the rule was made for.
func (r *jacobiRule) sweep(vertices []int32, from, to []float64) {
	s, columns := r.s, r.columns
	for n, v := range vertices {
		var best derivatives
		columns = columns[copy(best[:s], columns):]
		for _, u := range r.stars.Neighbours(v) {
			for _, unknown := range from[s*int(u):][:s] {
				for m, share := range columns[:s] {
					best[m] -= float64(share * unknown)
				}
				columns = columns[s:]
			}
		}
		if r.sound[n] {
			for m, old := range from[s*int(v):][:s] {
				to[s*int(v)+m] = old + float64(damping*(best[m]-old))
			}
		}
	}
}
