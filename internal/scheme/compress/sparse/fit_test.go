package sparse

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/pkg/core/hierarchy"
)

// The fit's closed form must be the decoder's surface, or it would only cost bytes, unseen.
func TestSharesAreTheDecodersBasis(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for k := range 2000 {
		s, last := sides{k&1 != 0, k&2 != 0, k&4 != 0, k&8 != 0}, 1<<r.IntN(3)
		i, j, x, y := r.IntN(last), r.IntN(last), r.Float64(), r.Float64()
		var shares [16]float64
		s.shares(&shares, i, j, last, x, y)
		var symbols table
		var got float64
		for place, share := range shares {
			if i, j := i-1+place&3, j-1+place>>2; min(i, j) >= 0 && max(i, j) <= last && !s.pinned(i, j, last) {
				symbol := 1 + r.Int64N(9)
				symbols.set(i, j, symbol)
				got += share * float64(symbol)
			}
		}
		var cell hierarchy.Cell
		var net hierarchy.Net
		s.addDetails(&cell, &symbols, 1, i, j, last)
		if cell.Net(&net); math.Abs(got-net.Value(x, y)) > 1e-12 {
			t.Fatalf("cell (%d, %d) of %d with seams %v: %v, but the decoder has %v", i, j, last, s, got, net.Value(x, y))
		}
	}
}
