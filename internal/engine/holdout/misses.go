package holdout

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/geom"
)

// sample is a held-out point, with its height or its value.
type sample struct {
	at    geom.Point3
	value float64
}

// leastMisses collects errors from tiles fitted side by side. Where two tiles hold a point,
// the lower answer counts, as it does on a surface.
type leastMisses struct {
	mu     sync.Mutex
	misses map[sample]float64
}

func (l *leastMisses) offer(s sample, fitted float64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.misses == nil {
		l.misses = map[sample]float64{}
	}
	if old, seen := l.misses[s]; !seen || fitted-s.value < old {
		l.misses[s] = fitted - s.value
	}
}

// list returns the errors in the order of their samples.
func (l *leastMisses) list() (misses []float64) {
	for _, s := range slices.SortedFunc(maps.Keys(l.misses), func(a, b sample) int {
		return cmp.Or(cmp.Compare(a.at.X, b.at.X), cmp.Compare(a.at.Y, b.at.Y), cmp.Compare(a.at.Z, b.at.Z), cmp.Compare(a.value, b.value))
	}) {
		misses = append(misses, l.misses[s])
	}
	return misses
}

// summarise takes at least one error.
func summarise(misses []float64) *pb.HoldOutError {
	sizes, squares := make([]float64, len(misses)), 0.0
	for i, miss := range misses {
		sizes[i], squares = math.Abs(miss), squares+float64(miss*miss)
	}
	slices.Sort(sizes)
	return &pb.HoldOutError{
		Rms: math.Sqrt(squares / float64(len(sizes))), P95: stat.Quantile(0.95, stat.Empirical, sizes, nil), Max: sizes[len(sizes)-1],
	}
}
