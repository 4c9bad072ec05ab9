package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// fixture is seeded input for every kernel, and room for what they write.
type fixture struct {
	row                      Row
	src                      []float64
	filtered, mixed, details [2 * MaxRow]float64
	sizes                    [MaxRow]float64
	taps                     []Tap
	dot                      float64
}

func newFixture(seed uint64) *fixture {
	r := rand.New(rand.NewPCG(seed, 7))
	f := &fixture{src: make([]float64, 8*MaxRow)}
	for i := range f.src {
		f.src[i] = r.NormFloat64() * 100
	}
	for range 16 {
		f.taps = append(f.taps, Tap{r.IntN(4*MaxRow) - MaxRow, r.NormFloat64()})
	}
	for i := range MaxRow {
		f.row.Spline[i], f.row.Guess[i] = r.NormFloat64()*100, r.NormFloat64()
		f.row.Activity[i], f.row.Rough[i] = float64(r.IntN(3))*math.Exp(15*r.Float64()), r.Float64()*50
	}
	f.row.Rough[r.IntN(MaxRow)] = math.NaN()
	f.row.Step, f.row.Slack, f.row.Whole = 0.1+r.Float64(), r.Float64()/4, float64(seed%2)*Rounder
	return f
}

// kernels lists each loop, in an order in which each has its input.
var kernels = []struct {
	name string
	run  func(f *fixture, from, to int)
}{
	{"filter", func(f *fixture, from, to int) { Filter(f.filtered[from:to], f.src, MaxRow+from, f.taps) }},
	{"dot", func(f *fixture, from, to int) { f.dot = Dot(f.src[from:to], f.src[to:]) }},
	{"interleave", func(f *fixture, from, to int) { Interleave(f.mixed[from:2*to], f.src, f.src[to:]) }},
	{"expect", func(f *fixture, from, to int) { f.row.Expect(from, to) }},
	{"quantise", func(f *fixture, from, to int) { f.row.Quantise(from, to, f.src, 2+2*(from&1)) }},
	{"rebuild", func(f *fixture, from, to int) { f.row.Rebuild(from, to, f.details[:], f.sizes[:]) }},
	{"measure", func(f *fixture, from, to int) { f.row.Measure(from, to) }},
}

func (f *fixture) bits() (bits []uint64) {
	r := &f.row
	for _, v := range slices.Concat(f.filtered[:], f.mixed[:], f.details[:], f.sizes[:], []float64{f.dot}, r.Guess[:], r.Samples[:], r.Heights[:], r.Worst[:], r.Squares[:]) {
		bits = append(bits, math.Float64bits(v))
	}
	for i := range MaxRow {
		bits = append(bits, uint64(r.Symbols[i]), uint64(r.Expected[i]))
	}
	return bits
}

func TestAssemblyGivesTheBitsOfGo(t *testing.T) {
	if !hasAVX2 {
		t.Skip("this processor has no AVX2")
	}
	defer func() { useVectors = true }()
	for seed := range uint64(100) {
		from := int(seed % 7)
		to := from + 1 + int(seed*seed)%(MaxRow-from)
		vector, scalar := newFixture(seed), newFixture(seed)
		for _, k := range kernels {
			useVectors = true
			k.run(vector, from, to)
			useVectors = false
			if k.run(scalar, from, to); !slices.Equal(vector.bits(), scalar.bits()) {
				t.Fatalf("%s differs on places %d to %d", k.name, from, to)
			}
		}
	}
}

func TestFilterIsTheSumOfItsTaps(t *testing.T) {
	got := make([]float64, 37)
	src := make([]float64, 40)
	for i := range src {
		src[i] = float64(i * i)
	}
	Filter(got, src, 1, []Tap{{-1, 1}, {0, -2}, {1, 1}})
	if !slices.Equal(got, slices.Repeat([]float64{2}, len(got))) {
		t.Errorf("second differences of squares: %v", got)
	}
}

func BenchmarkKernels(b *testing.B) {
	defer func() { useVectors = hasAVX2 }()
	for _, k := range kernels {
		for _, twin := range []string{"go", "avx2"} {
			if useVectors = twin == "avx2"; useVectors && !hasAVX2 {
				continue
			}
			b.Run(k.name+"/"+twin, func(b *testing.B) {
				f := newFixture(0)
				for b.Loop() {
					k.run(f, 0, 256)
				}
			})
		}
	}
}
