package contour_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

type line struct {
	points []geom.Point
	level  float64
}

func (l line) closed() bool { return l.points[0] == l.points[len(l.points)-1] }

func trace(t *testing.T, s engine.Stored, spec *pb.ContourSpec) (lines []line) {
	t.Helper()
	err := s.Contours(t.Context(), spec, func(points []geom.Point, level float64) error {
		lines = append(lines, line{slices.Clone(points), level})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

var corner = geom.Point{X: 500000, Y: 5000000}

// survey samples f, of metres from the corner, over 100 m × 100 m.
func survey(layout string, n int, f func(x, y float64) float64) *pb.Chunk {
	places := testkit.Layout(layout, n, 1)
	places = testkit.OnMap(places, 100/max(1, geom.Bounds(places...).Max.X))
	return enginetest.Points(enginetest.Heights(places, func(x, y float64) float64 { return f(x-corner.X, y-corner.Y) }))
}

func hills(x, y float64) float64 {
	return 300 + 20*testkit.Franke(x/100, y/100) + math.Sin(x/4)*math.Cos(y/5)
}

func heightsAt(t *testing.T, s engine.Stored, at ...geom.Point) []bezier.Jet {
	jets := make([]bezier.Jet, len(at))
	if err := s.Surface.Evaluate(t.Context(), at, jets); err != nil {
		t.Fatal(err)
	}
	return jets
}

// checkLaws judges lines by evaluating the surface, which shares no code with tracing.
func checkLaws(t *testing.T, s engine.Stored, lines []line, spec *pb.ContourSpec) {
	t.Helper()
	if len(lines) == 0 {
		t.Fatal("no lines")
	}
	var segments [][2]geom.Point
	var rects []geom.Rect
	var levels []float64
	// Coordinates are rounded to 1e-9 m, and so are the corners that a window cuts into steep slivers.
	rounding := 1e-9
	if spec.Window != nil {
		rounding = 1e-7
	}
	for _, l := range lines {
		for i, jet := range heightsAt(t, s, l.points...) {
			if off := math.Abs(jet.Z - l.level); off > rounding+1e-8*jet.Gradient().Norm() && !onEdge(t, s, l.points[i], spec) {
				t.Fatalf("%v is %g off the level %v", l.points[i], off, l.level)
			}
		}
		for _, end := range []geom.Point{l.points[0], l.points[len(l.points)-1]} {
			if !l.closed() && !onEdge(t, s, end, spec) {
				t.Fatalf("a line at %v ends at %v, within the surface", l.level, end)
			}
		}
		for i, to := range l.points[1:] {
			segments, rects, levels = append(segments, [2]geom.Point{l.points[i], to}), append(rects, geom.Bounds(l.points[i], to)), append(levels, l.level)
		}
	}
	tree := boxtree.New(rects)
	for i, a := range segments {
		tree.Search(rects[i], func(j int) bool {
			if crosses(a, segments[j]) && (levels[i] != levels[j] || !touches(a, segments[j])) {
				t.Fatalf("%v at %v crosses %v at %v", a, levels[i], segments[j], levels[j])
			}
			return true
		})
	}
	// Along any path, the lines that are crossed from right to left, less those the other way, are
	// the levels climbed; unless an end is within the deviation of a line.
	random, reach := rand.New(rand.NewPCG(1, 2)), geom.Bounds(slices.Concat(segments[0][:], segments[len(segments)-1][:])...)
	for _, r := range rects {
		reach = reach.Union(r)
	}
	for range 300 {
		from := reach.Min.Add(geom.Point{X: random.Float64() * reach.Size().X, Y: random.Float64() * reach.Size().Y})
		path := [2]geom.Point{from, from.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()})}
		jets, clear, climbed := heightsAt(t, s, path[:]...), reach.Contains(path[1]), 0.0
		tree.Search(geom.Bounds(path[:]...).Grow(spec.Deviation), func(i int) bool {
			clear = clear && min(distance(path[0], segments[i]), distance(path[1], segments[i])) > spec.Deviation
			if crosses(path, segments[i]) {
				climbed += math.Copysign(1, predicate.Orient(segments[i][0], segments[i][1], path[1]))
			}
			return true
		})
		// Ground on a level is above it. Where rounding ends and "below" starts is not for this test to say.
		band := func(z float64) float64 {
			levels := (z - spec.Base) / spec.Interval
			clear = clear && math.Floor(levels+1e-11) == math.Floor(levels+1e-9)
			return math.Floor(levels + 1e-11)
		}
		if want := band(jets[1].Z) - band(jets[0].Z); clear && climbed != want && staysOn(t, s, path) {
			t.Fatalf("from %v to %v the surface climbs %v levels, and the lines %v", path[0], path[1], want, climbed)
		}
	}
}

func staysOn(t *testing.T, s engine.Stored, path [2]geom.Point) bool {
	for _, count := range []int{2, 200} {
		var steps []geom.Point
		for k := range count + 1 {
			steps = append(steps, path[0].Add(path[1].Sub(path[0]).Scale(float64(k)/float64(count))))
		}
		if anyOutside(t, s, steps) {
			return false
		}
	}
	return true
}

func anyOutside(t *testing.T, s engine.Stored, places []geom.Point) bool {
	return slices.ContainsFunc(heightsAt(t, s, places...), func(j bezier.Jet) bool { return math.IsNaN(j.Z) })
}

func onEdge(t *testing.T, s engine.Stored, p geom.Point, spec *pb.ContourSpec) bool {
	around := geom.Bounds(p).Grow(1e-5)
	corners := around.Corners()
	if w := spec.Window; w != nil && (around.Min.X < w.MinX || around.Min.Y < w.MinY || around.Max.X > w.MaxX || around.Max.Y > w.MaxY) {
		return true
	}
	return anyOutside(t, s, corners[:])
}

// Lines touch where a crest is just on their level, and rounding may put a vertex to either side.
func touches(a, b [2]geom.Point) bool {
	return min(distance(a[0], b), distance(a[1], b), distance(b[0], a), distance(b[1], a)) < 1e-8
}

func crosses(a, b [2]geom.Point) bool {
	parts := func(a, b [2]geom.Point) bool {
		return predicate.Orient(a[0], a[1], b[0])*predicate.Orient(a[0], a[1], b[1]) < 0
	}
	return parts(a, b) && parts(b, a)
}

func distance(p geom.Point, s [2]geom.Point) float64 {
	along := s[1].Sub(s[0])
	return p.Sub(s[0]).Sub(along.Scale(min(max(p.Sub(s[0]).Dot(along)/along.Dot(along), 0), 1))).Norm()
}

func TestEverySchemeKeepsTheLawsInAnyTilingAndMemory(t *testing.T) {
	spec := &pb.ContourSpec{Interval: 1.3, Base: 0.1, Deviation: 0.05}
	for name, options := range enginetest.Surfaces(100, 0.05) {
		if testing.Short() && name != "hierarchy" && name != "clough-tocher" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			points := survey("uniform", 1200, hills)
			whole := enginetest.Stored(t, &pb.FitHeader{Options: options}, 1<<28, points)
			lines := trace(t, whole, spec)
			checkLaws(t, whole, lines, spec)
			tiled := enginetest.Stored(t, &pb.FitHeader{Options: options, TilePoints: engine.MinTilePoints}, 4<<10, points)
			if !reflect.DeepEqual(lines, trace(t, tiled, spec)) {
				t.Errorf("%d tiles and 4 KiB give other lines", len(tiled.Surface.Regions))
			}
			window := &pb.ContourSpec{Interval: 1.3, Deviation: 0.05, Window: &pb.Rect{MinX: 500020.3, MinY: 5000031, MaxX: 500050, MaxY: 5000200}}
			lines = trace(t, whole, window)
			checkLaws(t, whole, lines, window)
			if !reflect.DeepEqual(lines, trace(t, tiled, window)) {
				t.Error("tiles give other lines in a window")
			}
		})
	}
}

// Whole-numbered heights put levels through vertices and saddles, along sides and over flats.
func TestLevelsOnTheData(t *testing.T) {
	terraces := func(x, y float64) float64 { return math.Round(max(hills(x, y), 304) / 2) }
	spec := &pb.ContourSpec{Interval: 1, Deviation: 0.2}
	for _, layout := range []string{"grid", "decimal-grid", "lakes", "tracks"} {
		for name, options := range enginetest.Surfaces(100, 0.25) {
			if layout != "grid" && (testing.Short() || name != "clough-tocher" && name != "linear" && name != "hierarchy") {
				continue
			}
			t.Run(layout+"/"+name, func(t *testing.T) {
				if layout == "lakes" {
					options.MaxEdge = 9
				}
				s := enginetest.Stored(t, &pb.FitHeader{Options: options, TilePoints: engine.MinTilePoints}, 1<<20, survey(layout, 441, terraces))
				checkLaws(t, s, trace(t, s, spec), spec)
			})
		}
	}
}

func TestCompressedRasterWithHoles(t *testing.T) {
	grid := geom.Grid{Columns: 150, Rows: 130, Origin: corner, ColumnStep: geom.Point{X: 0.8, Y: 0.1}, RowStep: geom.Point{X: 0.1, Y: -0.8}}
	samples := make([]float64, 150*130)
	for i := range samples {
		samples[i] = math.Round(4*hills(float64(i%150), float64(i/150))) / 4
		if (i%150/9+i/150/7)%11 == 3 {
			samples[i] = math.NaN()
		}
	}
	input, chunk := enginetest.Raster(grid, samples)
	s := enginetest.Stored(t, &pb.FitHeader{RasterInput: input, Options: &pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.5}, TilePoints: 4096}, 1<<20, chunk)
	spec := &pb.ContourSpec{Interval: 1, Deviation: 0.02}
	checkLaws(t, s, trace(t, s, spec), spec)
}

func exact(t *testing.T, f func(x, y float64) float64) engine.Stored {
	header := &pb.FitHeader{Options: &pb.Options{Overshoot: pb.Overshoot_OVERSHOOT_FREE}}
	return enginetest.Stored(t, header, 1<<20, survey("grid", 121, f))
}

func TestParaboloidGivesCircles(t *testing.T) {
	s, top := exact(t, func(x, y float64) float64 { return 20 - ((x-50)*(x-50)+(y-50)*(y-50))/100 }), corner.Add(geom.Point{X: 50, Y: 50})
	for _, deviation := range []float64{0.3, 1e-4} {
		// The top itself is on a level, and gives no line. The others pass through vertices.
		lines := trace(t, s, &pb.ContourSpec{Levels: []float64{20, 19, 4, 16, 19}, Deviation: deviation})
		if len(lines) != 3 {
			t.Fatalf("%d lines", len(lines))
		}
		for i, radius := range []float64{40, 20, 10} {
			var turned, worst float64
			for j, p := range lines[i].points[1:] {
				a, b := lines[i].points[j].Sub(top), p.Sub(top)
				if math.Abs(b.Norm()-radius) > 1e-8 {
					t.Fatalf("a vertex at the radius %v, not %v", b.Norm(), radius)
				}
				turned, worst = turned+math.Atan2(a.Cross(b), a.Dot(b)), max(worst, radius-a.Add(b).Norm()/2)
			}
			if !lines[i].closed() || math.Abs(turned-2*math.Pi) > 1e-9 || worst > deviation || worst < deviation/10 {
				t.Errorf("the circle of radius %v turns by %v, and strays %v where %v is allowed", radius, turned, worst, deviation)
			}
		}
	}
	if lines := trace(t, s, &pb.ContourSpec{Levels: []float64{19, 16}, MinLength: 100}); len(lines) != 1 || lines[0].level != 16 {
		t.Errorf("a least length of 100 leaves %d lines", len(lines))
	}
}

func TestSaddleOnALevel(t *testing.T) {
	for _, x0 := range []float64{50, 53.7} {
		s := exact(t, func(x, y float64) float64 { return (x - x0) * (y - 50) / 100 })
		spec := &pb.ContourSpec{Interval: 5, Deviation: 0.01}
		lines := trace(t, s, spec)
		checkLaws(t, s, lines, spec)
		if lines = slices.DeleteFunc(lines, func(l line) bool { return l.level != 0 }); len(lines) != 2 {
			t.Errorf("%d lines through the saddle at %v", len(lines), x0)
		}
	}
}

func TestLevelsAreDecimal(t *testing.T) {
	var levels []float64
	for _, l := range trace(t, exact(t, func(x, _ float64) float64 { return 0.05 + x/300 }), &pb.ContourSpec{Interval: 0.1, Base: 100}) {
		levels = append(levels, l.level)
	}
	if fmt.Sprint(levels) != "[0.1 0.2 0.3]" {
		t.Errorf("the levels are %v", levels)
	}
}

func TestRefusals(t *testing.T) {
	s := exact(t, func(x, _ float64) float64 { return x })
	for want, spec := range map[string]*pb.ContourSpec{
		"at least 100001 levels": {Interval: 0.001},
		"at least 1e+302 levels": {Interval: 1e-300},
		"either `interval` or":   {},
		"`base` goes with":       {Levels: []float64{1}, Base: 1},
		"below zero":             {Interval: -1},
		"must be a finite":       {Levels: []float64{math.NaN()}},
		"must be at least":       {Interval: 1, Deviation: 1e-12},
		"lost in the rounding":   {Interval: 1, Base: 1e20},
	} {
		if err := s.Contours(t.Context(), spec, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gives %v", spec, err)
		}
	}
}

func TestLinesAndVolumesEndAtTheBoundary(t *testing.T) {
	ring := func(xy ...float64) (path []geom.Point3) {
		for p := range slices.Chunk(append(xy, xy[:2]...), 2) {
			path = append(path, geom.Point3{X: corner.X + p[0], Y: corner.Y + p[1]})
		}
		return path
	}
	site := []source.Feature{{Polygons: [][][]geom.Point3{{ring(10, 10, 90, 20, 50, 90), ring(40, 30, 60, 30, 50, 50)}}}}
	s := enginetest.Stored(t, &pb.FitHeader{TilePoints: engine.MinTilePoints}, 1<<20, survey("uniform", 1200, hills))
	within := testkit.Must(testkit.Must(s.Compare(nil, 305, site)).Volumes(t.Context())).Total
	s.Surface = s.Surface.Within(testkit.Must(boundary.New(wire.FromFeatures(site))), 1<<24)
	spec := &pb.ContourSpec{Interval: 1, Deviation: 0.05}
	checkLaws(t, s, trace(t, s, spec), spec)
	if v := testkit.Must(testkit.Must(s.Compare(nil, 305, nil)).Volumes(t.Context())).Total; math.Abs(v.Area-2800) > 1e-5 || math.Abs(v.Above/within.Above-1) > 1e-7 {
		t.Errorf("the bounded surface has %v, and the whole one within that boundary %v", v, within)
	}
}
