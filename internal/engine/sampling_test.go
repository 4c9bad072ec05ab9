package engine_test

import (
	"math"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

func rasterHeader(spec *pb.RasterSpec) *pb.FitHeader {
	spec.SampleType = pb.SampleType_SAMPLE_TYPE_FLOAT64
	return &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec, TilePoints: 500}
}

func rasterOf(header *pb.FitHeader, chunks ...*pb.Chunk) (geom.Grid, []float64) {
	result := must(enginetest.Run(header, chunks...))
	return wire.Grid(result.Plan.Grid), must(result.Samples())
}

func storedOf(header *pb.FitHeader, chunks ...*pb.Chunk) engine.Stored {
	header = proto.CloneOf(header)
	header.Output, header.Raster = pb.Output_OUTPUT_COMPACT, nil
	compact := must(enginetest.Run(header, chunks...)).Compact()
	return engine.Stored{Compact: compact, Surface: must(compact.Open(0, 1<<20)), Pool: parallel.NewPool(2, 1<<28), CacheMemory: 1 << 20, MaxRasterCells: 1e9}
}

func TestSlopeDescribesTheWholeCell(t *testing.T) {
	points := enginetest.Points(noisy(9000, 0.03, func(x, _ float64) float64 { return math.Tan(3*math.Pi/180) * (x - 500000) }))
	_, slopes := rasterOf(rasterHeader(&pb.RasterSpec{Cell: 5, Layer: pb.Layer_LAYER_SLOPE}), points)
	if len(slopes) != 36 || !(slices.Min(slopes) > 2.7 && slices.Max(slopes) < 3.3) {
		t.Errorf("a plane of 3° has the slopes %.2f", slopes)
	}
	// A job that the first release stored goes on as it began.
	_, slopes = rasterOf(engine.WithReleasedDefaults(rasterHeader(&pb.RasterSpec{Cell: 5, Layer: pb.Layer_LAYER_SLOPE})), points)
	if slices.Max(slopes) < 6 {
		t.Errorf("the centres have no noise: %.2f", slopes)
	}
}

func TestWholeCellsOfAQuadraticAreExact(t *testing.T) {
	bowl := func(x, y float64) float64 {
		x, y = x-500000, y-5000000
		return 0.01*x*x - 0.02*x*y + 0.03*y*y
	}
	points := enginetest.Points(enginetest.Heights(testkit.OnMap(testkit.Layout("uniform", 1500, 1), 40), bowl))
	for _, size := range []float64{0.5, 3} {
		u, v := geom.Point{X: 0.8, Y: 0.6}.Scale(size), geom.Point{X: 0.3, Y: -0.4}.Scale(size)
		turned := geom.Grid{Columns: 6, Rows: 6, Origin: geom.Point{X: 500008, Y: 5000018}, ColumnStep: u, RowStep: v}
		for layer, want := range map[pb.Layer]func(p geom.Point) float64{
			pb.Layer_LAYER_HEIGHT: func(p geom.Point) float64 {
				return bowl(p.X, p.Y) + (bowl(500000+u.X, 5000000+u.Y)+bowl(500000+v.X, 5000000+v.Y))/12
			},
			pb.Layer_LAYER_SLOPE: func(p geom.Point) float64 {
				return math.Atan(math.Hypot(bowl(p.X+1, p.Y)-bowl(p.X-1, p.Y), bowl(p.X, p.Y+1)-bowl(p.X, p.Y-1))/2) * 180 / math.Pi
			},
			pb.Layer_LAYER_CURVATURE: func(geom.Point) float64 { return -0.08 },
		} {
			header := rasterHeader(&pb.RasterSpec{Grid: wire.FromGrid(turned), Layer: layer, Sample: pb.Sampling_SAMPLING_MEAN})
			header.Options = &pb.Options{Overshoot: pb.Overshoot_OVERSHOOT_FREE}
			_, samples := rasterOf(header, points)
			for i, got := range samples {
				if want := want(turned.Centre(i%6, i/6)); !(math.Abs(got-want) < 1e-6) {
					t.Fatalf("%v of cell %d of size %g is %v, want %v", layer, i, size, got, want)
				}
			}
		}
	}
}

func TestLevelGroundHasNoAspectOverACell(t *testing.T) {
	level := enginetest.Points(noisy(500, 0, func(_, _ float64) float64 { return 123.456 }))
	_, aspects := rasterOf(rasterHeader(&pb.RasterSpec{Cell: 1, Layer: pb.Layer_LAYER_ASPECT}), level)
	if i := slices.IndexFunc(aspects, func(v float64) bool { return !math.IsNaN(v) }); i >= 0 {
		t.Errorf("cell %d faces %v", i, aspects[i])
	}
}

func TestMeansCoarsenWithoutAliasing(t *testing.T) {
	fine, stripes := geom.Grid{Columns: 72, Rows: 72, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: -1}}, make([]float64, 72*72)
	for i := range stripes {
		stripes[i] = math.Cos(2 * math.Pi * float64(i%72-4) / 3)
	}
	for sample, want := range map[pb.Sampling]float64{pb.Sampling_SAMPLING_UNSPECIFIED: 1, pb.Sampling_SAMPLING_MEAN: 0} {
		header := rasterHeader(&pb.RasterSpec{Cell: 9, Sample: sample})
		input, chunk := enginetest.Raster(fine, stripes)
		header.RasterInput = input
		_, heights := rasterOf(header, chunk)
		if inner := heights[9:15]; !(slices.Min(inner) > want-0.01 && slices.Max(inner) < want+0.01) {
			t.Errorf("%v: got %.2f, want %g", sample, heights, want)
		}
	}
}

func TestWholeCellsHaveTheSameBitsByEveryRoute(t *testing.T) {
	points := enginetest.Points(enginetest.Heights(testkit.OnMap(testkit.Layout("lakes", 2500, 2), 60), rough))
	for _, c := range []struct {
		options *pb.Options
		spec    *pb.RasterSpec
	}{
		{nil, &pb.RasterSpec{Cell: 0.7, Layer: pb.Layer_LAYER_HILLSHADE}},
		{nil, &pb.RasterSpec{Cell: 16, Layer: pb.Layer_LAYER_CURVATURE}},
		{&pb.Options{MaxEdge: 3}, &pb.RasterSpec{Cell: 3, Sample: pb.Sampling_SAMPLING_MEAN}},
		{&pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{1.5}}, &pb.RasterSpec{Cell: 2, Layer: pb.Layer_LAYER_SLOPE}},
		{&pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 1}, &pb.RasterSpec{Cell: 2, Layer: pb.Layer_LAYER_ASPECT}},
	} {
		header := rasterHeader(c.spec)
		header.Options = c.options
		grid, tiled := rasterOf(header, points)
		w := geom.Window{Column: 1, Row: 1, Columns: grid.Columns / 2, Rows: grid.Rows / 2}
		var want []float64
		for row := range w.Rows {
			want = append(want, tiled[grid.Whole().Index(w.Column, w.Row+row):][:w.Columns]...)
		}
		stored := must(must(storedOf(header, points).Raster(c.spec)).Paint(t.Context(), grid.Whole()))
		header.TilePoints = 1 << 20
		_, whole := rasterOf(header, points)
		header.TilePoints, c.spec.Bounds = 900, wire.FromRect(geom.Bounds(grid.At(1, 1), grid.At(float64(1+w.Columns), float64(1+w.Rows))))
		_, window := rasterOf(header, points)
		if !sameBits(whole, tiled) || !sameBits(stored, tiled) || !sameBits(window, want) || !slices.ContainsFunc(want, func(v float64) bool { return v == v }) {
			t.Errorf("%v: one tile %v, stored %v, a window %v", header, sameBits(whole, tiled), sameBits(stored, tiled), sameBits(window, want))
		}
	}
}
