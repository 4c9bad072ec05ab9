package holdout

import (
	"context"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

// search remembers the errors of the widths tried. After a failure it tries no more.
type search struct {
	*trial
	tried map[float64][]float64
	err   error
}

func (s *search) try(ctx context.Context, width float64) []float64 {
	if s.tried[width] == nil && s.err == nil {
		s.tried[width], s.err = s.misses(ctx, width)
	}
	return s.tried[width]
}

// cost is a width's mean squared error over that of no smoothing, with its doubt added. Real
// errors have long tails, and a gain that rests on a few blunders would not hold elsewhere.
func (s *search) cost(ctx context.Context, width float64) float64 {
	const standardErrors = 1.5
	with, without := s.try(ctx, width), s.tried[0]
	if len(with) != len(without) {
		return math.Inf(1)
	}
	losses, squares := make([]float64, len(with)), 0.0
	for i, miss := range without {
		losses[i], squares = with[i]*with[i]-miss*miss, squares+miss*miss
	}
	mean, deviation := stat.MeanStdDev(losses, nil)
	n := float64(len(losses))
	return 1 + (mean+standardErrors*stat.StdErr(deviation, n))/(squares/n)
}

// choose doubles or halves the width while that pays, and then tries the foot of the parabola
// through the best three.
func (s *search) choose(ctx context.Context) float64 {
	// What a doubling, and a halving or any smoothing at all, must bring the cost down to.
	const worthWidening, worthHaving, doublings = 0.96, 0.998, 4
	width := func(octave float64) float64 { return twoDigits(s.firstWidth * math.Exp2(octave)) }
	at := func(octave float64) float64 { return s.cost(ctx, width(octave)) }
	best, step, worth := 0.0, -1.0, worthHaving
	if at(0) < 1 && at(1) < at(0) {
		step, worth = 1, worthWidening
	}
	for -s.halvings <= best+step && best+step <= doublings && at(best+step) < worth*at(best) {
		best += step
	}
	if s.tried[width(best-1)] != nil && s.tried[width(best+1)] != nil {
		below, here, above := at(best-1), at(best), at(best+1)
		if shift := (below - above) / (2 * (below + above - 2*here)); here < min(below, above, 1) && math.Abs(shift) > 0.2 {
			at(best + shift)
		}
	}
	chosen, least := 0.0, worthHaving
	for _, w := range slices.Sorted(maps.Keys(s.tried)) {
		if cost := s.cost(ctx, w); cost < least {
			chosen, least = w, cost
		}
	}
	return chosen
}

// twoDigits rounds a width to one that a user can type again.
func twoDigits(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', 1, 64), 64) // it parses what was just formatted
	return rounded
}
