package bezier_test

import (
	"testing"

	"github.com/splined/splined/pkg/core/bezier"
)

func TestCheckAcceptsOnlyWhatCanBeEvaluated(t *testing.T) {
	zeros := func(n int) []float64 { return make([]float64, n) }
	for i, c := range []struct {
		patch interface{ Check() error }
		sound bool
	}{
		{&bezier.Triangle{Degree: 3, Coefficients: zeros(10)}, true},
		{&bezier.Triangle{Degree: 7, Coefficients: zeros(36), Weights: zeros(36)}, true},
		{&bezier.Tetrahedron{Degree: 3, Coefficients: zeros(20)}, true},
		{&bezier.Triangle{Degree: -1}, false},
		{&bezier.Triangle{Degree: 8, Coefficients: zeros(45)}, false},
		{&bezier.Triangle{Degree: 3, Coefficients: zeros(9)}, false},
		{&bezier.Triangle{Degree: 1, Coefficients: zeros(3), Weights: zeros(0)}, false},
		{&bezier.Tetrahedron{Degree: 3, Coefficients: zeros(10)}, false},
	} {
		if err := c.patch.Check(); (err == nil) != c.sound {
			t.Errorf("patch %d: %v", i, err)
		}
	}
}
