package footprint

import (
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/internal/scheme/compress/entropy"
)

func TestMaskAgreesWithABitmapAfterCoding(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 1))
		columns, rows := 1+r.IntN(90), 1+r.IntN(12)
		written, bitmap := New(columns, rows), map[[2]int]bool{}
		for range r.IntN(1 + int(seed)) {
			y, from := r.IntN(rows+2)-1, r.IntN(columns+4)-2
			to := from + r.IntN(1+1<<r.IntN(7))
			written.Add(y, from, to)
			for x := max(from, 0); x < min(to, columns) && y >= 0 && y < rows; x++ {
				bitmap[[2]int{x, y}] = true
			}
		}
		w, read := entropy.NewWriter(), New(columns, rows)
		_ = written.Code(w)
		if err := read.Code(entropy.NewReader(w.Finish())); err != nil || read.Empty() != (len(bitmap) == 0) {
			t.Fatalf("seed %d: %v; empty %v with %d pixels", seed, err, read.Empty(), len(bitmap))
		}
		for k := range (columns + 2) * (rows + 2) {
			x0, y0 := k%(columns+2)-1, k/(columns+2)-1
			x1, y1, count := x0+r.IntN(4), y0+r.IntN(3), 0
			for y := y0; y <= y1; y++ {
				for x := x0; x <= x1; x++ {
					if bitmap[[2]int{x, y}] {
						count++
					}
				}
			}
			some, all := read.Cover(x0, y0, x1, y1)
			if read.Has(x0, y0) != bitmap[[2]int{x0, y0}] || some != (count > 0) || all != (count == (x1-x0+1)*(y1-y0+1)) {
				t.Fatalf("seed %d: pixels (%d, %d) to (%d, %d) have %d set, but some is %v and all %v", seed, x0, y0, x1, y1, count, some, all)
			}
		}
	}
}
