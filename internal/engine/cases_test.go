package engine_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func evaluate(t *testing.T, options *pb.Options, points []geom.Point3, at ...geom.Point) ([]bezier.Jet, *pb.Summary) {
	t.Helper()
	result := must(enginetest.Run(&pb.FitHeader{Options: options, Output: pb.Output_OUTPUT_COMPACT, TilePoints: 500}, enginetest.Points(points)))
	jets := make([]bezier.Jet, len(at))
	if err := must(result.Compact().Open(0, engine.DefaultMemory)).Evaluate(t.Context(), at, jets); err != nil {
		t.Fatal(err)
	}
	return jets, result.Summary
}

// heightRange bounds the surface by its coefficients.
func heightRange(points []geom.Point3) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, patch := range must(enginetest.Run(nil, enginetest.Points(points))).Triangles() {
		low, high = min(low, slices.Min(patch.Coefficients)), max(high, slices.Max(patch.Coefficients))
	}
	return low, high
}

func TestEveryPointIsUsedWhereverTheMapIs(t *testing.T) {
	places := testkit.Layout("uniform", 1000, 1)
	for i := range places {
		places[i] = geom.Point{X: math.Round(places[i].X*1e7) * 0x1p-20, Y: math.Round(places[i].Y*1e7) * 0x1p-20}
	}
	near, moved := enginetest.Heights(places, rough), testkit.OnMap(places, 1)
	far := slices.Clone(near)
	for i, p := range moved {
		far[i].X, far[i].Y = p.X, p.Y
	}
	between := testkit.Layout("grid", 81, 1)
	here, _ := evaluate(t, nil, near, append(places, between...)...)
	there, _ := evaluate(t, nil, far, append(moved, testkit.OnMap(between, 1)...)...)
	for i := range here {
		if i < len(near) && there[i].Z != near[i].Z || math.Abs(here[i].Z-there[i].Z) > 1e-9 || math.IsNaN(here[i].Z) != math.IsNaN(there[i].Z) {
			t.Fatalf("query %d: %v near the origin, %v on the map", i, here[i], there[i])
		}
	}
}

func TestAQueryOnTheHullHasAValue(t *testing.T) {
	plane := func(x, y float64) float64 { return 2*x - y }
	points := enginetest.Heights([]geom.Point{{}, {X: 8}, {Y: 8}, {X: 1, Y: 2}}, plane)
	queries := []geom.Point{{X: 3}, {Y: 5}, {X: 3, Y: 5}, {X: 8}, {X: 3, Y: math.Nextafter(5, 6)}, {X: math.NaN()}}
	jets, _ := evaluate(t, &pb.Options{Overshoot: pb.Overshoot_OVERSHOOT_FREE}, points, queries...)
	for i, p := range queries {
		if right := math.Abs(jets[i].Z-plane(p.X, p.Y)) < 1e-9 && math.Abs(jets[i].DX-2) < 1e-9; i < 4 && !right || i >= 4 && !math.IsNaN(jets[i].Z) {
			t.Errorf("at %v: %v", p, jets[i])
		}
	}
}

func TestDuplicates(t *testing.T) {
	points := enginetest.Heights(testkit.Layout("grid", 49, 1), func(_, _ float64) float64 { return 1 })
	points = append(points, geom.Point3{X: 3, Y: 3, Z: 2}, geom.Point3{X: 3, Y: 3, Z: 6}, geom.Point3{X: math.Copysign(0, -1), Z: 1}, geom.Point3{X: 1, Z: math.NaN()})
	for policy, want := range map[pb.Duplicates]float64{0: 3, pb.Duplicates_DUPLICATES_MIN: 1, pb.Duplicates_DUPLICATES_MAX: 6} {
		if jets, summary := evaluate(t, &pb.Options{Duplicates: policy}, points, geom.Point{X: 3, Y: 3}); jets[0].Z != want || summary.Duplicates != 3 || summary.Skipped != 1 {
			t.Errorf("%v: height %v, want %v; %v", policy, jets[0].Z, want, summary)
		}
	}
}

func TestNoSpikes(t *testing.T) {
	var inner []geom.Point3
	for _, p := range testkit.Layout("uniform", 200, 1) {
		inner = append(inner, geom.Point3{X: 100 * p.X, Y: 5 + 50*p.Y, Z: 2 + p.X})
	}
	for name, more := range map[string][]geom.Point3{
		"a hull sliver":     {{}, {X: 50, Y: 0.01, Z: 5}, {X: 100}},
		"points 1e-9 apart": {{X: 50, Y: 30}, {X: 50 + 1e-9, Y: 30, Z: 5}},
	} {
		if low, high := heightRange(slices.Concat(inner, more)); !(low > -1.5 && high < 6.5) {
			t.Errorf("%s: coefficients from %v to %v, for data from 0 to 5", name, low, high)
		}
	}
}

func TestASeaStaysFlatBesideACliff(t *testing.T) {
	points := enginetest.Heights(testkit.Layout("uniform", 3000, 1), func(x, _ float64) float64 { return 50 * math.Floor(2*x) })
	for _, patch := range must(enginetest.Run(nil, enginetest.Points(points))).Triangles() {
		b := patch.Bounds()
		if inner := geom.Bounds(geom.Point{X: 0.5, Y: 0.5}).Grow(0.4); inner.Covers(b) && (b.Max.X < 0.35 || b.Min.X > 0.65) && slices.Min(patch.Coefficients) != slices.Max(patch.Coefficients) {
			t.Fatalf("not flat: %v", patch)
		}
	}
}

func TestMaxEdgeLeavesAGap(t *testing.T) {
	var points []geom.Point3
	for i, p := range testkit.Layout("uniform", 2000, 1) {
		points = append(points, geom.Point3{X: 100*p.X + float64(i%2)*600, Y: 100 * p.Y, Z: float64(i % 2)})
	}
	jets, _ := evaluate(t, &pb.Options{MaxEdge: 20}, points, geom.Point{X: 95, Y: 50}, geom.Point{X: 350, Y: 50}, geom.Point{X: 605, Y: 50})
	if jets[0].Z != 0 || !math.IsNaN(jets[1].Z) || jets[2].Z != 1 {
		t.Errorf("west, gap and east: %v", jets)
	}
}

func TestARasterIsFittedAsItsPointsWouldBe(t *testing.T) {
	grid := geom.Grid{Columns: 50, Rows: 40, Origin: geom.Point{X: 500000, Y: 5000000}, ColumnStep: geom.Point{X: 0.5}, RowStep: geom.Point{Y: -2}}
	var points []geom.Point3
	var samples []float64
	for i := range grid.Whole().Cells() {
		p := grid.Centre(i%50, i/50)
		points, samples = append(points, geom.Point3{X: p.X, Y: p.Y, Z: rough(p.X, p.Y)}), append(samples, rough(p.X, p.Y))
	}
	input, chunk := enginetest.Raster(grid, samples)
	if got, want := must(enginetest.Run(&pb.FitHeader{RasterInput: input, TilePoints: 500}, chunk)).Digest(), must(enginetest.Run(nil, enginetest.Points(points))).Digest(); got != want {
		t.Errorf("%s from rows, %s from points", got, want)
	}
	samples[777] = math.NaN()
	for _, rowStep := range []geom.Point{grid.RowStep, {Y: 0.3}, {X: 0.1, Y: -0.7}} {
		grid.RowStep = rowStep
		input, chunk = enginetest.Raster(grid, samples)
		header := &pb.FitHeader{RasterInput: input, TilePoints: 500, Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{SampleType: input.SampleType}}
		if back := must(enginetest.Run(header, chunk)); !sameBits(must(back.Samples()), samples) || wire.Grid(back.Plan.Grid) != grid {
			t.Errorf("row step %v: the raster does not come back", rowStep)
		}
	}
}

func TestAWindowGivesEachPatchThatMeetsItOnce(t *testing.T) {
	chunk := enginetest.Points(enginetest.Heights(testkit.Layout("lakes", 3000, 1), rough))
	window := &pb.Rect{MinX: 0.3, MinY: 0.4, MaxX: 0.55, MaxY: 0.95}
	whole, tiled := must(enginetest.Run(&pb.FitHeader{Window: window}, chunk)), must(enginetest.Run(&pb.FitHeader{Window: window, TilePoints: 500}, chunk))
	if whole.Digest() != tiled.Digest() || tiled.Plan.Tiles >= 6 || whole.Summary.Patches < 100 || whole.Summary.Patches > 3000 {
		t.Errorf("%s in one tile, %s in %d", whole.Digest(), tiled.Digest(), tiled.Plan.Tiles)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	corner := enginetest.Heights(testkit.Layout("uniform", 20, 1), rough)
	raster := func(spec *pb.RasterSpec) *pb.FitHeader {
		return &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec}
	}
	for want, c := range map[string]struct {
		header *pb.FitHeader
		points []geom.Point3
	}{
		"no points":                     {},
		"all 1 have a NaN z":            {nil, []geom.Point3{{Z: math.NaN()}}},
		"only one point":                {nil, []geom.Point3{{}, {Z: 1}}},
		"only two points":               {nil, corner[:2]},
		"all 3 points lie on one line":  {nil, []geom.Point3{{}, {X: 1, Y: 1}, {X: 3, Y: 3}}},
		"point 2 has y = NaN":           {nil, []geom.Point3{{}, {Y: math.NaN()}}},
		"point 1 has z = +Inf":          {nil, []geom.Point3{{Z: math.Inf(1)}}},
		"2 points at x = 500000, y = 0": {&pb.FitHeader{Options: &pb.Options{Duplicates: pb.Duplicates_DUPLICATES_ERROR}}, []geom.Point3{{X: 5e5}, {X: 5e5, Z: 1}}},
		"200000 × 200000 cells":         {raster(&pb.RasterSpec{Cell: 0.5}), append(corner, geom.Point3{X: 1e5, Y: 1e5})},
		"`cell` is -1":                  {raster(&pb.RasterSpec{Cell: -1}), corner},
		"have no area":                  {raster(&pb.RasterSpec{Bounds: &pb.Rect{MinX: 1, MaxY: 1}}), corner},
		"`tile_points` is 499":          {&pb.FitHeader{TilePoints: 499}, corner},
		"unknown value 77":              {&pb.FitHeader{Output: 77}, corner},
		"no use for `tolerance`":        {&pb.FitHeader{Options: &pb.Options{Tolerance: 1}}, corner},
		"max_edge is NaN":               {&pb.FitHeader{Options: &pb.Options{MaxEdge: math.NaN()}}, corner},
	} {
		_, err := enginetest.Run(c.header, enginetest.Points(c.points))
		if _, invalid := errors.AsType[*fault.Invalid](err); !invalid || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
}

func TestEmptyCellsAreNotSent(t *testing.T) {
	spec := &pb.RasterSpec{Cell: 0.01, Bounds: &pb.Rect{MinX: -500, MinY: -500, MaxX: 500.003, MaxY: 500}}
	result := must(enginetest.Run(&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec}, enginetest.Points(enginetest.Heights(testkit.Layout("uniform", 99, 1), rough))))
	covered, sent := 0, 0
	for _, part := range result.Parts {
		covered, sent = covered+wire.Window(part.GetBlock()).Cells(), sent+len(part.GetBlock().Float32Samples)
	}
	if covered != 100001*100000 || sent < 8000 || sent > 11000 || result.Plan.Grid.ColumnStepX != 0.01 {
		t.Errorf("%d cells covered and %d sent, on %v", covered, sent, result.Plan.Grid)
	}
}
