package quad

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/mesh"
)

const (
	// meshCellBytes and tileCellBytes are what a cell costs at the peak, in the whole mesh and in a tile.
	meshCellBytes, tileCellBytes = 400, 600
	// thinAngle, in degrees, is where the magnification of noise deserves a warning.
	thinAngle = 5
)

// quadsPerCell is 3 for triangles, which are cut into quadrilaterals.
func quadsPerCell(cells *mesh.Cells) int {
	if cells.Shape == mesh.Triangle {
		return 3
	}
	return 1
}

// newPair makes the choices that are not local. They depend on the mesh alone, so
// a job for the sites, a later one with their values, and every machine agree.
func newPair(ctx context.Context, job *scheme.Job) (*quadspline.Pair, error) {
	cells := job.Input.Mesh
	if cells == nil {
		return nil, fault.Invalidf("mesh", "interpolation points need a mesh (`mesh`)")
	}
	quads := int64(cells.Len() * quadsPerCell(cells))
	if err := secondstage.CheckCells(job, float64(quads)); err != nil {
		return nil, err
	}
	if bytes := quads * meshCellBytes; bytes > job.Memory {
		return nil, fault.Exhaustedf("--memory", "a mesh of %d quadrilaterals needs about %d MiB, but the job has %d MiB",
			quads, bytes>>20+1, job.Memory>>20)
	}
	q, err := quadspline.NewQuadrangulation(cells)
	if err != nil {
		return nil, fault.Invalidf("mesh", "the mesh cannot be used (cells count from 0): %w", err)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return quadspline.NewPair(q, quadspline.Options{})
}

func planMesh(ctx context.Context, job *scheme.Job) (*scheme.Plan, error) {
	pair, err := newPair(ctx, job)
	if err != nil {
		return nil, err
	}
	index, perTile := secondstage.NewIndex(pair.Cells()), min(secondstage.TileCells(job, pair.Len()), pair.Len())
	plan := &scheme.Plan{
		Regions:    index.Regions(perTile),
		Shared:     []byte{meshForm},
		TileMemory: secondstage.TileMemory(job, perTile, tileCellBytes),
		Stats:      scheme.Stats{Values: int64(pair.Count())},
	}
	if cell, angle := pair.Thinnest(); angle < thinAngle*math.Pi/180 {
		plan.Warnings = append(plan.Warnings, fmt.Sprintf(
			"cell %d of the mesh has an angle within %.2g° of 0° or 180°; near such cells the surface can swing far from the data",
			cell/quadsPerCell(job.Input.Mesh), angle*180/math.Pi))
	}
	if job.Input.Terrain == nil {
		return plan, secondstage.CheckValues(job.Input.Values, pair.Count())
	}
	warnings, err := secondstage.Coverage(job, index.Bounds())
	plan.Warnings = append(plan.Warnings, warnings...)
	return plan, err
}

func meshFitter(ctx context.Context, job *scheme.Job, plan *scheme.Plan, narrowHalo int) (scheme.Fitter, error) {
	pair, err := newPair(ctx, job)
	if err != nil {
		return nil, err
	}
	cells := pair.Cells()
	index, stars := secondstage.NewIndex(cells), secondstage.NewStars(cells)
	return func(ctx context.Context, i int, _ *scheme.TIN) (tile.Tile, scheme.Stats, error) {
		var stats scheme.Stats
		held := index.Meeting(plan.Regions[i])
		star := stars.Grow(held, pair.Radius()-narrowHalo)
		spline, err := solvePart(ctx, job.Input, pair, star)
		if err != nil {
			return nil, stats, err
		}
		for i, cell := range held {
			at, _ := slices.BinarySearch(star, cell)
			held[i] = int32(at)
		}
		s := surface{cutMeshTile(plan.Regions[i].XY(), spline, held)}
		if job.Input.Terrain != nil {
			err = s.measure(ctx, job.Input.Terrain, plan.Regions[i], index.Bounds(), &stats)
		}
		return s, stats, err
	}, nil
}

func solvePart(ctx context.Context, in *scheme.Input, pair *quadspline.Pair, cells []int32) (*quadspline.Spline, error) {
	part, sites, err := pair.Restrict(cells)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(sites))
	if in.Terrain == nil {
		for i, site := range sites {
			values[i] = in.Values[site]
		}
	} else if err := in.Terrain.Linear(ctx, part.Sites(), scheme.Extend, values); err != nil {
		return nil, err
	}
	spline, err := part.Interpolate(values)
	if err != nil {
		return nil, tooHigh(err)
	}
	return spline, nil
}
