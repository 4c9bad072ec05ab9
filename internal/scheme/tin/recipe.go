package tin

import (
	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/fault"
	"github.com/splined/splined/pkg/core/derivative"
	"github.com/splined/splined/pkg/core/element"
)

// recipe is what the options ask for.
type recipe struct {
	element element.Element
	// estimator is nil for an element that needs no derivatives.
	estimator derivative.Estimator
	// wholeLimit, if not 0, says that the terrain must be one tile, of at most so many points.
	wholeLimit int64
	// vertexMemory is what the estimator needs for each vertex, in bytes.
	vertexMemory int64
}

// Resolve implements scheme.Scheme.
func (Scheme) Resolve(options *pb.Options) error {
	if options.Scheme == pb.Scheme_SCHEME_LINEAR {
		return nil
	}
	if options.Gradients == pb.Gradients_GRADIENTS_UNSPECIFIED {
		options.Gradients = pb.Gradients_GRADIENTS_QUADRATIC
	}
	if options.Overshoot == pb.Overshoot_OVERSHOOT_UNSPECIFIED {
		options.Overshoot = pb.Overshoot_OVERSHOOT_LIMIT
		if options.Gradients == pb.Gradients_GRADIENTS_GIVEN {
			options.Overshoot = pb.Overshoot_OVERSHOOT_FREE
		}
	}
	_, err := newRecipe(options)
	return err
}

func newRecipe(options *pb.Options) (r recipe, err error) {
	switch options.Scheme {
	case pb.Scheme_SCHEME_LINEAR:
		return recipe{element: element.Linear{}}, nil
	case pb.Scheme_SCHEME_CLOUGH_TOCHER:
		r.element = element.CloughTocher{}
	default:
		return r, fault.Invalidf("options.scheme", "unknown scheme")
	}
	switch options.Gradients {
	case pb.Gradients_GRADIENTS_QUADRATIC:
		r.estimator = derivative.Quadratic{}
	case pb.Gradients_GRADIENTS_CUBIC:
		r.estimator = derivative.Cubic{}
	case pb.Gradients_GRADIENTS_GIVEN:
		r.estimator = given{}
	default:
		return r, fault.Invalidf("options.gradients", "unknown gradients")
	}
	if options.Overshoot == pb.Overshoot_OVERSHOOT_LIMIT {
		r.estimator = derivative.Limited{Estimator: r.estimator}
	}
	return r, nil
}
