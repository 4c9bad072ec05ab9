// Package quasi is the scheme quasi: a Powell–Sabin quasi-interpolant of a terrain's
// linear first stage, on a second mesh. Its tiles are those of package tin.
package quasi

import (
	"context"
	"errors"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/scheme/triangle"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/quasi"
)

// Linear and Differential stay inward: beyond the mesh the first stage is only extended.
var operators = map[pb.QuasiOperator]quasi.Operator{
	pb.QuasiOperator_QUASI_OPERATOR_HERMITE:      quasi.Hermite{},
	pb.QuasiOperator_QUASI_OPERATOR_LINEAR:       quasi.Linear{Inward: true},
	pb.QuasiOperator_QUASI_OPERATOR_DIFFERENTIAL: quasi.Differential{Inward: true},
	pb.QuasiOperator_QUASI_OPERATOR_THREE_POINT:  quasi.ThreePoint{},
	pb.QuasiOperator_QUASI_OPERATOR_EDGES:        quasi.Edges{},
	pb.QuasiOperator_QUASI_OPERATOR_FIVE_POINT:   quasi.FivePoint{},
	pb.QuasiOperator_QUASI_OPERATOR_PROJECTOR:    quasi.Projector{},
}

// secondMesh is a lattice or a user's mesh.
type secondMesh interface {
	plan(job *scheme.Job) (*scheme.Plan, error)
	bounds() geom.Box
	// around returns the faces that have patches in a region, in a triangulation that has
	// all the faces at their vertices. That is star¹, all that a coefficient depends on.
	around(ctx context.Context, region geom.Box) (m *mesh.Triangulation, faces []int32, err error)
}

type quasiScheme struct{}

// New returns the scheme.
func New() scheme.Scheme { return quasiScheme{} }

func (quasiScheme) Resolve(options *pb.Options) error {
	if options.QuasiOperator == pb.QuasiOperator_QUASI_OPERATOR_UNSPECIFIED {
		options.QuasiOperator = pb.QuasiOperator_QUASI_OPERATOR_THREE_POINT
	}
	if operators[options.QuasiOperator] == nil {
		return fault.Invalidf("options.quasi_operator", "unknown operator %d", options.QuasiOperator)
	}
	return secondstage.CheckSize(options, 2)
}

func newSecondMesh(job *scheme.Job) (secondMesh, error) {
	if job.Input.Terrain == nil {
		return nil, fault.Invalidf("values", "the scheme quasi takes points, a raster or a TIN, not values on a mesh")
	}
	if err := secondstage.CheckMesh(job); err != nil {
		return nil, err
	}
	if job.Input.Mesh != nil {
		return newUserMesh(job)
	}
	return newRegularMesh(job)
}

func (quasiScheme) Plan(_ context.Context, job *scheme.Job) (*scheme.Plan, error) {
	second, err := newSecondMesh(job)
	if err != nil {
		return nil, err
	}
	return second.plan(job)
}

func (quasiScheme) Fitter(_ context.Context, job *scheme.Job, plan *scheme.Plan) (scheme.Fitter, error) {
	second, err := newSecondMesh(job)
	if err != nil {
		return nil, err
	}
	terrain, op := job.Input.Terrain, operators[job.Options.QuasiOperator]
	return func(ctx context.Context, i int, _ *scheme.TIN) (tile.Tile, scheme.Stats, error) {
		region := plan.Regions[i]
		m, faces, err := second.around(ctx, region)
		if err != nil {
			return nil, scheme.Stats{}, err
		}
		spline, err := approximate(ctx, terrain, m, op)
		if err != nil {
			return nil, scheme.Stats{}, err
		}
		t := triangle.NewTile(element.PowellSabin{}, m, spline.Jets, faces)
		stats := scheme.Stats{Values: 3 * ownVertices(m, faces, secondstage.Share(region, second.bounds()))}
		err = secondstage.Measure(ctx, terrain, region, second.bounds(), func(p geom.Point) (float64, bool) {
			jet, ok := t.At(p)
			return jet.Z, ok
		}, &stats)
		return t, stats, err
	}, nil
}

func approximate(ctx context.Context, terrain scheme.Terrain, m *mesh.Triangulation, op quasi.Operator) (*quasi.Spline, error) {
	placement := quasi.Minimal
	if _, ok := op.(quasi.Edges); ok {
		placement = quasi.AlongEdges
	}
	spline, err := quasi.NewBasis(m, placement).ApproximateValues(op, func(at []geom.Point, heights []float64) error {
		return terrain.Linear(ctx, at, scheme.Extend, heights)
	})
	if errors.Is(err, quasi.ErrNotFinite) {
		return nil, fault.Invalidf("mesh", "%w: the heights are too large, or the mesh's triangles there too thin", err)
	}
	return spline, err
}

func ownVertices(m *mesh.Triangulation, faces []int32, share geom.Box) (count int64) {
	counted := make([]bool, len(m.Points))
	for _, face := range faces {
		for _, v := range m.Faces[face].Corners {
			if p := m.Points[v]; !counted[v] && secondstage.Holds(share, geom.Point3{X: p.X, Y: p.Y}) {
				counted[v] = true
				count++
			}
		}
	}
	return count
}

func (quasiScheme) Decoder(*scheme.Stored) (scheme.Decoder, error) {
	return triangle.NewDecoder(element.PowellSabin{}), nil
}
