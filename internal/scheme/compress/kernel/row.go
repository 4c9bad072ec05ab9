package kernel

import "math"

const (
	// MaxRow is the most nodes that a Row holds.
	MaxRow = 520
	// Rounder, added and taken away again, rounds a number below 2^51 to a whole one.
	Rounder = 3 << 51
	// MaxExpected is where Row.Expected is cut off.
	MaxExpected = 1 << 20
)

// Row is the nodes of one pass along one row, on their way between heights and symbols.
// Its methods work on the places from ≤ i < to. The assembly knows the order of its fields.
type Row struct {
	// Spline is the coarser level's height, and Guess the detail foreseen.
	Spline, Guess [MaxRow]float64
	// Activity is the symbol's size as nearby symbols suggest it; Rough is what shape adds.
	Activity, Rough [MaxRow]float64
	// Samples is the encoder's input, and Heights what a decoder makes of it.
	Samples, Heights [MaxRow]float64
	Symbols          [MaxRow]int64
	Expected         [MaxRow]uint32

	// Step is the quantiser's. Slack, in steps, moves its thresholds away from zero.
	Step, Slack float64
	// Whole is Rounder if predicted heights are rounded to whole numbers, or else 0.
	Whole float64
	// Worst and Squares gather the errors, place from+i in lane i mod 4.
	Worst, Squares [4]float64
}

// Expect sets Expected, and drops the Guess where there is no Activity: where nothing
// nearby was coded there is no detail, and cells stay leaves.
func (r *Row) Expect(from, to int) {
	_ = r.Guess[from:to]
	n := vectored(to - from)
	if n > 0 {
		expectAVX2(r, from, from+n)
	}
	for i := from + n; i < to; i++ {
		if r.Activity[i] == 0 {
			r.Guess[i] = 0
		}
		r.Expected[i] = MaxExpected
		if sum := r.Activity[i] + r.Rough[i]; sum < MaxExpected {
			r.Expected[i] = uint32(int32(sum))
		}
	}
}

// Quantise takes Samples from every stride-th of samples and sets Symbols. A symbol's sign
// is relative to that of the guess, which lets the model learn whether guesses fall short.
func (r *Row) Quantise(from, to int, samples []float64, stride int) {
	_, _ = r.Guess[from:to], samples[(to-from-1)*stride]
	n, inverse := vectored(to-from), 1/r.Step
	if n > 0 {
		quantiseAVX2(r, from, from+n, &samples[0], stride, inverse)
	}
	for i := from + n; i < to; i++ {
		r.Samples[i] = samples[(i-from)*stride]
		steps := float64((r.Samples[i] - r.Predicted(i)) * math.Copysign(inverse, r.Guess[i]))
		r.Symbols[i] = int64(math.Float64bits(steps-math.Copysign(r.Slack, steps)+Rounder) - math.Float64bits(Rounder))
	}
}

// Predicted returns the height that a symbol of 0 gives.
func (r *Row) Predicted(i int) float64 { return r.Spline[i] + r.Guess[i] + r.Whole - r.Whole }

// Rebuild sets Heights from Symbols, and writes each place's detail and its symbol's size.
func (r *Row) Rebuild(from, to int, details, sizes []float64) {
	_, _, _ = r.Guess[from:to], details[to-1], sizes[to-1]
	n := vectored(to - from)
	if n > 0 {
		rebuildAVX2(r, from, from+n, &details[0], &sizes[0])
	}
	for i := from + n; i < to; i++ {
		symbol := math.Float64frombits(uint64(r.Symbols[i])+math.Float64bits(Rounder)) - Rounder
		r.Heights[i] = r.Predicted(i) + float64(symbol*math.Copysign(r.Step, r.Guess[i]))
		details[i], sizes[i] = r.Heights[i]-r.Spline[i], math.Abs(symbol)
	}
}

// Measure adds the differences between Heights and Samples to Worst and Squares.
func (r *Row) Measure(from, to int) {
	_ = r.Guess[from:to]
	n := vectored(to - from)
	if n > 0 {
		measureAVX2(r, from, from+n)
	}
	for i := from + n; i < to; i++ {
		miss, lane := math.Abs(r.Heights[i]-r.Samples[i]), (i-from)&3
		if miss > r.Worst[lane] {
			r.Worst[lane] = miss
		}
		r.Squares[lane] += float64(miss * miss)
	}
}
