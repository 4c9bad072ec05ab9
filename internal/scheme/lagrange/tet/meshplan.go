package tet

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"weak"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/spacetree"
)

// sliverQuality is the tetspline.Pair.Quality below which a tetrahedron earns a warning.
const sliverQuality = 0.05

func (volumes) Sites(_ context.Context, job *scheme.Job) ([]geom.Point3, error) {
	if job.Input.Mesh == nil {
		return nil, fault.Invalidf("mesh", "interpolation points need a mesh (`mesh`)")
	}
	if err := secondstage.CheckMesh(job); err != nil {
		return nil, err
	}
	pair, err := newPair(job)
	if err != nil {
		return nil, err
	}
	return pair.Sites(), nil
}

func newPair(job *scheme.Job) (*tetspline.Pair, error) {
	pair, err := tetspline.NewPair(job.Input.Mesh)
	if err != nil {
		return nil, fault.Invalidf("mesh", "%w", err)
	}
	return pair, nil
}

// planMesh checks and orders the whole mesh, once. Plan.Private has a rankByte for each tetrahedron.
func planMesh(ctx context.Context, job *scheme.Job) (*scheme.Plan, error) {
	pair, err := newPair(job)
	if err != nil {
		return nil, err
	}
	layout, err := pair.Layout()
	if err != nil {
		return nil, err
	}
	perTile := min(secondstage.TileCells(job, pair.Len()), pair.Len())
	plan := &scheme.Plan{
		Exclusive: true, Private: appendRanks(nil, layout), Warnings: sliverWarnings(pair),
		TileMemory: cellBytes * int64(min(2*perTile+20000, pair.Len())),
	}
	bounds, planned := geom.Bounds3(), cutMesh{pair, cut(pair, (pair.Len()+perTile-1)/perTile)}
	for _, cells := range planned.cells {
		region := geom.Bounds3()
		for _, t := range cells {
			region = region.Union(pair.Bounds(int(t)))
		}
		plan.Regions, bounds = append(plan.Regions, region), bounds.Union(region)
	}
	if job.Input.Cloud == nil {
		err = secondstage.CheckValues(job.Input.Values, pair.Count())
	} else {
		err = checkCloudOnMesh(ctx, job, bounds, plan)
	}
	if err != nil {
		return nil, err
	}
	key := weak.Make(plan)
	justPlanned.Store(key, planned)
	runtime.AddCleanup(plan, func(key weak.Pointer[scheme.Plan]) { justPlanned.Delete(key) }, key)
	return plan, nil
}

// cutMesh is a whole mesh, and the tetrahedra of each tile.
type cutMesh struct {
	whole *tetspline.Pair
	cells [][]int32
}

// justPlanned hands the cutMesh of a plan on to a fitter in the same process. Its keys
// are weak pointers to plans, so a job that ends between the two leaves nothing behind.
var justPlanned sync.Map

func plannedMesh(job *scheme.Job, plan *scheme.Plan) (cutMesh, error) {
	if planned, found := justPlanned.LoadAndDelete(weak.Make(plan)); found {
		return planned.(cutMesh), nil
	}
	whole, err := restore(job.Input.Mesh, plan.Private)
	if err != nil {
		return cutMesh{}, fmt.Errorf("the plan does not fit the mesh: %w", err)
	}
	return cutMesh{whole, cut(whole, len(plan.Regions))}, nil
}

func checkCloudOnMesh(ctx context.Context, job *scheme.Job, bounds geom.Box, plan *scheme.Plan) error {
	c, err := loadCloud(ctx, job)
	if err != nil {
		return err
	}
	if !c.bounds.Meets(bounds) {
		return fault.Invalidf("mesh", "the mesh (from %s to %s) lies apart from the points (from %s to %s): are their coordinates alike?",
			describe(bounds.Min), describe(bounds.Max), describe(c.bounds.Min), describe(c.bounds.Max))
	}
	if bounds.Union(c.bounds) != bounds {
		plan.Warnings = append(plan.Warnings, "some points lie beyond the mesh; they are not in the volume, and no error is measured at them")
	}
	return c.check(job, plan)
}

func sliverWarnings(pair *tetspline.Pair) []string {
	slivers, worst, least := 0, 0, sliverQuality
	for t := range pair.Len() {
		quality := pair.Quality(t)
		if quality < sliverQuality {
			slivers++
		}
		if quality < least {
			worst, least = t, quality
		}
	}
	if slivers == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the mesh has slivers (%d of %d tetrahedra), beside which the volume may swing far out of the values' range; "+
		"the worst is tetrahedron %d (counting from 0), with %.2g of the volume of a regular one of its size", slivers, pair.Len(), worst, least)}
}

// cut shares out the tetrahedra among compact tiles, each in rising order.
func cut(pair *tetspline.Pair, tiles int) (cells [][]int32) {
	items := make([]spacetree.Item, pair.Len())
	for t := range items {
		b := pair.Bounds(t)
		items[t] = spacetree.NewItem(b.Min.Add(b.Max), t)
	}
	for _, run := range spacetree.Cut(items, tiles) {
		numbers := make([]int32, len(run))
		for i, item := range run {
			numbers[i] = item.ID
		}
		slices.Sort(numbers)
		cells = append(cells, numbers)
	}
	return cells
}
