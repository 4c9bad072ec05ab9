package triangle_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

const (
	classic = "scheme: SCHEME_CLOUGH_TOCHER_CLASSIC "
	powell  = "scheme: SCHEME_POWELL_SABIN "
	quintic = "scheme: SCHEME_QUINTIC "
	nine    = "scheme: SCHEME_BARNHILL_GREGORY "
	twelve  = nine + "parameters: 12 "

	local    = "gradients: GRADIENTS_ENERGY "
	weighted = "gradients: GRADIENTS_ENERGY_WEIGHTED "
	global   = "gradients: GRADIENTS_ENERGY_GLOBAL "
	free     = "overshoot: OVERSHOOT_FREE "
	forbid   = "overshoot: OVERSHOOT_FORBID "
)

func parseOptions(t *testing.T, text string) *pb.Options {
	t.Helper()
	options := new(pb.Options)
	if err := prototext.Unmarshal([]byte(text), options); err != nil {
		t.Fatal(err)
	}
	return options
}

func runRecipe(t *testing.T, text string, header *pb.FitHeader, chunks ...*pb.Chunk) *enginetest.Result {
	t.Helper()
	header.Options = parseOptions(t, text)
	r, err := enginetest.Run(header, chunks...)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return r
}

func TestDeMarchisEnergiesThroughAJob(t *testing.T) {
	m, cells := laws.Jittered(5, 0), &mesh.Cells{Shape: mesh.Triangle}
	cells.Vertices = enginetest.Heights(m.Points, testkit.Franke)
	for _, face := range m.Faces {
		cells.Corners = append(cells.Corners, face.Corners[:]...)
	}
	tin := &pb.Chunk{Data: &pb.Chunk_Tin{Tin: wire.MeshPieces(cells)[0]}}
	for text, want := range map[string]float64{
		classic + local: 469.575, classic + global: 221.172, classic + global + "energy {sweeps: 60}": 221.172,
		quintic + local: 275.669, quintic + global: 156.416, classic + global + "energy {element: SCHEME_QUINTIC}": 318.140,
		classic + weighted + "energy {gamma: -20}": 373.637, classic + weighted + "energy {q: 1 gamma: -20}": 324.090,
		powell + local: 500.565, powell + global: 223.114,
	} {
		got := 0.0
		for _, patch := range runRecipe(t, text+free, &pb.FitHeader{}, tin).Triangles() {
			got += patch.Energy()
		}
		if math.Abs(got-want) > 0.0005 {
			t.Errorf("%s: energy %.4f, want %.3f", text, got, want)
		}
	}
}

func TestEveryRecipeIsOneSurfaceHoweverItIsCut(t *testing.T) {
	bumpy := func(x, y float64) float64 { return 100 + 10*math.Sin(x/3)*math.Cos(y/5) + math.Sin(37*x*y) }
	for i, text := range []string{
		classic + local, classic + weighted, powell + forbid, powell + local, powell + weighted + forbid + "max_edge: 3",
		powell + global + "energy {sweeps: 3}", quintic, quintic + "gradients: GRADIENTS_PLANES", quintic + local,
		nine + "gradients: GRADIENTS_PLANES " + free, twelve + "gradients: GRADIENTS_CUBIC", global,
	} {
		layout := []string{"lakes", "tracks", "decimal-grid", "clustered"}[i%4]
		points := enginetest.Heights(testkit.OnMap(testkit.Layout(layout, 1200, uint64(i)), 60), bumpy)
		forward := enginetest.Points(points)
		slices.Reverse(points)
		backward := enginetest.Points(points)

		want := runRecipe(t, text, &pb.FitHeader{}, forward)
		tiled := runRecipe(t, text, &pb.FitHeader{TilePoints: 500, Output: pb.Output_OUTPUT_COMPACT}, backward)
		got, err := tiled.Decoded()
		if err != nil || got.Digest() != want.Digest() || got.Summary.Fallbacks != want.Summary.Fallbacks || (got.Plan.Tiles > 1) == (text == global) {
			t.Errorf("%s on %s: %s and %v (%v), want %s and %v", text, layout, got.Digest(), got.Summary, err, want.Digest(), want.Summary)
		}

		var rasters [2]string
		for i, tilePoints := range []int64{0, 500} {
			spec := &pb.RasterSpec{Cell: 3, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
			samples, err := runRecipe(t, text, &pb.FitHeader{TilePoints: tilePoints, Output: pb.Output_OUTPUT_RASTER, Raster: spec}, forward).Samples()
			if rasters[i] = fmt.Sprint(samples); err != nil || !slices.ContainsFunc(samples, func(z float64) bool { return z > 0 }) {
				t.Errorf("%s on %s: an empty raster (%v)", text, layout, err)
			}
		}
		if rasters[0] != rasters[1] {
			t.Errorf("%s on %s: the raster depends on the tiling", text, layout)
		}
	}
}

func TestRecipesReproducePolynomials(t *testing.T) {
	places := laws.Jittered(7, 1).Points
	for text, degree := range map[string]int{
		classic: 2, powell: 2, nine: 2, quintic: 2, quintic + "gradients: GRADIENTS_PLANES ": 1, twelve + weighted: 1,
		classic + "gradients: GRADIENTS_GIVEN ": 2, quintic + "gradients: GRADIENTS_GIVEN ": 4, twelve + "gradients: GRADIENTS_GIVEN ": 3,
	} {
		f := laws.Polynomial(degree)
		chunk := enginetest.Points(enginetest.Heights(places, func(x, y float64) float64 { return f(geom.Point{X: x, Y: y}).Z }))
		for _, p := range places {
			if c, j := chunk.GetPoints(), f(p); strings.Contains(text, "GIVEN") {
				if c.Dzdx, c.Dzdy = append(c.Dzdx, j.DX), append(c.Dzdy, j.DY); degree > 2 {
					c.Dzdxx, c.Dzdxy, c.Dzdyy = append(c.Dzdxx, j.DXX), append(c.Dzdxy, j.DXY), append(c.Dzdyy, j.DYY)
				}
			}
		}
		patches := runRecipe(t, text+free, &pb.FitHeader{}, chunk).Triangles()
		if worst := laws.Error(patches, f); len(patches) == 0 || !(worst < 1e-10) {
			t.Errorf("%s: error %g at degree %d", text, worst, degree)
		}
	}
}

func TestForbidKeepsACliffWithinItsRange(t *testing.T) {
	for _, layout := range []string{"uniform", "decimal-grid"} {
		places := testkit.Layout(layout, 900, 1)
		size := geom.Bounds(places...).Size().X
		cliff := enginetest.Points(enginetest.Heights(testkit.OnMap(places, 100/size), func(x, y float64) float64 {
			return 50 * min(max(math.Floor((x-500040)+(y-5000050)/3), 0), 1)
		}))
		for text, confined := range map[string]bool{powell + forbid: true, powell + local + forbid: true, powell: false} {
			spec := &pb.RasterSpec{Cell: 100.0 / 29 / 4, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
			samples, err := runRecipe(t, text, &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec}, cliff).Samples()
			samples = slices.DeleteFunc(samples, math.IsNaN)
			if low, high := slices.Min(samples), slices.Max(samples); err != nil || (low == 0 && high == 50) != confined {
				t.Errorf("%s on %s: heights from %v to %v (%v)", text, layout, low, high, err)
			}
		}
	}
}

func TestFallbacksAreCountedAndNothingIsNaN(t *testing.T) {
	places := testkit.OnMap([]geom.Point{{}, {X: 35, Y: 35 + 1e-8}, {X: 70, Y: 70}, {X: 10, Y: 60}, {X: 10 + 1e-9, Y: 60 + 1e-9}, {Y: 90}, {X: -40, Y: 30}}, 1)
	points := enginetest.Points(enginetest.Heights(places, func(x, y float64) float64 { return math.Sin(1e9 * (x - y/3)) }))
	for _, text := range []string{classic + local, powell + weighted, quintic + local, quintic + global, nine + global + "energy {sweeps: 2}"} {
		r := runRecipe(t, text+free, &pb.FitHeader{}, points)
		if r.Summary.Fallbacks == 0 {
			t.Errorf("%s: no fallback was counted", text)
		}
		for _, patch := range r.Triangles() {
			if slices.ContainsFunc(patch.Coefficients, func(c float64) bool { return math.IsNaN(c - c) }) {
				t.Fatalf("%s: coefficients %v", text, patch.Coefficients)
			}
		}
	}
}

func TestTheTrueSolveSaysSoAndRefusesTooMuch(t *testing.T) {
	points := func(n int) *pb.Chunk {
		return enginetest.Points(enginetest.Heights(testkit.Layout("uniform", n, 1), testkit.Franke))
	}
	if r := runRecipe(t, global, &pb.FitHeader{}, points(50)); len(r.Summary.Warnings) != 1 {
		t.Errorf("warnings %q", r.Summary.Warnings)
	}
	_, err := enginetest.Run(&pb.FitHeader{Options: parseOptions(t, quintic+global)}, points(30001))
	if err == nil || !strings.Contains(err.Error(), "`energy.sweeps`") {
		t.Errorf("got %v, want a refusal that names `energy.sweeps`", err)
	}
}

func TestOptionsThatDoNotGoTogether(t *testing.T) {
	for text, field := range map[string]string{
		forbid: "overshoot", quintic + forbid: "overshoot", nine + "parameters: 10": "parameters", quintic + "parameters: 12": "parameters",
		"energy {element: SCHEME_QUINTIC}":                       "energy.element",
		local + "energy {element: SCHEME_LINEAR}":                "energy.element",
		twelve + local + "energy {element: SCHEME_POWELL_SABIN}": "energy.element",
		local + "energy {q: 0}":                                  "energy.q", weighted + "energy {q: 1.5}": "energy.q", weighted + "energy {beta: -1}": "energy.beta",
		global + "energy {gamma: 1}": "energy.gamma", weighted + "energy {gamma: nan}": "energy.gamma",
		local + "energy {sweeps: 2}": "energy.sweeps", global + "energy {sweeps: -1}": "energy.sweeps", global + "energy {sweeps: 101}": "energy.sweeps",
	} {
		_, err := catalog.Resolve(parseOptions(t, text))
		if invalid, ok := errors.AsType[*fault.Invalid](err); !ok || invalid.Field != "options."+field {
			t.Errorf("%s: got %v, want a fault in %s", text, err, field)
		}
	}
}

func TestDefaultsAreFilledInOnce(t *testing.T) {
	const limit = "duplicates: DUPLICATES_MEAN overshoot: OVERSHOOT_LIMIT "
	const chosen = limit + "gaps: GAPS_TRIANGLES "
	for text, want := range map[string]string{
		nine + "energy {}":                  nine + limit + "gaps: GAPS_SMOOTH gradients: GRADIENTS_QUADRATIC parameters: 9",
		twelve + local:                      twelve + chosen + local + "energy {element: SCHEME_QUINTIC}",
		powell + weighted + "energy {q: 0}": powell + chosen + weighted + "energy {element: SCHEME_POWELL_SABIN q: 0 beta: 0 gamma: 2}",
		quintic + global + "energy {element: SCHEME_CLOUGH_TOCHER}": quintic + chosen + global + "energy {element: SCHEME_CLOUGH_TOCHER_CLASSIC}",
	} {
		got, err := catalog.Resolve(parseOptions(t, text))
		again, againErr := catalog.Resolve(got)
		if err != nil || againErr != nil || !proto.Equal(got, parseOptions(t, want)) || !proto.Equal(again, got) {
			t.Errorf("%s: %v (%v), then %v (%v)", text, got, err, again, againErr)
		}
	}
}
