package quad_test

import (
	"bytes"
	"context"
	"math"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

func newJob(options *pb.Options, input *scheme.Input, tilePoints int) *scheme.Job {
	return &scheme.Job{Options: options, Input: input, TilePoints: tilePoints, Memory: 1 << 30, MaxMeshCells: 1e8}
}

// storedJob passes a chunk through the real store, which is the first stage.
func storedJob(t testing.TB, header *pb.FitHeader, chunk *pb.Chunk, tilePoints int) *scheme.Job {
	header.TilePoints, header.Options.Scheme = int64(max(tilePoints, 500)), pb.Scheme_SCHEME_LAGRANGE_QUAD
	header.Options.Duplicates = pb.Duplicates_DUPLICATES_MEAN
	space := store.Space{Memory: func(int64) bool { return true }, Disk: func(int64) error { return nil }, Free: func(_, _ int64) {}}
	builder := testkit.Must(store.NewBuilder(header, store.Columns{}, space, store.Limits{MaxPoints: 1e6, MaxRasterCells: 1e6, MaxMeshCells: 1e6}))
	t.Cleanup(builder.Close)
	if err := builder.Add(chunk); err != nil {
		t.Fatal(err)
	}
	manifest, data, err := builder.Finish(t.Context(), func(ctx context.Context, n int, _ int64, work func(context.Context, int) error) (err error) {
		for i := 0; i < n && err == nil; i++ {
			err = work(ctx, i)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return newJob(header.Options, testkit.Must(store.Open(header, manifest, data)), tilePoints)
}

func pointJob(t testing.TB, options *pb.Options, points []geom.Point, height func(geom.Point) float64, tilePoints int) *scheme.Job {
	columns := new(pb.Points)
	for _, p := range points {
		columns.X, columns.Y, columns.Z = append(columns.X, p.X), append(columns.Y, p.Y), append(columns.Z, height(p))
	}
	return storedJob(t, &pb.FitHeader{Options: options}, &pb.Chunk{Data: &pb.Chunk_Points{Points: columns}}, tilePoints)
}

// result is a job's tiles, as they read back from their stored form.
type result struct {
	plan    *scheme.Plan
	tiles   []tile.Surface
	stats   scheme.Stats
	bytes   int
	patches map[[3]geom.Point][10]uint64
	// disagree says that two tiles have different patches on one triangle.
	disagree bool
}

func patchesOf(s tile.Surface) map[[3]geom.Point][10]uint64 {
	patches := map[[3]geom.Point][10]uint64{}
	s.Patches(geom.Plane(), func(patch *bezier.Triangle) bool {
		var words [10]uint64
		for i, c := range patch.Coefficients {
			words[i] = math.Float64bits(c)
		}
		patches[patch.Vertices] = words
		return true
	})
	return patches
}

func run(t testing.TB, s scheme.Scheme, job *scheme.Job) *result {
	t.Helper()
	plan := testkit.Must(s.Plan(t.Context(), job))
	r := &result{plan: plan, stats: plan.Stats, patches: map[[3]geom.Point][10]uint64{}}
	fit, decode := testkit.Must(s.Fitter(t.Context(), job, plan)), testkit.Must(s.Decoder(&scheme.Stored{Options: job.Options, Shared: plan.Shared}))
	for i := range plan.Regions {
		fitted, stats, err := fit(t.Context(), i, nil)
		if err != nil {
			t.Fatal(err)
		}
		compact := fitted.AppendCompact(nil)
		decoded := testkit.Must(decode(compact)).(tile.Surface)
		if !bytes.Equal(decoded.AppendCompact(nil), compact) {
			t.Fatalf("tile %d is stored differently the second time", i)
		}
		r.stats.Add(stats)
		r.tiles, r.bytes = append(r.tiles, decoded), r.bytes+len(compact)
		back := patchesOf(decoded)
		for vertices, words := range patchesOf(fitted.(tile.Surface)) {
			if back[vertices] != words {
				t.Fatalf("tile %d reads back with another patch on %v", i, vertices)
			}
			if old, seen := r.patches[vertices]; seen && old != words {
				r.disagree = true
			}
			r.patches[vertices] = words
		}
	}
	return r
}

func (r *result) triangles() (patches []bezier.Triangle) {
	for vertices, words := range r.patches {
		patch := bezier.Triangle{Degree: 3, Vertices: vertices}
		for _, word := range words {
			patch.Coefficients = append(patch.Coefficients, math.Float64frombits(word))
		}
		patches = append(patches, patch)
	}
	return patches
}

// at asks every tile, and demands one answer of all that have any or whose region holds p.
func (r *result) at(t *testing.T, p geom.Point) (jet bezier.Jet, found bool) {
	t.Helper()
	asked := false
	for i, s := range r.tiles {
		if other, ok := s.At(p); ok || r.plan.Regions[i].XY().Contains(p) {
			if asked && (ok != found || other != jet) {
				t.Fatalf("tiles disagree at %v: %v and %v", p, jet, other)
			}
			jet, found, asked = other, ok, true
		}
	}
	return jet, found
}

// checkTiling compares a job cut into many tiles with the same in one.
func checkTiling(t *testing.T, whole, cut *result) {
	t.Helper()
	if len(whole.tiles) != 1 || len(cut.tiles) < 4 || cut.disagree || len(cut.patches) != len(whole.patches) {
		t.Fatalf("%d tiles have %d patches and %d have %d; overlaps differ: %v",
			len(whole.tiles), len(whole.patches), len(cut.tiles), len(cut.patches), cut.disagree)
	}
	var probes []geom.Point
	for i, s := range cut.tiles {
		own, region := patchesOf(s), cut.plan.Regions[i].XY()
		for vertices, words := range whole.patches {
			if predicate.Meets(vertices, region) && own[vertices] != words {
				t.Fatalf("tile %d lacks the patch on %v", i, vertices)
			}
		}
		probes = append(probes, region.Min, region.Max)
	}
	for vertices := range whole.patches {
		probes = append(probes, vertices[0], vertices[0].Add(vertices[1]).Scale(0.5))
	}
	slices.SortFunc(probes, geom.Point.Compare)
	for i := 0; i < len(probes); i += 7 {
		want, inside := whole.at(t, probes[i])
		if got, ok := cut.at(t, probes[i]); got != want || ok != inside {
			t.Fatalf("at %v the tiles give %v, not %v", probes[i], got, want)
		}
	}
	a, b := whole.stats, cut.stats
	if a.Values != b.Values || a.Measured != b.Measured || a.MaxError != b.MaxError || math.Abs(a.SquaredError-b.SquaredError) > 1e-12*a.SquaredError {
		t.Errorf("the tiles count %+v, not %+v", b, a)
	}
	checkPaint(t, whole, cut)
}

func checkPaint(t *testing.T, whole, cut *result) {
	t.Helper()
	bounds := whole.plan.Regions[0].XY()
	step := bounds.Size().Scale(1.0 / 32)
	for _, layer := range []func(geom.Point, bezier.Jet) float64{nil, func(_ geom.Point, jet bezier.Jet) float64 { return jet.DXX }} {
		grid := geom.Grid{Columns: 40, Rows: 40, Origin: bounds.Min.Sub(step.Scale(2.5)), ColumnStep: geom.Point{X: step.X}, RowStep: geom.Point{Y: step.Y}}
		if layer == nil {
			grid.RowStep.X = step.X / 8
		}
		canvas := &tile.Canvas{Grid: grid, Window: geom.Window{Column: 1, Row: 2, Columns: 38, Rows: 37}, Layer: layer}
		canvas.Samples = slices.Repeat([]float64{math.NaN()}, canvas.Window.Cells())
		for _, s := range cut.tiles {
			s.Paint(canvas)
		}
		for i, got := range canvas.Samples {
			p := grid.Centre(1+i%38, 2+i/38)
			jet, ok := whole.at(t, p)
			if layer != nil {
				jet.Z = jet.DXX
			}
			if ok == math.IsNaN(got) || ok && got != jet.Z {
				t.Fatalf("%v is painted %g, not %g", p, got, jet.Z)
			}
		}
	}
}
