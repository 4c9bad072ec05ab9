package derivative

import (
	"errors"
	"fmt"
	"math"

	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// Jets checks the heights, one for each point of m, and estimates the derivatives at every
// point. It also returns the points at which e fell back to a simpler estimate.
func Jets(e Estimator, m *mesh.Triangulation, heights []float64) (jets []bezier.Jet, fellBack []int32, err error) {
	if err := checkEstimator(e); err != nil {
		return nil, nil, err
	}
	if m == nil {
		return nil, nil, errors.New("there is no triangulation")
	}
	if len(heights) != len(m.Points) {
		return nil, nil, fmt.Errorf("there are %d heights, but %d are needed", len(heights), len(m.Points))
	}
	all := make([]int32, len(heights))
	for v, z := range heights {
		if p := m.Points[v]; !(max(math.Abs(p.X), math.Abs(p.Y), math.Abs(z)) <= predicate.MaxCoordinate) {
			return nil, nil, fmt.Errorf("point %d (counting from 0) is (%g, %g, %g), but must lie within ±%g", v, p.X, p.Y, z, predicate.MaxCoordinate)
		}
		all[v] = int32(v)
	}
	jets = make([]bezier.Jet, len(heights))
	return jets, e.Estimate(mesh.NewStars(m), heights, all, jets), nil
}

func checkEstimator(e Estimator) error {
	if e == nil {
		return errors.New("there is no estimator")
	}
	if e, ok := e.(interface{ check() error }); ok {
		return e.check()
	}
	return nil
}

func (l Limited) check() error          { return checkEstimator(l.Estimator) }
func (l LimitedCurvature) check() error { return checkEstimator(l.Estimator) }
func (c Confined) check() error         { return checkEstimator(c.Estimator) }

func (e WeightedEnergy) check() error {
	if !(e.Q >= 0 && e.Q <= 1 && math.Abs(e.Beta)+math.Abs(e.Gamma) <= math.MaxFloat64) {
		return fmt.Errorf("the weights have Q %g, Beta %g and Gamma %g; Q must be from 0 to 1, and the others finite", e.Q, e.Beta, e.Gamma)
	}
	return nil
}
