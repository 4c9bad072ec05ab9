package quasi

import (
	"context"
	"slices"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/secondstage/planemesh"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// meshCellBytes is what a triangle of a user's mesh costs at the peak, in the whole mesh or in a tile.
const meshCellBytes = 300

// userMesh is a user's triangles, or quadrilaterals cut in two. All of them get patches.
type userMesh struct {
	triangles *mesh.Cells
	index     *secondstage.Index
	stars     *secondstage.Stars
}

func newUserMesh(job *scheme.Job) (*userMesh, error) {
	count := int64(job.Input.Mesh.Len() * (job.Input.Mesh.Shape.Corners() - 2))
	if bytes := count * meshCellBytes; bytes > job.Memory {
		return nil, fault.Exhaustedf("--memory", "a mesh of %d triangles needs about %d MiB, but the job has %d MiB", count, bytes>>20+1, job.Memory>>20)
	}
	linked, err := planemesh.Link(job.Input.Mesh)
	if err != nil {
		return nil, fault.Invalidf("mesh", "the mesh cannot be used (cells count from 0): %w", err)
	}
	triangles := &mesh.Cells{Shape: mesh.Triangle, Vertices: make([]geom.Point3, len(linked.Points)), Corners: linked.Corners}
	for v, p := range linked.Points {
		triangles.Vertices[v] = geom.Point3{X: p.X, Y: p.Y}
	}
	if linked.Sides == 4 {
		triangles.Corners = halved(linked)
	}
	return &userMesh{triangles, secondstage.NewIndex(triangles), secondstage.NewStars(triangles)}, nil
}

// halved cuts each quadrilateral along its shorter diagonal, or on a tie along that from its least corner.
func halved(quads *planemesh.Mesh) []int32 {
	corners := make([]int32, 0, 6*quads.Len())
	for c := range slices.Chunk(quads.Corners, 4) {
		first := slices.Index(c, slices.MinFunc(c, func(a, b int32) int { return quads.Points[a].Compare(quads.Points[b]) }))
		at := func(i int) int32 { return c[(first+i)%4] }
		if quads.Points[at(1)].Sub(quads.Points[at(3)]).Norm() < quads.Points[at(0)].Sub(quads.Points[at(2)]).Norm() {
			first++
		}
		corners = append(corners, at(0), at(1), at(2), at(0), at(2), at(3))
	}
	return corners
}

func (u *userMesh) bounds() geom.Box { return u.index.Bounds() }

func (u *userMesh) plan(job *scheme.Job) (*scheme.Plan, error) {
	warnings, err := secondstage.Coverage(job, u.bounds())
	if err != nil {
		return nil, err
	}
	perTile := min(secondstage.TileCells(job, u.triangles.Len()), u.triangles.Len())
	return &scheme.Plan{Regions: u.index.Regions(perTile), TileMemory: secondstage.TileMemory(job, perTile, meshCellBytes), Warnings: warnings}, nil
}

func (u *userMesh) around(_ context.Context, region geom.Box) (*mesh.Triangulation, []int32, error) {
	faces := u.index.Meeting(scheme.Padded(region.XY()).Box())
	star := u.stars.Grow(faces, 1)
	corners := make([]int32, 0, 3*len(star))
	for _, face := range star {
		corners = append(corners, u.triangles.Cell(int(face))...)
	}
	var points []geom.Point
	for _, v := range planemesh.Renumber(corners) {
		points = append(points, u.triangles.Vertices[v].XY())
	}
	for i, face := range faces {
		at, _ := slices.BinarySearch(star, face)
		faces[i] = int32(at)
	}
	m, err := mesh.Link(points, corners)
	return m, faces, err
}
