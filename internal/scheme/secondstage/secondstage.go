// Package secondstage has what the second-stage schemes share. They sample a first stage
// on a second mesh, regular or the user's own, in the plane or in space.
//
// Boxes in the plane have Z zero, as the regions of a plan do.
package secondstage

import (
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/sitevalue"
	"github.com/splined/splined/pkg/core/geom"
)

const sizeField = "options.mesh_size"

// CheckSize is for Resolve. It accepts no mesh size, one for all axes, or one for each.
func CheckSize(options *pb.Options, axes int) error {
	sizes := options.GetMeshSize()
	if n := len(sizes); n > 1 && n != axes {
		return fault.Invalidf(sizeField, "the mesh size has %d numbers: give one, or %d (one for each axis)", n, axes)
	}
	for _, size := range sizes {
		if !(size > 0) || math.IsInf(size, 0) {
			return fault.Invalidf(sizeField, "the mesh size is %g, but must be a finite number above 0", size)
		}
	}
	return nil
}

// CheckMesh is for Plan and Sites. It demands exactly one of a mesh size and a mesh,
// and a mesh where there are no samples for a regular one to cover.
func CheckMesh(job *scheme.Job) error {
	in, sized := job.Input, len(job.Options.GetMeshSize()) > 0
	switch {
	case in.Mesh != nil && sized:
		return fault.Invalidf(sizeField, "both a mesh and a mesh size were given: choose one")
	case in.Mesh != nil && in.Mesh.Len() == 0:
		return fault.Invalidf("mesh", "the mesh has no cells")
	case in.Mesh != nil:
		return CheckCells(job, float64(in.Mesh.Len()))
	case in.Terrain == nil && in.Cloud == nil:
		return fault.Invalidf("mesh", "interpolation points and their values need a mesh (`mesh`)")
	case !sized:
		return fault.Invalidf(sizeField, "this scheme needs a mesh size (`mesh_size`) or a mesh (`mesh`)")
	}
	return nil
}

// CheckCells refuses a second mesh with more cells than the job may have.
func CheckCells(job *scheme.Job, cells float64) error {
	if cells > float64(job.MaxMeshCells) {
		return fault.Exhaustedf("--max-mesh-cells", "the mesh has %.0f cells, but the limit is %d", cells, job.MaxMeshCells)
	}
	return nil
}

// CheckValues demands one value for each of a mesh's interpolation points, and none too large.
func CheckValues(values []float64, sites int) error {
	if err := sitevalue.Check("value", values, len(values)); err != nil {
		return fault.Invalidf("values", "%w", err)
	}
	if len(values) != sites {
		return fault.Invalidf("values", "there are %d values, but the mesh has %d interpolation points", len(values), sites)
	}
	return nil
}

func coordinates(p geom.Point3) [3]float64 { return [3]float64{p.X, p.Y, p.Z} }

func point(c [3]float64) geom.Point3 { return geom.Point3{X: c[0], Y: c[1], Z: c[2]} }
