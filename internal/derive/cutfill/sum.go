package cutfill

import (
	"math"
	"math/big"
)

// sum is an exact sum, which the order of its terms cannot change: Shewchuk's expansion of
// numbers whose bits do not overlap.
type sum []float64

func (s *sum) add(v float64) {
	if v == 0 {
		return
	}
	kept := (*s)[:0]
	for _, part := range *s {
		total := v + part
		back := total - v
		if rest := (v - (total - back)) + (part - back); rest != 0 && !math.IsNaN(rest) {
			kept = append(kept, rest)
		}
		v = total
	}
	*s = append(kept, v)
}

// value rounds the sum once.
func (s sum) value() float64 {
	total := new(big.Float).SetPrec(2200)
	for _, part := range s {
		if math.IsNaN(part - part) {
			return math.NaN()
		}
		total.Add(total, big.NewFloat(part))
	}
	v, _ := total.Float64()
	return v
}

// The quantities of a region.
const (
	above = iota
	below
	// common is the area under both the surface and the base. The others are those under each, and of the region.
	common
	surfaceArea
	baseArea
	regionArea
	quantities
)

// tally has the sums of each feature, and those of the whole under the key whole.
type tally map[int]*[quantities]sum

const whole = -1

func (t tally) row(feature int) *[quantities]sum {
	row := t[feature]
	if row == nil {
		row = new([quantities]sum)
		t[feature] = row
	}
	return row
}

func (t tally) add(features []int, quantity int, v float64) {
	if v == 0 {
		return
	}
	t.row(whole)[quantity].add(v)
	for _, feature := range features {
		t.row(feature)[quantity].add(v)
	}
}

func (t tally) merge(other tally) {
	for feature, row := range other {
		for quantity, parts := range row {
			for _, part := range parts {
				t.row(feature)[quantity].add(part)
			}
		}
	}
}
