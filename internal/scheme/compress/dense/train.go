package dense

import (
	"math"

	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/internal/scheme/compress/kernel"
)

const maxFeatures = 10

// train finds the weights of a pass's features by least squares on a few rows. It returns
// nil if they would not save what they cost.
func (b *blockCoder) train(p int) []int64 {
	pass := &passes[p]
	i0, j0, i1, j1 := b.extent(p)
	places, n := (i1-i0)*(j1-j0), len(pass.features)
	if places < 400 {
		return nil
	}
	used, rows := b.gather(p, min(places/4, 6000))
	var normal [maxFeatures + 1][maxFeatures + 1]float64
	for k := range n + 1 {
		for m := range k + 1 {
			normal[k][m] = kernel.Dot(b.training[k], b.training[m])
		}
	}
	if used < 8*n {
		return nil
	}
	weights := solve(&normal, pass.usual)
	before, after := misfit(&normal, pass.usual), misfit(&normal, weights)
	// Each sample saves half the log of the ratio; chance alone would explain n/used of it.
	saved := ((before-after)/before - float64(2*n)/float64(used)) * 0.7 * float64(used*(j1-j0)) / float64(rows)
	if !(saved > float64(6*n)) {
		return nil
	}
	return weights
}

// gather fills b.training with each feature, and last the detail wanted, at about the given
// number of places. Each is divided by the spread expected there, as its cost in bits is.
func (b *blockCoder) gather(p, wanted int) (used, rows int) {
	l, pass, row := b.now, &passes[p], &b.row
	i0, j0, i1, j1 := b.extent(p)
	n := len(pass.features)
	var taps [maxFeatures][]kernel.Tap
	var usual []kernel.Tap
	for k, f := range pass.features {
		taps[k], b.training[k] = l.taps(nil, f, 1), b.training[k][:0]
		if f[0].plane != detail(p) {
			usual = l.taps(usual, f, float64(pass.usual[k])/64)
		}
	}
	b.training[n] = b.training[n][:0]
	every := max((i1-i0)*(j1-j0)/wanted, 2)
	for j := j0 + every/2; j < j1; j += every {
		rows++
		// The row before has not been coded yet; the usual weights stand in for it.
		details, sizes := l.row(detail(p), j-1), l.row(size(p), j-1)
		clear(details[i0:i1])
		clear(sizes[i0:i1])
		b.eachRun(p, j-1, i0, i1, func(from, to int) {
			l.filter(row.Spline[from:to], from, j-1, b.taps.spline)
			l.filter(row.Guess[from:to], from, j-1, usual)
			b.quantise(p, j-1, from, to)
			row.Rebuild(from, to, details, sizes)
		})
		b.eachRun(p, j, i0, i1, func(from, to int) {
			l.filter(row.Spline[from:to], from, j, b.taps.spline)
			l.filter(row.Activity[from:to], from, j, b.taps.activity)
			b.quantise(p, j, from, to)
			weights, target := row.Rough[from:to], row.Heights[from:to]
			for i, activity := range row.Activity[from:to] {
				weights[i], target[i] = 0, row.Samples[from+i]-row.Spline[from+i]
				if activity > 0 {
					weights[i] = entropy.Unit / (b.step * (0.3*entropy.Unit + activity))
					used++
				}
			}
			for k := range n + 1 {
				start := len(b.training[k])
				b.training[k] = append(b.training[k], target...)
				column := b.training[k][start:]
				if k < n {
					l.filter(column, from, j, taps[k])
				}
				for i, weight := range weights[:len(column)] {
					column[i] *= weight
				}
			}
		})
	}
	return used, rows
}

// misfit is the weighted sum of squares that weights leave.
func misfit(normal *[maxFeatures + 1][maxFeatures + 1]float64, weights []int64) float64 {
	var v [maxFeatures + 1]float64
	for k, w := range weights {
		v[k] = float64(w) / 64
	}
	v[len(weights)] = -1
	var sum float64
	for k := range len(weights) + 1 {
		sum += float64(v[k] * v[k] * normal[k][k])
		for m := range k {
			sum += float64(2 * v[k] * v[m] * normal[k][m])
		}
	}
	return sum
}

// solve minimises the misfit by coordinate descent from the usual weights, which needs no
// care for singular systems, and ends on whole 64ths.
func solve(normal *[maxFeatures + 1][maxFeatures + 1]float64, usual []int64) []int64 {
	const sweeps, wholeSweeps, largest = 40, 3, 256
	n := len(usual)
	var w [maxFeatures]float64
	for k, u := range usual {
		w[k] = float64(u)
	}
	ridge := normal[n][n] / 1024
	for sweep := range sweeps {
		for k := range n {
			pull := 64*normal[n][k] + float64(ridge*float64(usual[k]))
			for m := range n {
				if m != k {
					pull -= float64(normal[max(k, m)][min(k, m)] * w[m])
				}
			}
			if best := pull / (normal[k][k] + ridge); math.Abs(best) < largest {
				w[k] = best
			}
			if sweep >= sweeps-wholeSweeps {
				w[k] = round(w[k])
			}
		}
	}
	weights := make([]int64, n)
	for k := range weights {
		weights[k] = int64(w[k])
	}
	return weights
}
