package derivative_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/derivative"
	"github.com/splined/splined/pkg/core/geom"
)

// The last point repeats the first, so no triangle uses it.
var squareWithRepeat = []geom.Point{{}, {X: 2}, {Y: 2}, {X: 2, Y: 2}, {X: 1, Y: 0.5}, {}}

func TestJetsTakeUnusedPoints(t *testing.T) {
	m, heights := laws.Delaunay(t, squareWithRepeat), []float64{1, 7, 1, 7, 4, 1}
	for _, e := range []derivative.Estimator{
		derivative.Quadratic{}, derivative.Cubic{}, derivative.Planes{Second: true}, derivative.Energy{},
		derivative.WeightedEnergy{Q: 0.5}, derivative.GlobalEnergy{}, derivative.SweptEnergy{Sweeps: 2},
		derivative.Limited{Estimator: derivative.Cubic{}}, derivative.Confined{Estimator: derivative.Planes{}},
		derivative.LimitedCurvature{Estimator: derivative.Quadratic{}},
	} {
		jets, _, err := derivative.Jets(e, m, heights)
		if err != nil || !(jets[4].Gradient().Sub(geom.Point{X: 3}).Norm() < 1e-9) {
			t.Fatalf("%T: %v, %v", e, jets, err)
		}
		for v, jet := range jets {
			if jet.Z != heights[v] || !(jet.Gradient().Norm() < 4) {
				t.Errorf("%T: point %d has %v", e, v, jet)
			}
		}
	}
}

func TestJetsRefuseBadInput(t *testing.T) {
	m, flat := laws.Delaunay(t, squareWithRepeat), make([]float64, 6)
	holed := slices.Clone(flat)
	holed[2] = math.NaN()
	failure := func(_, _ any, err error) error { return err }
	for want, err := range map[string]error{
		"no estimator":        failure(derivative.Jets(&derivative.Limited{Estimator: derivative.Confined{}}, m, flat)),
		"no triangulation":    failure(derivative.Jets(derivative.Cubic{}, nil, flat)),
		"there are 5 heights": failure(derivative.Jets(derivative.Cubic{}, m, flat[1:])),
		"point 2":             failure(derivative.Jets(derivative.Cubic{}, m, holed)),
		"Q must be":           failure(derivative.Jets(derivative.WeightedEnergy{Q: 2}, m, flat)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
