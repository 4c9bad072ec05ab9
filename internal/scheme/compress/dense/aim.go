package dense

import (
	"math"

	"github.com/splined/splined/internal/scheme/compress/entropy"
)

// aim chooses again the symbols of places from ≤ i < to of row j, on a level whose step is so fine
// that several keep a sample within the bound. The nodes of the finer levels are predicted from
// this one, so it aims at the ground around the sample rather than at its noise. It also leans
// toward zero, the more so where the symbols nearby are zero and any other is dear.
func (b *blockCoder) aim(p, j, from, to int) {
	// The constants were fitted to the middle 511 × 511 samples of the benchmark's DEMs.
	const (
		besideWeight, cornerWeight, farWeight = 0.25 / 4, 0.1 / 4, -0.1 / 4
		mostShift                             = 0.9
		lean, quietLean, quiet                = 0.05, 0.13, 0.13 * entropy.Unit
	)
	s, row, half := b.source, &b.row, b.now.spacing/2
	near, far := min(half/2, Halo), min(half, Halo)
	bound := b.Bound
	if b.whole {
		bound = math.Floor(b.Tolerance)
	}
	at := (Halo+(2*j+passes[p].y)*half)*s.stride + Halo + (2*from+passes[p].x)*half
	for i := from; i < to; i, at = i+1, at+2*half {
		z := row.Samples[i]
		// rise sums the four samples at two offsets and their opposites, above this one.
		rise := func(u, v int) float64 {
			return s.samples[at-u] + s.samples[at+u] + s.samples[at-v] + s.samples[at+v] - float64(4*z)
		}
		shift := float64(besideWeight*rise(near, near*s.stride)) + float64(cornerWeight*rise(near*(s.stride+1), near*(s.stride-1))) +
			float64(farWeight*rise(far, far*s.stride))
		if math.IsNaN(shift) {
			continue
		}
		limit, predicted, step := float64(mostShift*b.Bound), row.Predicted(i), math.Copysign(b.step, row.Guess[i])
		steps := (z + min(max(shift, -limit), limit) - predicted) / step
		zone := lean + quietLean*quiet/(quiet+row.Activity[i])
		symbol, safe := round(steps-math.Copysign(zone, steps)), float64(row.Symbols[i])
		for symbol != safe && !(math.Abs(predicted+float64(symbol*step)-z) <= bound) {
			symbol -= math.Copysign(1, symbol-safe)
		}
		row.Symbols[i] = int64(symbol)
	}
}
