package contour

import (
	"math"
	"slices"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
)

// levels is a run of the levels wanted. Band i is the heights from floors[i−1] up to floors[i].
//
// A height on a level counts as above it. Patches that meet agree only to rounding, so "on"
// reaches a little lower, to the level's floor: they then agree about level water, and about a
// level that runs through a vertex or along a side.
type levels struct {
	heights, floors []float64
	interval, base  float64
	// decimals is the power of ten that makes the interval and the base whole, or 0.
	decimals float64
}

const onLevel = 0x1p-40

func newLevels(spec *pb.ContourSpec) *levels {
	l := &levels{interval: spec.Interval, base: spec.Base}
	if l.interval > 0 {
		if digits := max(decimalsOf(l.interval), decimalsOf(l.base)); digits <= 12 {
			l.decimals = math.Pow10(digits)
		}
		return l
	}
	heights, gap := slices.Compact(slices.Sorted(slices.Values(spec.Levels))), 1.0
	for i, height := range heights {
		if i > 0 {
			gap = min(gap, height-heights[i-1])
		}
	}
	for _, height := range heights {
		l.add(height, gap)
	}
	return l
}

func decimalsOf(v float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
	return len(fraction)
}

func (l *levels) add(height, gap float64) {
	l.heights, l.floors = append(l.heights, height+0), append(l.floors, height-float64(onLevel*max(math.Abs(height), 16*gap)))
}

// count is about how many levels an interval puts between two heights.
func (l *levels) count(low, high float64) float64 {
	if l.interval == 0 || low > high {
		return 0
	}
	return math.Floor((high-l.base)/l.interval) - math.Ceil((low-l.base)/l.interval) + 1
}

// mayCross is false only if no level lies between two heights, or within rounding of them.
func (l *levels) mayCross(low, high float64) bool {
	margin := 1e-9 * (math.Abs(low) + math.Abs(high) + math.Abs(l.base) + l.interval + 1)
	if l.interval > 0 {
		return !(l.count(low-margin, high+margin) < 1)
	}
	all := span{0, len(l.floors)}
	return l.band(low-margin, all) != l.band(high+margin, all)
}

// covers reports whether the run has all the levels between two heights.
func (l *levels) covers(low, high float64) bool {
	return l.interval == 0 || len(l.floors) > 0 && l.floors[0] <= low && high < l.floors[len(l.floors)-1]
}

// cover moves the run.
func (l *levels) cover(low, high float64) {
	const margin = 32
	l.heights, l.floors = l.heights[:0], l.floors[:0]
	first := math.Floor((low-l.base)/l.interval) - margin
	for i := range int(l.count(low, high)) + 2*margin {
		height := l.base + float64((first+float64(i))*l.interval)
		if l.decimals > 0 && math.Abs(height)*l.decimals < 0x1p50 {
			height = math.Round(height*l.decimals) / l.decimals // 0.3, not 0.30000000000000004
		}
		l.add(height, l.interval)
	}
}

// span is the bands from low to high.
type span struct{ low, high int }

// band returns the band of a height that lies in the span.
func (l *levels) band(z float64, in span) int {
	for in.low < in.high {
		if middle := (in.low + in.high) / 2; z < l.floors[middle] {
			in.high = middle
		} else {
			in.low = middle + 1
		}
	}
	return in.low
}

func (l *levels) heightsOf(band int) heights {
	h := heights{math.Inf(-1), math.Inf(1)}
	if band > 0 {
		h.low = l.floors[band-1]
	}
	if band < len(l.floors) {
		h.high = l.floors[band]
	}
	return h
}

// slack is how far from level i a height may be, and still be on it.
func (l *levels) slack(i int) float64 { return l.heights[i] - l.floors[i] }
