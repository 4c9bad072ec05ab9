package profile_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func along(xy ...float64) []source.Feature {
	var line []geom.Point3
	for p := range slices.Chunk(xy, 2) {
		line = append(line, geom.Point3{X: p[0], Y: p[1]})
	}
	return []source.Feature{{Lines: [][]geom.Point3{line}}}
}

func sample(t *testing.T, s engine.Stored, lines []source.Feature, step float64) *pb.Profile {
	t.Helper()
	all := new(pb.Profile)
	if err := s.Profile(t.Context(), lines, step, func(p *pb.Profile) error { proto.Merge(all, p); return nil }); err != nil {
		t.Fatal(err)
	}
	return all
}

func want(t *testing.T, what string, got []float64, tolerance float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance || math.IsNaN(a) && math.IsNaN(b) }) {
		t.Errorf("%s: %v, not %v", what, got, want)
	}
}

func roof(t *testing.T, header *pb.FitHeader, memory int64) engine.Stored {
	header.Options = &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}
	return enginetest.Stored(t, header, memory, enginetest.Points(enginetest.Heights(testkit.Layout("grid", 1600, 1), func(x, _ float64) float64 { return 10 - math.Abs(x-10) })))
}

func TestStepsAndVerticesOverACrest(t *testing.T) {
	p, nan := sample(t, roof(t, new(pb.FitHeader), 1<<20), along(6, 1, 13, 1, 13, 1, 13, 2, 10, 6, 10, -3), 4), math.NaN()
	want(t, "distance", p.Distance, 1e-12, 0, 4, 7, 8, 12, 13, 16, 20, 22)
	want(t, "x", p.X, 1e-12, 6, 10, 13, 13, 10.6, 10, 10, 10, 10)
	want(t, "z", p.Z, 1e-12, 6, 10, 7, 7, 9.4, 10, 10, nan, nan)
	up := math.Atan(0.6) * 180 / math.Pi
	want(t, "slope", p.Slope, 1e-9, 45, -45, 0, up, up, 0, 0, nan, nan)
	want(t, "the slope that arrives at the crest", sample(t, roof(t, new(pb.FitHeader), 1<<20), along(8, 1, 10, 1), 5).Slope, 1e-9, 45, 45)
}

func TestTilingAndMemoryChangeNothing(t *testing.T) {
	lines := along(0.3, 0.1, 38, 37, 1, 30)
	if !proto.Equal(sample(t, roof(t, new(pb.FitHeader), 1<<26), lines, 0.1), sample(t, roof(t, &pb.FitHeader{TilePoints: engine.MinTilePoints}, 1<<14), lines, 0.1)) {
		t.Error("the profiles differ")
	}
}

func TestDegreesAreMeasuredOnTheGround(t *testing.T) {
	s := roof(t, &pb.FitHeader{Crs: testkit.Must(crs.FromEPSG(4326))}, 1<<20)
	// A degree of the equator, and the meridian from there to 30° on WGS 84.
	const degree, meridian = 111319.4908, 3320113.398
	p := sample(t, s, along(1, 0, 2, 0, 2, 30), 2e6)
	want(t, "distance", p.Distance, 0.01, 0, degree, 2e6, degree+meridian)
	want(t, "slope", p.Slope[:1], 1e-12, math.Atan(1/degree)*180/math.Pi)
}

func TestRefusals(t *testing.T) {
	s := roof(t, new(pb.FitHeader), 1<<20)
	for step, text := range map[float64]string{0: "above zero", 1e-9: "10000000002 stations"} {
		if err := s.Profile(t.Context(), along(0, 0, 10, 0), step, nil); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("a step of %v gives %v", step, err)
		}
	}
}
