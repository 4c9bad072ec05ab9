package secondstage

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPackedNumbersReadBackBitForBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, c := range []struct {
		name     string
		value    func(i int) float64
		maxBytes float64
	}{
		{"constant", func(int) float64 { return 100 }, 0.6},
		{"float32 terrain", func(int) float64 { return float64(float32(300 + rng.Float64())) }, 2.6},
		{"float64 terrain", func(int) float64 { return 300 + rng.Float64() }, 6.2},
		{"signed zeros", func(i int) float64 { return math.Copysign(0, float64(i%3-1)) }, 0.3},
		{"wild", func(int) float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(2000)-1000) }, 8.01},
	} {
		for _, n := range []int{0, 1, 2, 100, runWords + 7} {
			values, ints := make([]float64, n), make([]int32, n)
			for i := range values {
				values[i], ints[i] = c.value(i), int32(rng.Uint32())>>(i%32)
			}
			packed := AppendFloats(nil, values)
			if n > runWords && float64(len(packed)) > c.maxBytes*float64(n) {
				t.Errorf("%s: %d bytes for %d values", c.name, len(packed), n)
			}
			back, rest, err := ReadFloats(AppendInts(packed, ints), n)
			if err != nil || !slices.EqualFunc(back, values, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
				t.Fatalf("%s: %d values do not read back: %v", c.name, n, err)
			}
			if back, rest, err := ReadInts(rest, n); err != nil || len(rest) > 0 || !slices.Equal(back, ints) {
				t.Fatalf("%d integers do not read back: %v", n, err)
			}
			if _, _, err := ReadFloats(packed[:max(len(packed)-1, 0)], n); n > 0 && err == nil {
				t.Errorf("%s: %d values are read from too few bytes", c.name, n)
			}
		}
	}
	if _, _, err := ReadFloats(AppendFloats(nil, []float64{math.NaN()}), 1); err == nil {
		t.Error("NaN is accepted")
	}
}
