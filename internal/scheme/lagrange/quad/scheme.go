// Package quad is the scheme lagrange-quad. It samples a terrain's linear first stage,
// or takes a client's values, at the sites of package quadspline.
package quad

import (
	"context"
	"errors"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// The first byte of Plan.Shared says how the tiles are stored. The lattice follows regularForm.
const (
	regularForm = 1
	meshForm    = 2
)

type lagrange struct {
	// narrowHalo is taken off the star bound, for the test that shows why there is one.
	narrowHalo int
}

// New returns the scheme. It is also a scheme.SiteChooser.
func New() scheme.Scheme { return lagrange{} }

func (lagrange) Resolve(options *pb.Options) error { return secondstage.CheckSize(options, 2) }

func (lagrange) Plan(ctx context.Context, job *scheme.Job) (*scheme.Plan, error) {
	if err := secondstage.CheckMesh(job); err != nil {
		return nil, err
	}
	if job.Input.Mesh != nil {
		return planMesh(ctx, job)
	}
	return planRegular(job)
}

func (s lagrange) Fitter(ctx context.Context, job *scheme.Job, plan *scheme.Plan) (scheme.Fitter, error) {
	if job.Input.Mesh != nil {
		return meshFitter(ctx, job, plan, s.narrowHalo)
	}
	lattice, err := parseShared(plan.Shared)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, i int, _ *scheme.TIN) (tile.Tile, scheme.Stats, error) {
		return fitRegular(ctx, job.Input.Terrain, lattice, plan.Regions[i])
	}, nil
}

func (lagrange) Sites(ctx context.Context, job *scheme.Job) ([]geom.Point3, error) {
	if err := secondstage.CheckMesh(job); err != nil {
		return nil, err
	}
	pair, err := newPair(ctx, job)
	if err != nil {
		return nil, err
	}
	sites := make([]geom.Point3, pair.Count())
	for i, p := range pair.Sites() {
		sites[i] = geom.Point3{X: p.X, Y: p.Y}
	}
	return sites, nil
}

func (lagrange) Decoder(stored *scheme.Stored) (scheme.Decoder, error) {
	if len(stored.Shared) == 1 && stored.Shared[0] == meshForm {
		return decodeMesh, nil
	}
	lattice, err := parseShared(stored.Shared)
	if err != nil {
		return nil, err
	}
	return func(compact []byte) (tile.Tile, error) { return decodeRegular(lattice, compact) }, nil
}

func parseShared(shared []byte) (*secondstage.Lattice, error) {
	if len(shared) == 0 || shared[0] != regularForm {
		return nil, errors.New("the tiles are in a form that this version does not know")
	}
	lattice, err := secondstage.ParseLattice(shared[1:], 2)
	return &lattice, err
}
