// Package triangle is the family of schemes that fill each triangle of the input's own
// triangulation with an element, from derivatives at its vertices.
package triangle

import (
	"context"
	"fmt"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/resource/spare"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Scheme implements scheme.Scheme for the whole family.
type Scheme struct{}

// pointMemory is the bytes that a point of a tile needs: its faces, star and jet, and room to grow.
const pointMemory = 300

// Plan implements scheme.Scheme.
func (Scheme) Plan(_ context.Context, job *scheme.Job) (*scheme.Plan, error) {
	r, err := newRecipe(job.Options)
	if err != nil {
		return nil, err
	}
	terrain := job.Input.Terrain
	regions, points := terrain.Regions(), min(int64(job.TilePoints), terrain.Count())
	if raster, ok := terrain.(scheme.Raster); ok {
		if grid := raster.Grid(); grid.Columns < 2 || grid.Rows < 2 {
			return nil, fault.Invalidf("header.raster_input", "the samples of a raster of %d × %d cells lie on one line: this scheme needs two rows and two columns", grid.Columns, grid.Rows)
		}
	}
	plan := &scheme.Plan{OnTIN: true, Halo: r.halo()}
	if r.wholeLimit > 0 {
		if terrain.Count() > r.wholeLimit {
			return nil, fault.Invalidf("options.energy.sweeps", "the true global solve takes at most %d points, and there are %d; a fixed number of `energy.sweeps` can be tiled", r.wholeLimit, terrain.Count())
		}
		if need := terrain.Count() * (pointMemory + r.vertexMemory); need > job.Memory {
			return nil, fault.Exhaustedf("--memory", "the true global solve needs about %d MiB, but the job has %d MiB; a fixed number of `energy.sweeps` can be tiled", need>>20+1, job.Memory>>20)
		}
		regions, points = []geom.Rect{terrain.Bounds().XY()}, terrain.Count()
		plan.Warnings = append(plan.Warnings, fmt.Sprintf("the true global solve is not local, so all %d points are one tile", points))
	}
	plan.TileMemory = points * (pointMemory + r.vertexMemory)
	for _, region := range regions {
		plan.Regions = append(plan.Regions, region.Box())
	}
	return plan, nil
}

// workspace is the memory that one tile hands on to the next.
type workspace struct {
	stars  mesh.Stars
	jets   []bezier.Jet
	used   []bool
	wanted []int32
}

var workspaces spare.Pool[workspace]

// Fitter implements scheme.Scheme.
func (Scheme) Fitter(_ context.Context, job *scheme.Job, plan *scheme.Plan) (scheme.Fitter, error) {
	r, err := newRecipe(job.Options)
	if err != nil {
		return nil, err
	}
	return func(_ context.Context, i int, tin *scheme.TIN) (tile.Tile, scheme.Stats, error) {
		region, outer := plan.Regions[i].XY(), job.Input.Terrain.Bounds().XY().Max
		countOwn := func(vertices []int32) (n int64) {
			for _, v := range vertices {
				if p := tin.Mesh.Points[v]; region.Contains(p) && (p.X < region.Max.X || p.X == outer.X) && (p.Y < region.Max.Y || p.Y == outer.Y) {
					n++
				}
			}
			return n
		}
		stats := scheme.Stats{Triangulated: int64(len(tin.Heights) - len(tin.Added)), Added: countOwn(tin.Added)}
		w := workspaces.Get()
		w.startJets(tin)
		if r.estimator != nil {
			w.stars.Reset(tin.Mesh)
			stats.Fallbacks = countOwn(r.estimator.Estimate(&w.stars, tin.Heights, w.verticesOf(tin), w.jets))
			if job.Options.Overshoot == pb.Overshoot_OVERSHOOT_LIMIT {
				w.tighten(tin.Added)
			}
			if tin.Marks != nil && job.Options.Overshoot != pb.Overshoot_OVERSHOOT_FORBID {
				followLines(&w.stars, tin.Marks, w.wanted, w.jets)
			}
		}
		t := NewTile(r.element, tin.Mesh, w.jets, tin.Faces)
		if creases(r.element) {
			t.marks = tin.Marks
		}
		t.packed = job.Options.Packed
		t.release = func() { tin.Release(); workspaces.Put(w) }
		return t, stats, nil
	}, nil
}

func (w *workspace) startJets(tin *scheme.TIN) {
	w.jets = slices.Grow(w.jets[:0], len(tin.Heights))[:len(tin.Heights)]
	for v, z := range tin.Heights {
		w.jets[v] = bezier.Jet{Z: z}
	}
	if len(tin.Given) == 0 {
		return
	}
	for v, each := 0, len(tin.Given)/len(w.jets); v < len(w.jets); v++ {
		for i, value := range tin.Given[v*each:][:each] {
			*jetField(&w.jets[v], 1+i) = value
		}
	}
}

func jetField(jet *bezier.Jet, i int) *float64 {
	return [...]*float64{&jet.Z, &jet.DX, &jet.DY, &jet.DXX, &jet.DXY, &jet.DYY}[i]
}

// verticesOf lists the vertices of the tile's faces, in rising order.
func (w *workspace) verticesOf(tin *scheme.TIN) []int32 {
	w.used = slices.Grow(w.used[:0], len(tin.Heights))[:len(tin.Heights)]
	clear(w.used)
	for _, f := range tin.Faces {
		c := &tin.Mesh.Faces[f].Corners
		w.used[c[0]], w.used[c[1]], w.used[c[2]] = true, true, true
	}
	w.wanted = slices.Grow(w.wanted[:0], len(tin.Heights))
	for v, used := range w.used {
		if used {
			w.wanted = append(w.wanted, int32(v))
		}
	}
	return w.wanted
}

// given is the estimator that keeps the derivatives which came with the points.
type given struct{}

func (given) Radius() int                                                    { return 0 }
func (given) Estimate(*mesh.Stars, []float64, []int32, []bezier.Jet) []int32 { return nil }

// Decoder implements scheme.Scheme.
func (Scheme) Decoder(stored *scheme.Stored) (scheme.Decoder, error) {
	r, err := newRecipe(stored.Options)
	if err != nil {
		return nil, err
	}
	return NewDecoder(r.element), nil
}
