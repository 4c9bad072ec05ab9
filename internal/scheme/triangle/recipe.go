package triangle

import (
	"cmp"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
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

const (
	// De Marchi's advice for the weighted method.
	defaultQ, defaultBeta, defaultGamma = 0.5, 0, 2
	// maxSweeps bounds the halo, which grows by a star for each.
	maxSweeps = 100
)

// plateCost is a plate, and its bytes a vertex when weighted, when swept and when solved
// whole. The limit keeps a whole solve to seconds, and within the default memory.
type plateCost struct {
	derivative.Plate
	weighted, swept, whole, wholeLimit int64
}

var plates = map[pb.Scheme]plateCost{
	pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC: {derivative.CloughTocherPlate, 150, 350, 3000, 120_000},
	pb.Scheme_SCHEME_POWELL_SABIN:          {derivative.PowellSabinPlate, 150, 350, 3000, 120_000},
	pb.Scheme_SCHEME_QUINTIC:               {derivative.QuinticPlate, 300, 1500, 12000, 30_000},
}

// Resolve implements scheme.Scheme.
func (Scheme) Resolve(options *pb.Options) error {
	if options.Scheme == pb.Scheme_SCHEME_LINEAR {
		return nil
	}
	options.Gradients = cmp.Or(options.Gradients, pb.Gradients_GRADIENTS_QUADRATIC)
	if options.Gradients == pb.Gradients_GRADIENTS_GIVEN {
		options.Overshoot = cmp.Or(options.Overshoot, pb.Overshoot_OVERSHOOT_FREE)
	}
	options.Overshoot = cmp.Or(options.Overshoot, pb.Overshoot_OVERSHOOT_LIMIT)
	if options.Scheme == pb.Scheme_SCHEME_BARNHILL_GREGORY {
		options.Parameters = cmp.Or(options.Parameters, 9)
	}
	if err := resolveEnergy(options); err != nil {
		return err
	}
	_, err := newRecipe(options)
	return err
}

func resolveEnergy(options *pb.Options) error {
	energy := cmp.Or(options.Energy, new(pb.EnergyOptions))
	weighted, global := options.Gradients == pb.Gradients_GRADIENTS_ENERGY_WEIGHTED, options.Gradients == pb.Gradients_GRADIENTS_ENERGY_GLOBAL
	anyEnergy := weighted || global || options.Gradients == pb.Gradients_GRADIENTS_ENERGY
	for _, setting := range []struct {
		field, needs string
		unused       bool
	}{
		{"element", "energy, energy-weighted or energy-global", energy.Element != 0 && !anyEnergy},
		{"q", "energy-weighted", energy.Q != nil && !weighted},
		{"beta", "energy-weighted", energy.Beta != nil && !weighted},
		{"gamma", "energy-weighted", energy.Gamma != nil && !weighted},
		{"sweeps", "energy-global", energy.Sweeps != 0 && !global},
	} {
		if setting.unused {
			return fault.Invalidf("options.energy."+setting.field, "`energy.%s` needs `gradients` %s, not %s", setting.field, setting.needs, wire.Name(options.Gradients))
		}
	}
	options.Energy = nil
	if !anyEnergy {
		return nil
	}
	options.Energy = energy
	switch {
	case energy.Element == pb.Scheme_SCHEME_CLOUGH_TOCHER:
		energy.Element = pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC
	case energy.Element != pb.Scheme_SCHEME_UNSPECIFIED:
	case options.Scheme == pb.Scheme_SCHEME_QUINTIC || options.Parameters == 12:
		energy.Element = pb.Scheme_SCHEME_QUINTIC
	case options.Scheme == pb.Scheme_SCHEME_POWELL_SABIN:
		energy.Element = pb.Scheme_SCHEME_POWELL_SABIN
	default:
		energy.Element = pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC
	}
	if weighted {
		energy.Q = cmp.Or(energy.Q, proto.Float64(defaultQ))
		energy.Beta = cmp.Or(energy.Beta, proto.Float64(defaultBeta))
		energy.Gamma = cmp.Or(energy.Gamma, proto.Float64(defaultGamma))
	}
	return nil
}

// newRecipe takes resolved options, but does not trust them: they may come from a file.
func newRecipe(options *pb.Options) (r recipe, err error) {
	if r.element, err = elementOf(options); err != nil || r.element.Order() == 0 {
		return r, err
	}
	if err := r.setEstimator(options); err != nil {
		return r, err
	}
	return r, r.limit(options)
}

func elementOf(options *pb.Options) (element.Element, error) {
	switch options.Scheme {
	case pb.Scheme_SCHEME_LINEAR:
		return element.Linear{}, nil
	case pb.Scheme_SCHEME_CLOUGH_TOCHER:
		return element.CloughTocher{}, nil
	case pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC:
		return element.ClassicCloughTocher{}, nil
	case pb.Scheme_SCHEME_POWELL_SABIN:
		return element.PowellSabin{}, nil
	case pb.Scheme_SCHEME_QUINTIC:
		return element.Quintic{}, nil
	case pb.Scheme_SCHEME_BARNHILL_GREGORY:
		if options.Parameters != 9 && options.Parameters != 12 {
			return nil, fault.Invalidf("options.parameters", "`parameters` is %d, but must be 9 or 12", options.Parameters)
		}
		return element.BarnhillGregory{Twelve: options.Parameters == 12}, nil
	}
	return nil, fault.Invalidf("options.scheme", "unknown scheme %s", wire.Name(options.Scheme))
}

func (r *recipe) setEstimator(options *pb.Options) error {
	switch options.Gradients {
	case pb.Gradients_GRADIENTS_QUADRATIC:
		r.estimator = derivative.Quadratic{}
	case pb.Gradients_GRADIENTS_CUBIC:
		r.estimator = derivative.Cubic{}
	case pb.Gradients_GRADIENTS_PLANES:
		r.estimator = derivative.Planes{Second: r.element.Order() == 2}
	case pb.Gradients_GRADIENTS_GIVEN:
		r.estimator = given{}
	case pb.Gradients_GRADIENTS_ENERGY, pb.Gradients_GRADIENTS_ENERGY_WEIGHTED, pb.Gradients_GRADIENTS_ENERGY_GLOBAL:
		return r.setEnergy(options)
	default:
		return fault.Invalidf("options.gradients", "unknown gradients %s", wire.Name(options.Gradients))
	}
	return nil
}

func (r *recipe) setEnergy(options *pb.Options) error {
	energy := options.GetEnergy()
	plate, known := plates[energy.GetElement()]
	q, beta, sweeps := energy.GetQ(), energy.GetBeta(), energy.GetSweeps()
	switch {
	case !known:
		return fault.Invalidf("options.energy.element", "`energy.element` is %s, but must be clough-tocher-classic, powell-sabin or quintic", wire.Name(energy.GetElement()))
	case options.Parameters == 12 && plate.Plate != derivative.QuinticPlate:
		return fault.Invalidf("options.energy.element", "`parameters` 12 needs second derivatives, which only `energy.element` quintic gives")
	case !(q >= 0 && q <= 1):
		return fault.Invalidf("options.energy.q", "`energy.q` is %g, but must be from 0 to 1", q)
	case !(beta >= 0):
		return fault.Invalidf("options.energy.beta", "`energy.beta` is %g, but must not be negative", beta)
	case sweeps < 0 || sweeps > maxSweeps:
		return fault.Invalidf("options.energy.sweeps", "`energy.sweeps` is %d, but must be from 1 to %d, or 0 for the true solve", sweeps, maxSweeps)
	case options.Gradients == pb.Gradients_GRADIENTS_ENERGY:
		r.estimator = derivative.Energy{Plate: plate.Plate}
	case options.Gradients == pb.Gradients_GRADIENTS_ENERGY_WEIGHTED:
		r.estimator, r.vertexMemory = derivative.WeightedEnergy{Plate: plate.Plate, Q: q, Beta: beta, Gamma: energy.GetGamma()}, plate.weighted
	case sweeps > 0:
		r.estimator, r.vertexMemory = derivative.SweptEnergy{Plate: plate.Plate, Sweeps: int(sweeps)}, plate.swept
	default:
		r.estimator, r.vertexMemory, r.wholeLimit = derivative.GlobalEnergy{Plate: plate.Plate}, plate.whole, plate.wholeLimit
	}
	return nil
}

func (r *recipe) limit(options *pb.Options) error {
	switch {
	case options.Overshoot == pb.Overshoot_OVERSHOOT_FREE:
	case options.Overshoot != pb.Overshoot_OVERSHOOT_FORBID && r.element.Order() == 2:
		r.estimator = derivative.LimitedCurvature{Estimator: r.estimator}
	case options.Overshoot != pb.Overshoot_OVERSHOOT_FORBID:
		r.estimator = derivative.Limited{Estimator: r.estimator}
	case options.Scheme == pb.Scheme_SCHEME_POWELL_SABIN:
		r.estimator = derivative.Confined{Estimator: r.estimator}
	default:
		return fault.Invalidf("options.overshoot", "`overshoot` forbid needs `scheme` powell-sabin: the control values of %s do not bound it", wire.Name(options.Scheme))
	}
	return nil
}

// halo is the scheme.Plan's. An element looks across its sides, so it is at least 1 for a smooth one.
func (r *recipe) halo() int {
	switch {
	case r.estimator == nil:
		return 0
	case r.wholeLimit > 0:
		return 1
	}
	return max(r.estimator.Radius(), 1)
}
