package store

import (
	"slices"
	"strconv"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// sortAndMerge puts the records of s.in into s.out in Hilbert order, one for each place.
// It returns the numbers of those that stand for several, which go into s.originals.
func (s *sortScratch) sortAndMerge(stride int, policy pb.Duplicates) (merged []int, err error) {
	s.places = placesOf(s.places, s.in, stride)
	in, out, places, order := s.in, resize(s.out, len(s.in)), s.places, s.sorter.Order(s.places)
	s.originals = s.originals[:0]
	n := 0
	var group [][]float64
	for start := 0; start < len(order); n++ {
		first, end := hilbert.Index(order[start]), start+1
		for end < len(order) && places[hilbert.Index(order[end])] == places[first] {
			end++
		}
		copyRecord(out[n*stride:], in[first*stride:], stride)
		if end-start > 1 {
			group = group[:0]
			for _, item := range order[start:end] {
				group = append(group, in[hilbert.Index(item)*stride:][:stride])
				s.originals = append(s.originals, group[len(group)-1]...)
			}
			if err := merge(out[n*stride:][:stride], group, policy); err != nil {
				return nil, err
			}
			merged = append(merged, n)
		}
		start = end
	}
	s.out = out[:n*stride]
	return merged, nil
}

// merge makes one record from several at one place, whatever their order.
func merge(into []float64, group [][]float64, policy pb.Duplicates) error {
	slices.SortFunc(group, slices.Compare)
	lowest, highest := group[0], group[len(group)-1]
	switch policy {
	case pb.Duplicates_DUPLICATES_ERROR:
		return fault.Invalidf("options.duplicates", "%d points at x = %s, y = %s, with heights from %s to %s; `duplicates` mean, min or max merges them",
			len(group), withoutExponent(lowest[0]), withoutExponent(lowest[1]), withoutExponent(lowest[2]), withoutExponent(highest[2]))
	case pb.Duplicates_DUPLICATES_MIN:
		copy(into, lowest)
	case pb.Duplicates_DUPLICATES_MAX:
		copy(into, highest)
	default:
		for c := range into {
			sum := 0.0
			for _, record := range group {
				sum += record[c] - lowest[c]
			}
			into[c] = lowest[c] + sum/float64(len(group))
		}
	}
	return nil
}

func withoutExponent(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
