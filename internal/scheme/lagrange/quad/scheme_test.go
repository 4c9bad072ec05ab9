package quad_test

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/quad"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/quadkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

const oneTile = 1 << 20

func hills(p geom.Point) float64 {
	return 300 + 20*math.Sin(p.X/17)*math.Cos(p.Y/11) + math.Sin(p.X*p.Y)
}

// checkErrors measures the summary's errors again, with the independent evaluator.
func checkErrors(t *testing.T, r *result, points []geom.Point, height func(geom.Point) float64) {
	t.Helper()
	var want scheme.Stats
	patches := r.triangles()
	for _, p := range points {
		if z := quadkit.Height(patches, p, 1e-12); !math.IsNaN(z) {
			want.Measure(z - height(p))
		}
	}
	if got := r.stats; got.Measured != want.Measured || math.Abs(got.MaxError-want.MaxError)+math.Abs(got.SquaredError/want.SquaredError-1) > 1e-6 {
		t.Errorf("the summary has %+v, not %+v", got, want)
	}
	if value, gradient, _ := quadkit.Jumps(patches); !(value+gradient < 1e-6) {
		t.Errorf("the value jumps by %g and the gradient by %g", value, gradient)
	}
}

func TestRegularMeshCoversEveryPointHoweverItIsCut(t *testing.T) {
	for i, layout := range []string{"uniform", "clustered", "grid", "lakes", "tracks"} {
		t.Run(layout, func(t *testing.T) {
			points := testkit.Layout(layout, 700, 1)
			points = testkit.OnMap(points, 100/geom.Bounds(points...).Size().X)
			options := &pb.Options{MeshSize: [][]float64{{4}, {5, 3.3}}[i%2], MaxEdge: 8 * float64(i%2)}
			whole := run(t, quad.New(), pointJob(t, options, points, hills, oneTile))
			checkTiling(t, whole, run(t, quad.New(), pointJob(t, options, points, hills, 7+30*i)))
			if checkErrors(t, whole, points, hills); whole.stats.Measured != int64(len(points)) {
				t.Errorf("%d of %d points are on the surface", whole.stats.Measured, len(points))
			}
		})
	}
}

func TestGapsAreLeftOutAndCostNothing(t *testing.T) {
	points := testkit.Layout("uniform", 600, 2)
	for i := range points {
		points[i] = points[i].Scale(40).Add(geom.Point{X: 500, Y: 100}.Scale(float64(i % 2)))
	}
	job := func(maxEdge float64, tilePoints int) *scheme.Job {
		return pointJob(t, &pb.Options{MeshSize: []float64{6}, MaxEdge: maxEdge}, points, hills, tilePoints)
	}
	apart, joined := run(t, quad.New(), job(20, oneTile)), run(t, quad.New(), job(0, oneTile))
	checkTiling(t, apart, run(t, quad.New(), job(20, 60)))
	_, inGap := apart.at(t, geom.Point{X: 270, Y: 70})
	_, inHull := joined.at(t, geom.Point{X: 270, Y: 70})
	_, outside := joined.at(t, geom.Point{X: 30, Y: 130})
	if inGap || !inHull || outside {
		t.Errorf("there is a surface in the gap: %v; in the hull: %v; outside it: %v", inGap, inHull, outside)
	}
	if apart.stats.Values > joined.stats.Values/3 || apart.bytes > 8*int(apart.stats.Values) {
		t.Errorf("%d values in %d bytes, against %d for the hull", apart.stats.Values, apart.bytes, joined.stats.Values)
	}
}

func rasterJob(t *testing.T, size float64, columns, rows int, height func(geom.Point) float64, tilePoints int) *scheme.Job {
	samples := new(pb.Samples)
	for i := range columns * rows {
		samples.Float64Samples = append(samples.Float64Samples, height(geom.Point{X: float64(i % columns), Y: float64(rows - 1 - i/columns)}))
	}
	grid := &pb.Grid{Columns: int64(columns), Rows: int64(rows), OriginX: -0.5, OriginY: float64(rows) - 0.5, ColumnStepX: 1, RowStepY: -1}
	return storedJob(t, &pb.FitHeader{
		Options:     &pb.Options{MeshSize: []float64{size}},
		RasterInput: &pb.RasterInput{Grid: grid, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64},
	}, &pb.Chunk{Data: &pb.Chunk_Samples{Samples: samples}}, tilePoints)
}

func TestRasters(t *testing.T) {
	plane := func(p geom.Point) float64 { return 7 + 2*p.X - p.Y }
	for _, size := range []float64{0.4, 7, 1e9} {
		for _, rows := range []int{1, 20} {
			if r := run(t, quad.New(), rasterJob(t, size, 31, rows, plane, 500)); r.stats.Measured != int64(31*rows) || !(r.stats.MaxError < 1e-10) {
				t.Errorf("a plane of %d rows at size %g gives %+v", rows, size, r.stats)
			}
		}
	}
	if r := run(t, quad.New(), rasterJob(t, 3, 28, 16, plane, 20)); r.stats.Values != 3*60+(9*6+10*5)-3*23 {
		t.Errorf("9 × 5 cells have %d values, not 3V + E − 3n₁", r.stats.Values)
	}
	lake := func(shore func(geom.Point) float64) func(geom.Point) float64 {
		return func(p geom.Point) float64 {
			if p.Sub(geom.Point{X: 25, Y: 20}).Norm() < 13 && p != (geom.Point{X: 31, Y: 17}) || p == (geom.Point{X: 3, Y: 3}) {
				return math.NaN()
			}
			return shore(p)
		}
	}
	whole := run(t, quad.New(), rasterJob(t, 2.5, 50, 40, lake(hills), oneTile))
	checkTiling(t, whole, run(t, quad.New(), rasterJob(t, 2.5, 50, 40, lake(hills), 20)))
	_, onLake := whole.at(t, geom.Point{X: 22, Y: 22})
	if _, onIsland := whole.at(t, geom.Point{X: 31, Y: 17}); onLake || !onIsland {
		t.Errorf("there is a surface on the lake: %v; on its island: %v", onLake, onIsland)
	}
	if flat := run(t, quad.New(), rasterJob(t, 2.5, 50, 40, lake(func(geom.Point) float64 { return 100 }), 100)); flat.stats.MaxError != 0 {
		t.Errorf("a flat shore is off by %g", flat.stats.MaxError)
	}
}

func valueJob(t testing.TB, cells *mesh.Cells, f func(geom.Point) float64, tilePoints int) (*scheme.Job, []geom.Point3) {
	job := newJob(&pb.Options{}, &scheme.Input{Mesh: cells}, tilePoints)
	sites := testkit.Must(quad.New().(scheme.SiteChooser).Sites(t.Context(), job))
	for _, p := range sites {
		job.Input.Values = append(job.Input.Values, f(p.XY()))
	}
	return job, sites
}

func TestValuesOnAUsersMeshAreTakenHoweverItIsCut(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, cells := range []*mesh.Cells{quadkit.Squares(rng, 60, 8, 0.2), quadkit.Triangles(rng, 24, 4, 0.15)} {
		cells = quadkit.Scramble(rng, cells, 0.05)
		job, sites := valueJob(t, cells, func(geom.Point) float64 { return rng.Float64() }, oneTile)
		whole := run(t, quad.New(), job)
		patches := whole.triangles()
		for i, p := range sites {
			if z := quadkit.Height(patches, p.XY(), 1e-10); !(math.Abs(z-job.Input.Values[i]) < 1e-9) {
				t.Fatalf("site %d has %g, not %g", i, z, job.Input.Values[i])
			}
			if jet, ok := whole.at(t, p.XY()); !ok || !(math.Abs(jet.Z-job.Input.Values[i]) < 1e-9) {
				t.Fatalf("site %d, at %v, is on the surface: %v, with %g", i, p, ok, jet.Z)
			}
		}
		if whole.stats.Values != int64(len(sites)) || len(whole.plan.Warnings) > 0 {
			t.Errorf("%d values are counted of %d, with warnings %q", whole.stats.Values, len(sites), whole.plan.Warnings)
		}
		job.TilePoints = 30
		checkTiling(t, whole, run(t, quad.New(), job))
		if narrow := run(t, quad.WithHalo(5), job); !narrow.disagree && maps.Equal(narrow.patches, whole.patches) {
			t.Error("a halo of star^2 gives the same surface, so this test cannot tell")
		}
	}
}

func TestTwoStagesOnAUsersMesh(t *testing.T) {
	points := testkit.OnMap(testkit.Layout("uniform", 900, 3), 100)
	job := func(tilePoints int) *scheme.Job {
		job := pointJob(t, &pb.Options{}, points, hills, tilePoints)
		job.Input.Mesh = quadkit.Place(quadkit.Flower(5, 8), 4, geom.Bounds(points...).Min.Add(geom.Point{X: 30, Y: 50}))
		return job
	}
	whole := run(t, quad.New(), job(oneTile))
	checkTiling(t, whole, run(t, quad.New(), job(40)))
	checkErrors(t, whole, points, hills)
	if warnings := strings.Join(whole.plan.Warnings, ";"); !strings.Contains(warnings, "beyond the mesh") || whole.stats.MaxError > 10 {
		t.Errorf("the warnings are %q and the error %g", warnings, whole.stats.MaxError)
	}
}

func TestBadJobsAreTheCallersToMend(t *testing.T) {
	points := testkit.Layout("uniform", 20, 4)
	withMesh := func(edit func(job *scheme.Job, cells *mesh.Cells)) *scheme.Job {
		job, _ := valueJob(t, quadkit.Squares(rand.New(rand.NewPCG(0, 0)), 3, 1, 0), hills, oneTile)
		edit(job, job.Input.Mesh)
		return job
	}
	for want, job := range map[string]*scheme.Job{
		"`mesh_size`":               pointJob(t, &pb.Options{}, points, hills, oneTile),
		"--max-mesh-cells":          pointJob(t, &pb.Options{MeshSize: []float64{1e-9}}, points, hills, oneTile),
		"--memory":                  withMesh(func(job *scheme.Job, _ *mesh.Cells) { job.Memory = 100 }),
		"cell 2 is not convex":      withMesh(func(_ *scheme.Job, m *mesh.Cells) { m.Vertices[7] = geom.Point3{X: 2.1, Y: 0.1} }),
		"or quadrilaterals":         withMesh(func(_ *scheme.Job, m *mesh.Cells) { m.Shape = mesh.Tetrahedron }),
		"27 values, but the":        withMesh(func(job *scheme.Job, _ *mesh.Cells) { job.Input.Values = job.Input.Values[1:] }),
		"value 4 (counting from 0)": withMesh(func(job *scheme.Job, _ *mesh.Cells) { job.Input.Values[4] = 1e300 }),
		"lies apart": withMesh(func(job *scheme.Job, _ *mesh.Cells) {
			job.Input.Terrain = pointJob(t, &pb.Options{}, testkit.OnMap(points, 1), hills, oneTile).Input.Terrain
		}),
	} {
		_, err := quad.New().Plan(t.Context(), job)
		if marked := errors.As(err, new(*fault.Invalid)) || errors.As(err, new(*fault.Exhausted)); !marked || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	thin := withMesh(func(_ *scheme.Job, m *mesh.Cells) { m.Vertices[7] = geom.Point3{X: 2.51, Y: 0.51} })
	if warnings := testkit.Must(quad.New().Plan(t.Context(), thin)).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "cell 2 ") {
		t.Errorf("a nearly flat corner gives the warnings %q", warnings)
	}
}

func FuzzDecode(f *testing.F) {
	values, _ := valueJob(f, quadkit.Flower(5, 1), hills, oneTile)
	regular := pointJob(f, &pb.Options{MeshSize: []float64{0.15}, MaxEdge: 0.1}, testkit.Layout("uniform", 12, 5), hills, oneTile)
	for _, job := range []*scheme.Job{values, regular} {
		r := run(f, quad.New(), job)
		compact := r.tiles[0].AppendCompact(nil)
		decode := testkit.Must(quad.New().Decoder(&scheme.Stored{Shared: r.plan.Shared}))
		for n := range compact {
			if _, err := decode(compact[:n]); err == nil {
				f.Errorf("%d of %d bytes are accepted", n, len(compact))
			}
		}
		f.Add(r.plan.Shared, compact)
	}
	f.Fuzz(func(t *testing.T, shared, compact []byte) {
		decode, err := quad.New().Decoder(&scheme.Stored{Shared: shared})
		if err != nil {
			return
		}
		decoded, err := decode(compact)
		if err != nil || decoded.Memory() > 1<<20 {
			return
		}
		patches := patchesOf(decoded.(tile.Surface))
		for vertices := range patches {
			decoded.(tile.Surface).At(vertices[2])
		}
		if again, err := decode(decoded.AppendCompact(nil)); err != nil || len(patchesOf(again.(tile.Surface))) != len(patches) {
			t.Errorf("a tile that was read does not store again: %v", err)
		}
	})
}
