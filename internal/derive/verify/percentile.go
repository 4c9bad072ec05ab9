package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// mostListed sizes are kept as they are. With more, all are rounded up to keptBits bits and counted.
	mostListed = 1 << 20
	keptBits   = 12
	lostBits   = 52 - keptBits
)

// sizes collects absolute errors in a few megabytes, whatever their number and order.
type sizes struct {
	listed []float64
	// counts has the rounded sizes, by exponent and mantissa.
	counts []*[1 << keptBits]float64
}

func (s *sizes) add(size float64) {
	if s.counts != nil {
		s.count(size)
		return
	}
	s.listed = append(s.listed, size)
	if len(s.listed) > mostListed {
		s.counts = make([]*[1 << keptBits]float64, 1<<11)
		for _, size := range s.listed {
			s.count(size)
		}
		s.listed = nil
	}
}

func (s *sizes) count(size float64) {
	rounded := (math.Float64bits(size) + 1<<lostBits - 1) >> lostBits
	octave := &s.counts[rounded>>keptBits]
	if *octave == nil {
		*octave = new([1 << keptBits]float64)
	}
	(*octave)[rounded%(1<<keptBits)]++
}

// quantile returns the least size that a share of them do not exceed, or 0 if there are none.
func (s *sizes) quantile(share float64) float64 {
	slices.Sort(s.listed)
	values, weights := s.listed, []float64(nil)
	for exponent, octave := range s.counts {
		for i := 0; octave != nil && i < len(octave); i++ {
			if octave[i] > 0 {
				values, weights = append(values, math.Float64frombits(uint64(exponent<<keptBits+i)<<lostBits)), append(weights, octave[i])
			}
		}
	}
	if len(values) == 0 {
		return 0
	}
	return stat.Quantile(share, stat.Empirical, values, weights)
}
