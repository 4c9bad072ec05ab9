package engine_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/verify"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

const hard, soft, water = pb.LineKind_LINE_KIND_BREAKLINES, pb.LineKind_LINE_KIND_SOFT_LINES, pb.LineKind_LINE_KIND_WATER

var none = math.NaN()

func polylines(kind pb.LineKind, paths ...[]geom.Point3) *pb.Chunk {
	return enginetest.Lines(kind, source.Feature{Number: 1, Lines: paths})
}

// lined is a surface that was fitted in small tiles, stored, opened and verified.
type lined struct {
	*testing.T
	*enginetest.Result
	surface *surface.Surface
	joins   verify.Joins
}

func fitLines(t *testing.T, options *pb.Options, points []geom.Point3, lines ...*pb.Chunk) lined {
	t.Helper()
	result, err := enginetest.RunWithLines(&pb.FitHeader{Options: options, Output: pb.Output_OUTPUT_COMPACT, TilePoints: 500}, append(lines, enginetest.Points(points))...)
	if err != nil {
		t.Fatal(err)
	}
	s := testkit.Must(result.Compact().Open(0, 1<<30))
	shape := testkit.Must(verify.Patches(t.Context(), s, verify.Options{Creased: s.Scheme.Creased, Convex: options.GetMaxEdge() == 0, Pool: parallel.NewPool(1, 1<<30)}))
	if shape.Joins.Broken > 0 || shape.Rim.Cracks > 0 {
		t.Errorf("%+v, %+v", shape.Joins, shape.Rim)
	}
	return lined{t, result, s, shape.Joins}
}

// at takes x and y from the site's corner.
func (l lined) at(x, y float64) bezier.Jet {
	jets := make([]bezier.Jet, 1)
	if err := l.surface.Evaluate(l.Context(), []geom.Point{site.Add(geom.Point{X: x, Y: y})}, jets); err != nil {
		l.Fatal(err)
	}
	return jets[0]
}

func (l lined) has(x, y, z, tolerance float64) {
	l.Helper()
	if got := l.at(x, y).Z; math.IsNaN(got) != math.IsNaN(z) || math.Abs(got-z) > tolerance {
		l.Fatalf("at %v, %v the height is %v, want %v", x, y, got, z)
	}
}

// holds checks each segment between the parts from and to of its length.
func (l lined) holds(line []geom.Point3, from, to float64) {
	l.Helper()
	for i, p := range line[1:] {
		for k := range 38 {
			q := p.Add(line[i].Sub(p).Scale(from + (to-from)*float64(k)/37))
			l.has(q.X-site.X, q.Y-site.Y, q.Z, 1e-6)
		}
	}
}

func (l lined) warns(part string) {
	l.Helper()
	if !strings.Contains(strings.Join(l.Summary.Warnings, "\n"), part) {
		l.Errorf("no warning has %q: %q", part, l.Summary.Warnings)
	}
}

var lineOptions = []*pb.Options{
	{}, {Scheme: pb.Scheme_SCHEME_LINEAR}, {Scheme: pb.Scheme_SCHEME_POWELL_SABIN}, {Scheme: pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC},
	{Smooth: 2}, {Gaps: pb.Gaps_GAPS_TRIANGLES}, {Gradients: pb.Gradients_GRADIENTS_CUBIC}, {Gradients: pb.Gradients_GRADIENTS_ENERGY_WEIGHTED},
	{Gradients: pb.Gradients_GRADIENTS_PLANES}, {Gradients: pb.Gradients_GRADIENTS_ENERGY_GLOBAL, Energy: &pb.EnergyOptions{Sweeps: 2}},
	{Scheme: pb.Scheme_SCHEME_LINEAR, Gaps: pb.Gaps_GAPS_SMOOTH}, {Gradients: pb.Gradients_GRADIENTS_ENERGY},
}

// eachLineCase pairs each of the options with layouts in turn; the default has all but the slow circle.
func eachLineCase(t *testing.T, check func(t *testing.T, options *pb.Options, layout string)) {
	for i, options := range lineOptions {
		for j, layout := range testkit.Layouts {
			if (i == 0 && layout != "circle" || i > 0 && (i+j)%len(testkit.Layouts) == 0) && (!testing.Short() || i%3 == j%3) {
				t.Run(fmt.Sprint(options, " ", layout), func(t *testing.T) { check(t, options, layout) })
			}
		}
	}
}

func TestTwoPlanesMeetInACrest(t *testing.T) {
	// The crest runs through points of the grids, and out of the hull.
	roof := func(x, y float64) float64 { return 300 + 0.1*x - 0.4*math.Abs(y-0.5*x-20) }
	crest := path(-10, 15, roof(-10, 15), 110, 75, roof(110, 75))
	eachLineCase(t, func(t *testing.T, options *pb.Options, layout string) {
		l := fitLines(t, options, surveyOf(layout, 41*41, roof), polylines(hard, crest))
		for _, p := range testkit.Layout("uniform", 1000, 5) {
			l.has(100*p.X, 100*p.Y, roof(100*p.X, 100*p.Y), 1e-6)
		}
		if l.joins.Creases == 0 && !l.surface.Scheme.Creased {
			t.Error("verify saw no crease")
		}
	})
}

// tangle is lines that cross, touch, repeat, overlap and leave the hull, and a lake with an island.
func tangle(seed uint64) (hardLines, softLines [][]geom.Point3, lake source.Feature) {
	random := rand.New(rand.NewPCG(seed, 3))
	walk := func(lattice float64) (numbers []float64) {
		for range 3 {
			x, y := lattice*math.Round((120*random.Float64()-10)/lattice), lattice*math.Round((120*random.Float64()-10)/lattice)
			numbers = append(numbers, x, y, hillside(x, y)+random.Float64())
		}
		return numbers
	}
	for range 3 {
		hardLines, softLines = append(hardLines, path(walk(25)...), path(walk(1e-3)...)), append(softLines, path(walk(10)...))
	}
	hardLines = append(hardLines, hardLines[0], path(0, 0, 820, 100, 0, 805), path(20, 0, 821, 50, 0, 810), path(91, 8, 807, 91.3, 8.2, 808), path(-5, 90, none, 95, 97, none))
	return hardLines, append(softLines, hardLines[1]), polygon(diamond(40, 55, 25, none), diamond(40, 55, 7, none))
}

func TestLinesGiveTheSameBitsForAnyTilingAndOrder(t *testing.T) {
	seed := uint64(0)
	check := func(t *testing.T, options *pb.Options, layout string) {
		seed++
		hardLines, softLines, lake := tangle(seed)
		points := surveyOf(layout, 41*41, hillside)
		points = append(points, points[:300]...)
		tiled := fitLines(t, options, points, polylines(hard, hardLines...), polylines(soft, softLines...), enginetest.Lines(water, lake))
		level := tiled.Summary.Lines.Water[0].Level
		for _, p := range testkit.Layout("uniform", 300, seed) {
			if d := 50 * (math.Abs(p.X-0.5) + math.Abs(p.Y-0.5)); 7 < d && d < 25 {
				if jet := tiled.at(15+50*p.X, 30+50*p.Y); jet != (bezier.Jet{Z: level}) {
					t.Fatalf("the lake at %v has %+v", level, jet)
				}
			}
		}
		slices.Reverse(points)
		slices.Reverse(hardLines)
		slices.Reverse(hardLines[3])
		slices.Reverse(lake.Polygons[0][0])
		whole := testkit.Must(enginetest.RunWithLines(&pb.FitHeader{Options: options},
			enginetest.Points(points), enginetest.Lines(water, lake), polylines(soft, softLines...), polylines(hard, hardLines[:4]...), polylines(hard, hardLines[4:]...)))
		if got, want := testkit.Must(tiled.Decoded()).Digest(), whole.Digest(); got != want || !proto.Equal(tiled.Summary.Lines, whole.Summary.Lines) {
			t.Errorf("in %d tiles: %s, %v; in one: %s, %v", tiled.Plan.Tiles, got, tiled.Summary.Lines, want, whole.Summary.Lines)
		}
	}
	eachLineCase(t, check)
	for _, options := range []*pb.Options{{MaxEdge: 9}, {SmoothAuto: true}, {Scheme: pb.Scheme_SCHEME_POWELL_SABIN, Overshoot: pb.Overshoot_OVERSHOOT_FORBID}} {
		t.Run(fmt.Sprint(options), func(t *testing.T) { check(t, options, "lakes") })
	}
}

// The slivers between lines that leave the hull are long, so a crossing that is moved across one must not move along it.
func TestABoundaryLeavesNoStepsInSlivers(t *testing.T) {
	hardLines, softLines, _ := tangle(154)
	fitLines(t, &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}, surveyOf("lakes", 41*41, hillside), polylines(hard, hardLines...), polylines(soft, softLines...),
		enginetest.Lines(pb.LineKind_LINE_KIND_BOUNDARY, polygon(diamond(50, 50, 75, 0))))
}

func TestTilesMakeTheConstrainedDelaunayTriangulation(t *testing.T) {
	for seed, layout := range testkit.Layouts {
		paths, _, _ := tangle(uint64(seed))
		paths = paths[:len(paths)-1]
		l := fitLines(t, &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}, surveyOf(layout, 41*41, hillside), polylines(hard, paths...))
		var segments []planar.Segment
		for _, line := range paths {
			for i, p := range line[1:] {
				segments = append(segments, planar.Segment{line[i].XY(), p.XY()})
			}
		}
		apexes, covered := map[planar.Segment]geom.Point{}, make([]float64, len(segments))
		for _, patch := range testkit.Must(l.Decoded()).Triangles() {
			for i, p := range patch.Vertices {
				apexes[planar.Segment{p, patch.Vertices[(i+1)%3]}] = patch.Vertices[(i+2)%3]
			}
		}
		for e, apex := range apexes {
			across, inner := apexes[planar.Segment{e[1], e[0]}]
			if inner && e[1].Less(e[0]) {
				continue
			}
			onLine := false
			for i, s := range segments {
				if s.Near(e[0], 2e-6) && s.Near(e[1], 2e-6) {
					onLine, covered[i] = true, covered[i]+e[1].Sub(e[0]).Norm()
				}
			}
			if inner && !onLine && testkit.ExactInCircle(e[0], e[1], apex, across) > 0 {
				t.Fatalf("%s: %v is neither on a line nor Delaunay", layout, e)
			}
		}
		for i, s := range segments {
			if length := s[1].Sub(s[0]).Norm(); covered[i] < length-1e-5 {
				t.Errorf("%s: edges cover %v of %v", layout, covered[i], length)
			}
		}
	}
}

func TestLinesAndPointsAreHeld(t *testing.T) {
	bent := path(10, 10, 830, 50, 22, 815, 31, 60, 826, 90, 85, 800)
	points := surveyOf("uniform", 1500, hillside)
	for _, id := range []pb.Scheme{pb.Scheme_SCHEME_CLOUGH_TOCHER, pb.Scheme_SCHEME_POWELL_SABIN, pb.Scheme_SCHEME_QUINTIC, pb.Scheme_SCHEME_BARNHILL_GREGORY} {
		smooth := fitLines(t, &pb.Options{Scheme: id}, points, polylines(soft, bent))
		smooth.holds(bent, 0, 0)
		if smooth.joins.Creases != 0 {
			t.Errorf("%s: a soft line makes %d creases", wire.Name(id), smooth.joins.Creases)
		}
		if id == pb.Scheme_SCHEME_CLOUGH_TOCHER || id == pb.Scheme_SCHEME_POWELL_SABIN {
			smooth.holds(bent, 0.15, 0.85)
			creased := fitLines(t, &pb.Options{Scheme: id}, points, polylines(hard, bent))
			creased.holds(bent, 0, 1)
			for _, p := range points {
				creased.has(p.X-site.X, p.Y-site.Y, p.Z, 1e-9)
			}
		}
	}
	fitLines(t, &pb.Options{Smooth: 3}, points, polylines(hard, bent)).holds(bent, 0, 1)
}

func TestHeightsOfLines(t *testing.T) {
	plane := func(x, y float64) float64 { return 100 + 0.1*x }
	points := surveyOf("grid", 41*41, plane)
	east := path(10, 51, 110, 90, 51, 110)
	l := fitLines(t, nil, points, polylines(hard, east, east, path(31, 51, 113, 31, 90, 113), path(61, 10, 114, 61, 90, 114), path(-20, 5, none, 80, 5, none)))
	l.has(31, 51, 111.5, 1e-9)
	l.has(61, 51, 112, 1e-9)
	l.has(33.3, 5, plane(33.3, 5), 1e-9)
	l.has(-1, 5, none, 0)
	l.warns("500061,5000051 disagree in height, from 110 to 114; 112 is used")
	l.warns("end where the points do")
	if n := l.Summary.Lines.Disagreements; n != 2 {
		t.Errorf("%d disagreements", n)
	}
}

func TestAStepBetweenLinesThrowsUpNoSpike(t *testing.T) {
	points := surveyOf("grid", 21*21, func(_, _ float64) float64 { return 10 })
	for _, kind := range []pb.LineKind{hard, soft} {
		for _, overshoot := range []float64{1e-5, 0.001, 0.1} {
			l := fitLines(t, nil, points, polylines(kind, path(11, 57, 11, 91, 57, 11), path(47, 11, 10, 47, 57+overshoot, 10)))
			for _, p := range testkit.Layout("uniform", 400, 5) {
				l.has(41+12*p.X, 51+12*p.Y, 10.5, 0.75)
			}
		}
	}
}

func TestWatersThatMeetAreReported(t *testing.T) {
	l := fitLines(t, nil, surveyOf("grid", 21*21, hillside), enginetest.Lines(water, polygon(diamond(30, 50, 20, 9)), polygon(diamond(70, 50, 20, 8))))
	l.warns("with different heights meet at 500050,5000050")
}

func TestWater(t *testing.T) {
	plane := func(x, y float64) float64 { return 100 + 0.1*x }
	points := surveyOf("grid", 41*41, plane)
	river := polygon(path(-10, 80, 90, 110, 80, 96, 110, 91, 96, -10, 91, 90, -10, 80, 90))
	given, estimated, astray := polygon(diamond(25, 25, 20, 95), diamond(25, 25, 6, 95)), polygon(diamond(75, 40, 20, none)), polygon(diamond(120, 0, 5, none))
	given.Number, estimated.Number, astray.Number = 2, 3, 4
	l := fitLines(t, &pb.Options{MaxEdge: 7}, points, enginetest.Lines(water, river, estimated, given, astray), polylines(hard, path(2, 40, 99, 45, 40, 99)))
	levels := l.Summary.Lines.Water
	if len(levels) != 3 || levels[0].Fall != 6 || levels[1].Level != 95 || levels[1].Estimated || !levels[2].Estimated || math.Abs(levels[2].Level-plane(57, 0)) > 0.3 {
		t.Fatal(levels)
	}
	l.has(25, 25, plane(25, 25), 1e-9)
	l.has(25, 40, 95, 0)
	l.has(20, 40, 95, 0)
	l.has(75, 40, levels[2].Level, 0)
	l.has(50, 84.4, 93, 1e-9)
	l.warns("the first in feature 4")
	l.warns("where they run through `water`")

	all := fitLines(t, nil, points, enginetest.Lines(water, polygon(diamond(50, 50, 120, 7))))
	all.has(3, 97, 7, 0)
	if n := all.Summary.Lines.PointsLeftOut; n != 41*41 {
		t.Errorf("%d points are left out", n)
	}
}

func TestLinesAreRefusedByName(t *testing.T) {
	points, line := enginetest.Points(surveyOf("uniform", 100, hillside)), path(1, 1, 1, 9, 9, 9)
	raster, samples := enginetest.Raster(geom.Grid{Columns: 2, Rows: 2, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: -1}}, make([]float64, 4))
	tin := &pb.Chunk{Data: &pb.Chunk_Tin{Tin: &pb.Mesh{Shape: pb.CellShape_CELL_SHAPE_TRIANGLE, X: []float64{0, 1, 0}, Y: []float64{0, 0, 1}, Z: []float64{0, 0, 0}, Corners: []int32{0, 1, 2}}}}
	var mesh [][]geom.Point3
	for i := range 60 {
		mesh = append(mesh, path(float64(i), 0, 1, float64(i), 70, 1), path(-1, float64(i), 1, 70, float64(i), 1))
	}
	for _, c := range []struct {
		header *pb.FitHeader
		chunks []*pb.Chunk
		want   string
	}{
		{&pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_QUINTIC}}, []*pb.Chunk{polylines(hard, line)}, "quintic cannot take `breaklines`"},
		{&pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 1}}, []*pb.Chunk{polylines(soft, line)}, "cannot take `soft_lines`"},
		{&pb.FitHeader{Options: &pb.Options{Gradients: pb.Gradients_GRADIENTS_GIVEN}}, []*pb.Chunk{polylines(soft, line)}, "`gradients` given"},
		{&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Layer: pb.Layer_LAYER_DENSITY}}, []*pb.Chunk{polylines(soft, line)}, "takes no lines"},
		{&pb.FitHeader{RasterInput: raster}, []*pb.Chunk{polylines(hard, line), samples}, "not for a raster"},
		{&pb.FitHeader{}, []*pb.Chunk{polylines(hard, line), tin}, "not for a TIN"},
		{&pb.FitHeader{Lines: []pb.LineKind{water}}, []*pb.Chunk{points}, "`water`, but none came"},
		{&pb.FitHeader{}, []*pb.Chunk{polylines(water, line), points}, "feature 1 of `water` is a line"},
		{&pb.FitHeader{}, []*pb.Chunk{enginetest.Lines(water, polygon(path(0, 0, 1, 8, 8, 1, 8, 0, 1, 0, 8, 1, 0, 0, 1))), points}, "feature 1 of `water` crosses itself at 500004, 5000004"},
		{&pb.FitHeader{}, []*pb.Chunk{enginetest.Lines(water, polygon(path(0, 0, 1, 8, 0, 2, 0, 8, none, 0, 0, 1))), points}, "none at others"},
		{&pb.FitHeader{}, []*pb.Chunk{polylines(hard, path(-5e5, 0, 1, -4e5, 0, 1)), points}, "far from the points"},
		{&pb.FitHeader{}, []*pb.Chunk{enginetest.Lines(pb.LineKind_LINE_KIND_BOUNDARY, polygon(diamond(200, 0, 5, 0))), points}, "holds none of the input"},
		{&pb.FitHeader{Memory: 1 << 20}, []*pb.Chunk{polylines(hard, mesh...), points}, "too many for a `memory`"},
	} {
		_, err := enginetest.RunWithLines(c.header, c.chunks...)
		if !errors.As(err, new(*fault.Invalid)) && !errors.As(err, new(*fault.Exhausted)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := enginetest.Run(new(pb.FitHeader), polylines(hard, line), points); err == nil {
		t.Error("lines that the header does not list are taken")
	}
}
