package tet

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

var unit = geom.Point3{X: 1, Y: 1, Z: 1}

type memoryCloud struct {
	points []geom.Point3
	values []float64
}

func (c memoryCloud) Count() int64 { return int64(len(c.points)) }

func (c memoryCloud) Load(context.Context) ([]geom.Point3, []float64, error) {
	return c.points, c.values, nil
}

func (c memoryCloud) shuffled() memoryCloud {
	var other memoryCloud
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(len(c.points)) {
		other.points, other.values = append(other.points, c.points[i]), append(other.values, c.values[i])
	}
	return other
}

func noisy(points []geom.Point3) memoryCloud {
	return memoryCloud{points, tetkit.Noise(1, len(points))}
}

func lattice(n int, origin, step geom.Point3) (points []geom.Point3) {
	for i := range n * n * n {
		points = append(points, origin.Add(stretch(geom.Point3{X: float64(i % n), Y: float64(i / n % n), Z: float64(i / n / n)}, step)))
	}
	return points
}

func newJob(input scheme.Input, sizes ...float64) *scheme.Job {
	return &scheme.Job{Options: &pb.Options{MeshSize: sizes}, Input: &input, TilePoints: 1 << 17, MaxMeshCells: 1 << 24}
}

// result is a volume as a client has it: decoded from the stored tiles.
type result struct {
	plan   *scheme.Plan
	stats  scheme.Stats
	stored [][]byte
	tiles  []tile.Volume
}

func run(ctx context.Context, job *scheme.Job) (*result, error) {
	s := New()
	if err := s.Resolve(job.Options); err != nil {
		return nil, err
	}
	plan, err := s.Plan(ctx, job)
	if err != nil {
		return nil, err
	}
	if job.TilePoints < 100 { // small tiles are fitted as on another machine, from a copy of the plan
		plan = new(*plan)
	}
	fitter, err := s.Fitter(ctx, job, plan)
	if err != nil {
		return nil, err
	}
	r := &result{plan: plan, stats: plan.Stats}
	for i := range plan.Regions {
		fitted, stats, err := fitter(ctx, i, nil)
		if err != nil {
			return nil, err
		}
		r.stats.Add(stats)
		r.tiles, r.stored = append(r.tiles, fitted.(tile.Volume)), append(r.stored, fitted.AppendCompact(nil))
	}
	return r, nil
}

func (r *result) decoded() *result {
	decode, other := testkit.Must(New().Decoder(&scheme.Stored{Shared: r.plan.Shared})), *r
	other.tiles = nil
	for _, data := range r.stored {
		other.tiles = append(other.tiles, testkit.Must(decode(data)).(tile.Volume))
	}
	return &other
}

// patches returns the place of each patch among all.
func (r *result) patches(t *testing.T) map[tetkit.Patch]int {
	all := map[tetkit.Patch]int{}
	for i, region := range r.plan.Regions {
		r.tiles[i].Patches(geom.Box{Min: unit.Scale(-1e30), Max: unit.Scale(1e30)}, func(p *bezier.Tetrahedron) bool {
			patch := tetkit.Patch{Vertices: p.Vertices, Coefficients: [20]float64(p.Coefficients)}
			if _, known := all[patch]; known || region.Union(p.Bounds()) != region {
				t.Fatalf("the patch on %v comes twice, or leaves its region %v", p.Vertices, region)
			}
			all[patch] = len(all)
			return true
		})
	}
	return all
}

// at takes the least of the tiles' results, or NaN.
func (r *result) at(p geom.Point3) (least float64, slope geom.Point3) {
	least = math.NaN()
	for i, region := range r.plan.Regions {
		if !region.Contains(p) {
			continue
		}
		if v, g, ok := r.tiles[i].At(p); ok && (!(v >= least) || v == least && g.Less(slope)) {
			least, slope = v, g
		}
	}
	return least, slope
}

func TestTilingOrderAndStorageChangeNoBit(t *testing.T) {
	scattered := tetkit.Scatter(1, 400, tetkit.OnMap, unit.Scale(100))
	repeated := noisy(slices.Concat(scattered, scattered[:30], scattered[:10]))
	gridded := noisy(lattice(7, geom.Point3{X: -3}, geom.Point3{X: 1, Y: 1, Z: 100}))
	regular := testkit.Must(tetspline.Grid{Origin: [3]float64{-3}, Step: [3]float64{2, 1, 100}, Cells: [3]int{3, 6, 6}}.Mesh())
	random := tetkit.Delaunay(t, scattered[:120])
	for name, c := range map[string]struct {
		cloud      memoryCloud
		mesh       *mesh.Cells
		sizes      []float64
		duplicates int64
	}{
		"scattered on a map": {cloud: repeated, sizes: []float64{12, 25, 20}, duplicates: 40},
		"gridded":            {cloud: gridded, sizes: []float64{1, 2, 100}},
		"gridded, on a mesh": {cloud: gridded, mesh: regular},
		"on a Delaunay mesh": {cloud: noisy(scattered[:120]), mesh: random},
	} {
		t.Run(name, func(t *testing.T) {
			one := testkit.Must(run(t.Context(), newJob(scheme.Input{Cloud: c.cloud, Mesh: c.mesh}, c.sizes...)))
			job := newJob(scheme.Input{Cloud: c.cloud.shuffled(), Mesh: c.mesh}, c.sizes...)
			job.TilePoints = 60
			many := testkit.Must(run(t.Context(), job)).decoded()
			if len(one.tiles) != 1 || len(many.tiles) < 8 || !maps.EqualFunc(one.patches(t), many.patches(t), func(int, int) bool { return true }) {
				t.Errorf("%d and %d tiles, or their patches differ", len(one.tiles), len(many.tiles))
			}
			want := scheme.Stats{Duplicates: c.duplicates, Triangulated: c.cloud.Count() - c.duplicates, Values: one.stats.Values}
			for i, p := range c.cloud.points {
				value, gradient := one.at(p)
				if v, g := many.at(p); v != value || g != gradient {
					t.Fatalf("at %v: %v, %v and %v, %v", p, value, gradient, v, g)
				}
				want.Measure(value - c.cloud.values[i])
			}
			for _, got := range []scheme.Stats{one.stats, many.stats} {
				if math.Abs(got.SquaredError-want.SquaredError) < 1e-9*(1+want.SquaredError) {
					got.SquaredError = want.SquaredError
				}
				if got != want {
					t.Errorf("got %+v, want %+v", got, want)
				}
			}
		})
	}
}

func TestMeshInSitesOutValuesIn(t *testing.T) {
	for _, name := range []string{"Delaunay", "escher", "beam-tet"} {
		t.Run(name, func(t *testing.T) {
			cells := tetkit.Delaunay(t, tetkit.Scatter(2, 60, geom.Point3{}, unit))
			if name != "Delaunay" {
				cells = tetkit.Real(t, name)
			}
			sites := testkit.Must(New().(scheme.SiteChooser).Sites(t.Context(), newJob(scheme.Input{Mesh: cells})))
			values := tetkit.Noise(2, len(sites))
			job := newJob(scheme.Input{Mesh: cells, Values: values})
			job.TilePoints = 10
			r := testkit.Must(run(t.Context(), job)).decoded()
			for i, site := range sites {
				if got, _ := r.at(site); !(math.Abs(got-values[i]) < 1e-9) {
					t.Fatalf("site %d has %v, not %v", i, got, values[i])
				}
			}
			places := r.patches(t)
			patches := slices.SortedFunc(maps.Keys(places), func(a, b tetkit.Patch) int { return places[a] - places[b] })
			if joins := tetkit.Join(patches); !(joins.Gradient < 1e-8) || r.stats.Values != int64(len(sites)) {
				t.Errorf("%+v; %d values for %d sites", joins, r.stats.Values, len(sites))
			}
			if warned := len(r.plan.Warnings) == 1 && strings.Contains(r.plan.Warnings[0], "slivers"); warned != (name == "Delaunay") {
				t.Errorf("warnings: %q", r.plan.Warnings)
			}
		})
	}
}

func TestBothStagesReproduceAPlane(t *testing.T) {
	plane := func(p geom.Point3) float64 { return p.Sub(tetkit.OnMap).Dot(geom.Point3{X: 1, Y: -2, Z: 0.5}) }
	points := append(tetkit.Scatter(3, 200, tetkit.OnMap, unit.Scale(10)), lattice(2, tetkit.OnMap, unit.Scale(10))...)
	r := testkit.Must(run(t.Context(), newJob(scheme.Input{Cloud: memoryCloud{points, tetkit.Values(points, plane)}}, 3)))
	for _, p := range tetkit.Scatter(4, 200, tetkit.OnMap, unit.Scale(10)) {
		if v, g := r.at(p); !(math.Abs(v-plane(p)) < 1e-6 && g.Sub(geom.Point3{X: 1, Y: -2, Z: 0.5}).Norm() < 1e-6) {
			t.Fatalf("at %v: %v, %v", p, v, g)
		}
	}
	if r.stats.Measured != 208 || r.stats.MaxError > 1e-6 {
		t.Errorf("%+v", r.stats)
	}
}

func TestTheUnitOfAnAxisDoesNotMatterIfItHasItsOwnSize(t *testing.T) {
	metres, by := noisy(tetkit.Scatter(5, 200, geom.Point3{}, unit)), geom.Point3{X: 1, Y: 1, Z: 1024}
	finer := memoryCloud{values: metres.values}
	for _, p := range metres.points {
		finer.points = append(finer.points, stretch(p, by))
	}
	a := testkit.Must(run(t.Context(), newJob(scheme.Input{Cloud: metres}, 0.25)))
	b := testkit.Must(run(t.Context(), newJob(scheme.Input{Cloud: finer}, 0.25, 0.25, 256)))
	for _, p := range metres.points {
		want, _ := a.at(p)
		if got, _ := b.at(stretch(p, by)); !(math.Abs(got-want) < 1e-9) {
			t.Fatalf("at %v: %v and %v", p, got, want)
		}
	}
}

func TestDuplicatesFollowThePolicy(t *testing.T) {
	corners := lattice(2, geom.Point3{}, unit)
	cloud := memoryCloud{append(corners, corners[0], corners[0]), []float64{2, 0, 0, 0, 0, 0, 0, 0, 9, 1}}
	for policy, want := range map[pb.Duplicates]float64{
		pb.Duplicates_DUPLICATES_UNSPECIFIED: 4, pb.Duplicates_DUPLICATES_MIN: 1, pb.Duplicates_DUPLICATES_MAX: 9,
	} {
		job := newJob(scheme.Input{Cloud: cloud}, 1)
		job.Options.Duplicates = policy
		if got, _ := testkit.Must(run(t.Context(), job)).at(corners[0]); got != want {
			t.Errorf("%v gives %v", policy, got)
		}
	}
}

// hugeCloud cannot be loaded.
type hugeCloud struct{ scheme.Cloud }

func (hugeCloud) Count() int64 { return MaxPoints + 1 }

func TestBadJobsGetClearErrors(t *testing.T) {
	good := noisy(lattice(3, geom.Point3{}, unit))
	shaped := func(f func(p geom.Point3) geom.Point3) scheme.Input {
		var points []geom.Point3
		for _, p := range tetkit.Scatter(6, 50, geom.Point3{}, unit.Scale(100)) {
			points = append(points, f(p).Add(tetkit.OnMap))
		}
		return scheme.Input{Cloud: noisy(points)}
	}
	cube := testkit.Must(tetspline.Grid{Step: [3]float64{1, 1, 1}, Cells: [3]int{1, 1, 1}}.Mesh())
	with := func(corners ...int32) *mesh.Cells {
		return &mesh.Cells{Shape: mesh.Tetrahedron, Vertices: cube.Vertices, Corners: append(slices.Clone(cube.Corners), corners...)}
	}
	strict := newJob(scheme.Input{Cloud: noisy(append(lattice(2, geom.Point3{}, unit), unit))}, 1)
	strict.Options.Duplicates = pb.Duplicates_DUPLICATES_ERROR
	for _, c := range []struct {
		job       *scheme.Job
		want      string
		exhausted bool
	}{
		{job: newJob(shaped(func(p geom.Point3) geom.Point3 { p.Z = 5; return p }), 10), want: "coplanar"},
		{job: newJob(shaped(func(p geom.Point3) geom.Point3 { p.Z = 0.1*p.X - 0.7*p.Y; return p }), 10), want: "coplanar"},
		{job: newJob(shaped(func(p geom.Point3) geom.Point3 { return unit.Scale(p.X) }), 10), want: "on one line"},
		{job: newJob(shaped(func(geom.Point3) geom.Point3 { return unit }), 10), want: "at one place"},
		{job: newJob(shaped(func(p geom.Point3) geom.Point3 { return p.Scale(1e40) }), 10), want: "out of range"},
		{job: newJob(scheme.Input{Cloud: noisy(good.points[:3])}, 1), want: "at least 4 points"},
		{job: newJob(scheme.Input{Cloud: hugeCloud{}}, 1), want: "at most 5000000 points", exhausted: true},
		{job: newJob(scheme.Input{Cloud: good}, 1e-3), want: "--max-mesh-cells", exhausted: true},
		{job: newJob(scheme.Input{Cloud: good}, 1e-300), want: "--max-mesh-cells", exhausted: true},
		{job: newJob(scheme.Input{Cloud: good}, 1, 1), want: "2 numbers"},
		{job: newJob(scheme.Input{Cloud: good}), want: "`mesh_size`"},
		{job: strict, want: "2 points at x = 1, y = 1, z = 1"},
		{job: newJob(scheme.Input{Cloud: good, Mesh: with(0, 1, 2, 3)}), want: "tetrahedron 6 (counting from 0) is flat"},
		{job: newJob(scheme.Input{Cloud: good, Mesh: with(0, 1, 2, 4)}), want: "overlap"},
		{job: newJob(scheme.Input{Cloud: noisy(lattice(2, tetkit.OnMap, unit)), Mesh: cube}), want: "lies apart"},
		{job: newJob(scheme.Input{Values: []float64{1}, Mesh: cube}), want: "there are 1 values"},
		{job: newJob(scheme.Input{Values: []float64{1e300}, Mesh: cube}), want: "value 0"},
		{job: newJob(scheme.Input{Cloud: good, Mesh: &mesh.Cells{Shape: mesh.Quadrilateral, Corners: cube.Corners}}), want: "must have tetrahedra"},
	} {
		_, err := New().Plan(t.Context(), c.job)
		if resolved := New().Resolve(c.job.Options); resolved != nil {
			err = resolved
		}
		_, invalid := errors.AsType[*fault.Invalid](err)
		_, exhausted := errors.AsType[*fault.Exhausted](err)
		if invalid == c.exhausted || exhausted != c.exhausted || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %T %v, want %q", err, err, c.want)
		}
	}
}
