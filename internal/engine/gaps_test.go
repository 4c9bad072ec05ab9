package engine_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// roughened lifts places onto a function, give or take up to the noise.
func roughened(places []geom.Point, noise float64, f func(x, y float64) float64) []geom.Point3 {
	random := rand.New(rand.NewPCG(5, 5))
	return enginetest.Heights(places, func(x, y float64) float64 { return f(x, y) + noise*(2*random.Float64()-1) })
}

func without(places []geom.Point, gap func(geom.Point) bool) []geom.Point {
	return slices.DeleteFunc(places, gap)
}

// pond is a gap in the unit square.
func pond(p geom.Point) bool { return p.Sub(geom.Point{X: 0.45, Y: 0.55}).Norm() < 0.25 }

func surfaceAt(header *pb.FitHeader, places []geom.Point, chunks ...*pb.Chunk) []bezier.Jet {
	header.Output = pb.Output_OUTPUT_COMPACT
	surface := testkit.Must(testkit.Must(enginetest.Run(header, chunks...)).Compact().Open(0, engine.DefaultMemory))
	jets := make([]bezier.Jet, len(places))
	return testkit.Must(jets, surface.Evaluate(context.Background(), places, jets))
}

func gappyLayouts() map[string][]geom.Point {
	layouts := map[string][]geom.Point{}
	for _, name := range []string{"lakes", "tracks", "clustered", "circle"} {
		layouts[name] = testkit.Layout(name, 1500, 3)
	}
	layouts["circle"] = layouts["circle"][:200]
	layouts["lakes on a map"] = testkit.OnMap(layouts["lakes"], 300)
	bitten := func(p geom.Point) bool {
		return p.X > 8 && p.X < 30 && p.Y > 6 && p.Y < 20 || p.X+p.Y > 55 && p.X > 20 && p.Y > 24
	}
	layouts["grid"] = without(testkit.Layout("grid", 2025, 0), bitten)
	for _, p := range layouts["grid"] {
		layouts["turned grid"] = append(layouts["turned grid"], geom.Point{X: 500000 + 0.8*p.X - 0.6*p.Y, Y: 5000000 + 0.6*p.X + 0.8*p.Y})
	}
	return layouts
}

func TestAddedPointsAreTheSameForAnyTilingAndOrder(t *testing.T) {
	for name, places := range gappyLayouts() {
		size := geom.Bounds(places...).Size().X
		points := roughened(places, 0.1, func(x, y float64) float64 { return math.Sin(5*x/size) + math.Cos(3*y/size) })
		backward := slices.Clone(points)
		slices.Reverse(backward)
		for _, options := range []*pb.Options{{}, {MaxEdge: size / 5}, {Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{size / 30}}} {
			whole := testkit.Must(enginetest.Run(&pb.FitHeader{Options: options}, enginetest.Points(points)))
			tiled := testkit.Must(enginetest.Run(&pb.FitHeader{Options: options, TilePoints: engine.MinTilePoints}, enginetest.Points(backward)))
			if whole.Digest() != tiled.Digest() || whole.Summary.Added != tiled.Summary.Added {
				t.Errorf("%s, %v: %s with %d added points, but in tiles %s with %d", name, options, whole.Digest(), whole.Summary.Added, tiled.Digest(), tiled.Summary.Added)
			}
		}
	}
}

// cover returns the area of a surface's patches, and the heights at their corners.
func cover(r *enginetest.Result) (area float64, corners map[geom.Point]bool) {
	corners = map[geom.Point]bool{}
	for _, patch := range r.Triangles() {
		v := patch.Vertices
		area += math.Abs(v[1].Sub(v[0]).Cross(v[2].Sub(v[0]))) / 2
		corners[v[0]], corners[v[1]], corners[v[2]] = true, true, true
	}
	return area, corners
}

func TestAddedPointsAreCountedAndLeaveTheFootprintAlone(t *testing.T) {
	for name, places := range gappyLayouts() {
		for _, maxEdge := range []float64{0, geom.Bounds(places...).Size().X / 5} {
			run := func(gaps pb.Gaps) *enginetest.Result {
				header := &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR, Gaps: gaps, MaxEdge: maxEdge}, TilePoints: engine.MinTilePoints}
				return testkit.Must(enginetest.Run(header, enginetest.Points(roughened(places, 1, math.Hypot))))
			}
			fair := run(pb.Gaps_GAPS_SMOOTH)
			area, corners := cover(fair)
			wantArea, samples := cover(run(pb.Gaps_GAPS_TRIANGLES))
			if added := int64(len(corners) - len(samples)); added != fair.Summary.Added || added == 0 && maxEdge == 0 || math.Abs(area-wantArea) > 1e-8*wantArea {
				t.Errorf("%s, max_edge %g: %d points added, %d counted; an area of %g, want %g", name, maxEdge, added, fair.Summary.Added, area, wantArea)
			}
		}
	}
}

func TestQuadraticsAreReproducedInGapsAndBays(t *testing.T) {
	ground := func(x, y float64) float64 { return 3*x + 2*y + x*x - 0.7*x*y + 0.4*y*y }
	places := without(testkit.Layout("uniform", 3000, 1), func(p geom.Point) bool { return pond(p) || p.X > 0.8 && math.Abs(p.Y-0.4) < 0.2 })
	queries, inside := testkit.Layout("uniform", 3000, 2), 0
	for i, jet := range surfaceAt(new(pb.FitHeader), queries, enginetest.Points(enginetest.Heights(places, ground))) {
		if miss := math.Abs(jet.Z - ground(queries[i].X, queries[i].Y)); miss > 1e-9 {
			t.Fatalf("off by %g at %v", miss, queries[i])
		} else if miss >= 0 {
			inside++
		}
	}
	if inside < 2900 {
		t.Errorf("only %d queries are on the surface", inside)
	}
}

func TestNoiseMakesNoPleatsInAGapOrAlongTheHull(t *testing.T) {
	const noise, spacing = 0.002, 0.01
	points := enginetest.Points(roughened(without(testkit.Layout("uniform", 10000, 1), pond), noise, func(x, _ float64) float64 { return x / 10 }))
	for name, c := range map[string]struct {
		outside func(geom.Point) bool
		most    float64
	}{
		"pond": {func(p geom.Point) bool { return p.Sub(geom.Point{X: 0.45, Y: 0.55}).Norm() > 0.2 }, 0.1 * noise / spacing},
		"hull": {func(p geom.Point) bool { return min(p.X, p.Y, 1-p.X, 1-p.Y) > spacing/3 }, 3 * noise / spacing},
	} {
		queries := without(testkit.Layout("uniform", 40000, 2), c.outside)
		slopeError := func(gaps pb.Gaps) float64 {
			var sum, n float64
			for _, jet := range surfaceAt(&pb.FitHeader{Options: &pb.Options{Gaps: gaps}}, queries, points) {
				if !math.IsNaN(jet.Z) {
					sum, n = sum+(jet.DX-0.1)*(jet.DX-0.1)+jet.DY*jet.DY, n+1
				}
			}
			return math.Sqrt(sum / n)
		}
		if fair, pleated := slopeError(pb.Gaps_GAPS_UNSPECIFIED), slopeError(pb.Gaps_GAPS_TRIANGLES); !(fair <= c.most && pleated > c.most) {
			t.Errorf("%s: slopes are off by %g, and with triangles by %g; want %g between them", name, fair, pleated, c.most)
		}
	}
}

func TestForbiddenOvershootHoldsInAGap(t *testing.T) {
	dome := func(x, y float64) float64 { return -(x-0.45)*(x-0.45) - (y-0.55)*(y-0.55) }
	points := enginetest.Heights(without(testkit.Layout("uniform", 2000, 1), pond), dome)
	options, top := &pb.Options{Scheme: pb.Scheme_SCHEME_POWELL_SABIN, Overshoot: pb.Overshoot_OVERSHOOT_FORBID}, geom.Bounds3(points...).Max.Z
	result := testkit.Must(enginetest.Run(&pb.FitHeader{Options: options}, enginetest.Points(points)))
	for _, patch := range result.Triangles() {
		if z := slices.Max(patch.Coefficients); z > top+1e-12 || result.Summary.Added == 0 {
			t.Fatalf("with %d points added, a control value is %g, above the highest sample's %g", result.Summary.Added, z, top)
		}
	}
}

func TestGapsDefaultToTrianglesWhereTheUserHasChosenTheSlopes(t *testing.T) {
	raster, _ := enginetest.Raster(geom.Grid{Columns: 2, Rows: 2, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: 1}}, nil)
	for header, want := range map[*pb.FitHeader]pb.Gaps{
		{}: pb.Gaps_GAPS_SMOOTH,
		{Options: &pb.Options{Overshoot: pb.Overshoot_OVERSHOOT_LIMIT}}:     pb.Gaps_GAPS_SMOOTH,
		{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD}}:      pb.Gaps_GAPS_SMOOTH,
		{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET}}:       pb.Gaps_GAPS_UNSPECIFIED,
		{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}}:             pb.Gaps_GAPS_TRIANGLES,
		{Options: &pb.Options{Overshoot: pb.Overshoot_OVERSHOOT_FREE}}:      pb.Gaps_GAPS_TRIANGLES,
		{Options: &pb.Options{Gradients: pb.Gradients_GRADIENTS_QUADRATIC}}: pb.Gaps_GAPS_TRIANGLES,
		{RasterInput: raster}:                        pb.Gaps_GAPS_TRIANGLES,
		engine.WithReleasedDefaults(&pb.FitHeader{}): pb.Gaps_GAPS_TRIANGLES,
	} {
		once := testkit.Must(engine.Resolve(header, 1, engine.DefaultMemory))
		if twice := testkit.Must(engine.Resolve(once, 1, engine.DefaultMemory)); twice.Options.Gaps != want {
			t.Errorf("%v: got %v, want %v", header, twice.Options.Gaps, want)
		}
	}
	for _, header := range []*pb.FitHeader{
		{Options: &pb.Options{Gaps: pb.Gaps_GAPS_SMOOTH, Gradients: pb.Gradients_GRADIENTS_GIVEN}},
		{Options: &pb.Options{Gaps: pb.Gaps_GAPS_SMOOTH}, RasterInput: raster},
	} {
		if _, err := engine.Resolve(header, 1, engine.DefaultMemory); err == nil || !strings.Contains(err.Error(), "`gaps`") {
			t.Errorf("%v: got %v, want a refusal of `gaps`", header, err)
		}
	}
}
