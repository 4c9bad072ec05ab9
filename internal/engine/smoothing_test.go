package engine_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func hills(x, y float64) float64 { return 100 + 0.3*math.Sin(x/10)*math.Cos(y/13) }

// noisy returns ten points a square metre, on the map.
func noisy(n int, noise float64, ground func(x, y float64) float64) []geom.Point3 {
	random := rand.New(rand.NewPCG(5, 6))
	return enginetest.Heights(testkit.OnMap(testkit.Layout("uniform", n, 3), math.Sqrt(float64(n)/10)), func(x, y float64) float64 {
		return ground(x, y) + noise*random.NormFloat64()
	})
}

func TestOneSmoothedSurfaceHoweverItIsCut(t *testing.T) {
	points := enginetest.Heights(testkit.OnMap(testkit.Layout("lakes", 2500, 2), 60), rough)
	for _, options := range []*pb.Options{{Smooth: 0.6}, {Smooth: 20}, {Smooth: 1, Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{1.5}}} {
		checkOneSurface(t, options, points, 0.7, 1)
	}
}

func TestAutoRemovesNoiseAndReportsIt(t *testing.T) {
	const noise = 0.05
	for name, options := range map[string]*pb.Options{
		"triangles": {},
		"quasi":     {Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{2}},
		"lagrange":  {Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{2}},
	} {
		points := noisy(6000, noise, hills)
		var at []geom.Point
		for _, p := range points[:1000] {
			at = append(at, p.XY())
		}
		options.SmoothAuto = true
		jets, summary := evaluate(t, options, points, at...)
		squares := 0.0
		for i, p := range at {
			squares += math.Pow(jets[i].Z-hills(p.X, p.Y), 2)
		}
		if left := math.Sqrt(squares/float64(len(at))) / noise; !(left <= 0.3) {
			t.Errorf("%s: %.2f of the noise is left by %v", name, left, summary.Smoothing)
		}
		// What is left at held-out points is their own noise, which is normal.
		report := summary.Smoothing
		if e := report.Smoothed; math.Abs(e.Rms/noise-1) > 0.12 || math.Abs(e.P95/noise-1.96) > 0.25 || report.Unsmoothed.Rms < 1.1*e.Rms || report.HeldOut < 500 {
			t.Errorf("%s: the report is %v", name, report)
		}
	}
}

func TestAutoIsTheSameForAnyTilingAndOrder(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs enough points to be judged on plots")
	}
	points, random := noisy(40000, 0.05, hills), rand.New(rand.NewPCG(1, 1))
	run := func(options *pb.Options, tilePoints, memory int64) *enginetest.Result {
		window := &pb.Rect{MinX: 500010, MinY: 5000010, MaxX: 500015, MaxY: 5000015}
		return must(enginetest.Run(&pb.FitHeader{Options: options, TilePoints: tilePoints, Memory: memory, Window: window}, shuffledChunks(random, points)...))
	}
	chosen := run(&pb.Options{SmoothAuto: true}, 0, 0)
	report := chosen.Summary.Smoothing
	for _, other := range []*enginetest.Result{run(&pb.Options{SmoothAuto: true}, 700, 8<<20), run(&pb.Options{Smooth: report.Width}, 3000, 0)} {
		if !proto.Equal(other.Summary.Smoothing, report) || other.Digest() != chosen.Digest() {
			t.Errorf("%v gave %v, want %v", other.Plan.Header, other.Summary.Smoothing, report)
		}
	}
}

func TestAutoMayChooseNone(t *testing.T) {
	for n, warnings := range map[int]int{2000: 0, 12: 1} {
		points := enginetest.Points(enginetest.Heights(testkit.Layout("uniform", n, 1), func(x, y float64) float64 { return x*x - x*y }))
		auto, plain := must(enginetest.Run(&pb.FitHeader{Options: &pb.Options{SmoothAuto: true}}, points)), must(enginetest.Run(nil, points))
		if auto.Summary.Smoothing.Width != 0 || auto.Digest() != plain.Digest() || len(auto.Summary.Warnings) != warnings {
			t.Errorf("%d exact points: %v", n, auto.Summary)
		}
	}
}

func TestAutoCalmsAVolume(t *testing.T) {
	random, samples := rand.New(rand.NewPCG(2, 2)), new(pb.Points)
	for range 1500 {
		samples.X, samples.Y, samples.Z = append(samples.X, random.Float64()), append(samples.Y, random.Float64()), append(samples.Z, random.Float64())
		samples.Value = append(samples.Value, 5+random.NormFloat64())
	}
	header := &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET, MeshSize: []float64{0.4}, SmoothAuto: true}}
	summary := must(enginetest.Run(header, &pb.Chunk{Data: &pb.Chunk_Points{Points: samples}})).Summary
	// No fit of pure noise does better than its mean, and the errors are against the values as they came.
	if math.Abs(summary.Error.Rms-1) > 0.06 || summary.Smoothing.Unsmoothed.Rms < 1.1*summary.Smoothing.Smoothed.Rms {
		t.Errorf("got %v", summary)
	}
}

func checkRefusal(t *testing.T, want string, header *pb.FitHeader, chunks ...*pb.Chunk) {
	t.Helper()
	_, err := enginetest.Run(header, chunks...)
	if _, invalid := errors.AsType[*fault.Invalid](err); !invalid || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want a refusal with %q", err, want)
	}
}

func TestSmoothingRefusals(t *testing.T) {
	raster, _ := enginetest.Raster(geom.Grid{Columns: 2, Rows: 2, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: 1}}, nil)
	for want, header := range map[string]*pb.FitHeader{
		"`smooth` is -1":      {Options: &pb.Options{Smooth: -1}},
		"`smooth` is 1e+12":   {Options: &pb.Options{Smooth: 1e12}},
		"`smooth` is 1e-300":  {Options: &pb.Options{Smooth: 1e-300}},
		"smooth is +Inf":      {Options: &pb.Options{Smooth: math.Inf(1)}},
		"in degrees":          {Options: &pb.Options{Smooth: 50}, Crs: &pb.Crs{Geographic: true}},
		"cannot be chosen":    {Options: &pb.Options{Smooth: 1, SmoothAuto: true}},
		"no use for `smooth`": {Options: &pb.Options{Smooth: 1, Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 1}},
		"scattered points":    {Options: &pb.Options{Smooth: 1}, RasterInput: raster},
	} {
		checkRefusal(t, want, header)
	}
	checkRefusal(t, "too fine", &pb.FitHeader{Options: &pb.Options{Smooth: 1e-8}}, enginetest.Points(noisy(100, 1, hills)))
}
