// Package tet is the scheme for volumes: C1 cubics on tetrahedra, which take their values
// from a linear first stage on scattered points, or straight from the user.
//
// Each tetrahedron is in one tile only. A tile is stored as the values on which it
// depends, with its piece of the mesh if that is the user's; a decoder solves again.
package tet

import (
	"context"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/secondstage"
)

// cellBytes is about the most that a tetrahedron takes while its tile is fitted.
const cellBytes = 320

type volumes struct{}

// New returns the scheme, which is also scheme.SiteChooser.
func New() scheme.Scheme { return volumes{} }

func (volumes) Resolve(options *pb.Options) error {
	return secondstage.CheckSize(options, 3)
}

// Plan checks the points but leaves their triangulation to Fitter, so that it is made
// only where it is used. Plan.Shared is the lattice, or empty on a user's mesh.
func (volumes) Plan(ctx context.Context, job *scheme.Job) (*scheme.Plan, error) {
	if job.Input.Terrain != nil {
		return nil, fault.Invalidf("options.scheme", "a volume is fitted to points with x, y, z and a value, not to a terrain")
	}
	if err := secondstage.CheckMesh(job); err != nil {
		return nil, err
	}
	if job.Input.Mesh != nil {
		return planMesh(ctx, job)
	}
	return planGrid(ctx, job)
}

func (volumes) Fitter(ctx context.Context, job *scheme.Job, plan *scheme.Plan) (scheme.Fitter, error) {
	if job.Input.Mesh != nil {
		return meshFitter(ctx, job, plan)
	}
	return gridFitter(ctx, job, plan)
}

func (volumes) Decoder(stored *scheme.Stored) (scheme.Decoder, error) {
	if len(stored.Shared) == 0 {
		return decodeMeshTile, nil
	}
	return gridDecoder(stored.Shared)
}
