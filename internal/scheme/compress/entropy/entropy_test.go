package entropy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// script codes a seeded mix of every kind of value, and returns what the coder gave back.
func script(c *Coder, seed uint64) (given, got []int64) {
	r := rand.New(rand.NewPCG(seed, 0))
	var flag Bit
	var number Number
	var residuals Residuals
	residuals.Reset()
	hide := func(v int64) int64 {
		if given = append(given, v); c.Reading() {
			return 0
		}
		return v
	}
	for range seed % 300 {
		v := r.Int64() >> (2 + r.IntN(62))
		switch r.IntN(4) {
		case 0:
			got = append(got, int64(bit(c.Bit(&flag, hide(int64(bit(r.IntN(20) == 0))) == 1))))
		case 1:
			got = append(got, c.Int(&number, hide(v*int64(1-2*r.IntN(2)))))
		case 2:
			got = append(got, int64(c.Raw(uint64(hide(v)), 62)))
		default:
			values, expected := make([]int64, r.IntN(50)), make([]uint32, 50)
			for i := range values {
				values[i], expected[i] = hide(int64(r.NormFloat64()*float64(v>>12))), r.Uint32()>>(12+r.IntN(20))
			}
			c.Run(&residuals, values, expected, Echo{100, 50})
			got = append(got, values...)
		}
	}
	return given, got
}

func TestWhatIsWrittenIsRead(t *testing.T) {
	for seed := range uint64(600) {
		w := NewWriter()
		script(w, seed)
		data := w.Finish()
		r := NewReader(data)
		if given, got := script(r, seed); !slices.Equal(given, got) || r.Close() != nil {
			t.Fatalf("seed %d: read %v (%v), want %v", seed, got, r.Close(), given)
		}
		r = NewReader(append(data, make([]byte, 9)...))
		if script(r, seed); r.Close() == nil {
			t.Fatalf("seed %d: nine bytes too many went unnoticed", seed)
		}
	}
}

func TestResidualsCostLittleMoreThanTheirEntropy(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, spread := range []float64{0.2, 1, 5, 100} {
		values, counts := make([]int64, 100_000), map[int64]float64{}
		for i := range values {
			values[i] = int64(math.Round(r.NormFloat64() * spread))
			counts[values[i]]++
		}
		var ideal float64
		for _, n := range counts {
			ideal -= n * math.Log2(n/float64(len(values))) / 8
		}
		var m Residuals
		m.Reset()
		w := NewWriter()
		w.Run(&m, values, slices.Repeat([]uint32{uint32(spread * Unit / 2)}, len(values)), Echo{})
		if size := float64(len(w.Finish())); size > 1.02*ideal {
			t.Errorf("spread %g: %g bytes for an entropy of %.0f", spread, size, ideal)
		}
	}
}
