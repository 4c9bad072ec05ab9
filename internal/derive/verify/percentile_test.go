package verify

import (
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func TestP95IsExactForFewAndNeverLowForMany(t *testing.T) {
	for n, slack := range map[int]float64{0: 0, 20: 0, 1000: 0, 1_100_000: 1.0 / (1 << keptBits)} {
		var e Errors
		for i := range n { // 1 to n thousandths, shuffled, with both signs
			e.add(geom.Point3{}, 0, float64((i*7919)%n+1)/1000*float64(1-i%2*2))
		}
		if want := float64(n*95/100) / 1000; e.P95() < want || e.P95() > want*(1+slack) || len(e.sizes.listed) > mostListed {
			t.Errorf("%d errors: got %v, want %v", n, e.P95(), want)
		}
	}
}
