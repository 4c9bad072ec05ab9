package engine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func rough(x, y float64) float64 { return 100 + 10*math.Sin(x/3)*math.Cos(y/5) + math.Sin(37*x*y) }

// shuffledChunks sends the points in another order and in chunks of another size.
func shuffledChunks(random *rand.Rand, points []geom.Point3) (chunks []*pb.Chunk) {
	points = slices.Clone(points)
	random.Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
	for chunk := range slices.Chunk(points, 1+random.IntN(len(points))) {
		chunks = append(chunks, enginetest.Points(chunk))
	}
	return chunks
}

// checkOneSurface compares one tile with random settings, as patches, compact tiles, a raster and a window of it.
func checkOneSurface(t *testing.T, options *pb.Options, points []geom.Point3, cell float64, rounds int) {
	t.Helper()
	random := rand.New(rand.NewPCG(uint64(len(points)), 7))
	spec := func(bounds *pb.Rect) *pb.RasterSpec {
		return &pb.RasterSpec{Cell: cell, Bounds: bounds, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
	}
	whole := enginetest.Points(points)
	patches := must(enginetest.Run(&pb.FitHeader{Options: options, TilePoints: 1 << 24}, whole))
	raster := must(enginetest.Run(&pb.FitHeader{Options: options, TilePoints: 1 << 24, Output: pb.Output_OUTPUT_RASTER, Raster: spec(nil)}, whole))
	want, grid, samples := patches.Digest(), wire.Grid(raster.Plan.Grid), must(raster.Samples())
	if patches.Plan.Tiles != 1 || patches.Summary.Patches == 0 {
		t.Fatalf("the reference has %d tiles and %s", patches.Plan.Tiles, want)
	}
	for round := range rounds {
		run := func(output pb.Output, raster *pb.RasterSpec) *enginetest.Result {
			return must(enginetest.Run(&pb.FitHeader{
				Options: options, Output: output, Raster: raster, Workers: int32(1 + random.IntN(4)), Memory: 1 << (20 + random.IntN(9)),
				TilePoints: 500 + int64(random.IntN(1+round*len(points)/8)),
			}, shuffledChunks(random, points)...))
		}
		tiled := run(pb.Output_OUTPUT_PATCHES, nil)
		if got := tiled.Digest(); got != want || tiled.Plan.Tiles < 2 || tiled.Summary.Fallbacks != patches.Summary.Fallbacks {
			t.Fatalf("%v: %s and %v; want %s and %v", tiled.Plan.Header, got, tiled.Summary, want, patches.Summary)
		}
		if got := must(run(pb.Output_OUTPUT_COMPACT, nil).Decoded()).Digest(); got != want {
			t.Fatalf("compact tiles give %s, want %s", got, want)
		}
		w := grid.Whole()
		if round > 0 {
			w = geom.Window{Column: random.IntN(w.Columns / 2), Row: random.IntN(w.Rows / 2), Columns: w.Columns / 2, Rows: w.Rows / 2}
		}
		bounds := geom.Bounds(grid.At(float64(w.Column), float64(w.Row)), grid.At(float64(w.Column+w.Columns), float64(w.Row+w.Rows)))
		got := must(run(pb.Output_OUTPUT_RASTER, spec(wire.FromRect(bounds))).Samples())
		for row := range w.Rows {
			if !sameBits(got[row*w.Columns:][:w.Columns], samples[grid.Whole().Index(w.Column, w.Row+row):][:w.Columns]) {
				t.Fatalf("row %d of window %v differs", row, w)
			}
		}
	}
}

func TestOneSurfaceHoweverItIsCut(t *testing.T) {
	for _, layout := range testkit.Layouts {
		t.Run(layout, func(t *testing.T) {
			places := testkit.Layout(layout, 4000, 1)
			if layout == "circle" {
				places = places[:1100]
			}
			size, cell := 60.0, 0.3
			if layout == "grid" || layout == "decimal-grid" {
				size, cell = 1, 2*places[1].X // centres fall on the points
			}
			points := enginetest.Heights(testkit.OnMap(places, size), rough)
			for i := range 20 {
				points = append(points, points[i%7].Add(geom.Point3{Z: 0.1 * float64(i)}))
			}
			checkOneSurface(t, nil, points, cell, 2)
		})
	}
}

func TestOneSurfaceWithOtherOptions(t *testing.T) {
	points := enginetest.Heights(testkit.OnMap(testkit.Layout("lakes", 2500, 2), 60), rough)
	for _, options := range []*pb.Options{{MaxEdge: 2}, {Scheme: pb.Scheme_SCHEME_LINEAR}, {Gradients: pb.Gradients_GRADIENTS_CUBIC}} {
		checkOneSurface(t, options, points, 0.7, 1)
	}
}

func TestOneSurfaceOnRealSurveys(t *testing.T) {
	for name, cell := range map[string]float64{"ign_lidarhd_pf8.las": 0.5, "baja_bathymetry.csv": 0.02} {
		t.Run(name, func(t *testing.T) {
			points := must(enginetest.ReadPoints(testkit.Data(t, "points/"+name)))
			if testing.Short() {
				points = points[:20000]
			}
			checkOneSurface(t, nil, points, cell, 2)
		})
	}
}

func TestAUsersTINKeepsItsTrianglesInAnyTiling(t *testing.T) {
	const side = 40
	tin := &pb.Mesh{Shape: pb.CellShape_CELL_SHAPE_TRIANGLE}
	for i := range int32(side * side) {
		x, y := float64(i%side), float64(i/side)
		// Sheared, so that the long diagonals are not Delaunay's.
		if tin.X, tin.Y, tin.Z = append(tin.X, x+y/2), append(tin.Y, y), append(tin.Z, rough(x, y)); x > 0 && y > 0 && i%11 != 0 {
			tin.Corners = append(tin.Corners, i, i-1, i-side-1, i, i-side, i-side-1)
		}
	}
	chunk := &pb.Chunk{Data: &pb.Chunk_Tin{Tin: tin}}
	if whole, tiled := must(enginetest.Run(nil, chunk)), must(enginetest.Run(&pb.FitHeader{TilePoints: 500}, chunk)); whole.Digest() != tiled.Digest() || tiled.Plan.Tiles < 4 {
		t.Errorf("%s in one tile, %s in %d", whole.Digest(), tiled.Digest(), tiled.Plan.Tiles)
	}
	planes := must(enginetest.Run(&pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}}, chunk)).Triangles()
	if len(planes) != len(tin.Corners)/3 || slices.ContainsFunc(planes, func(p bezier.Triangle) bool { return p.Bounds().Size().X != 1.5 }) {
		t.Errorf("%d patches, which are not the TIN's %d triangles", len(planes), len(tin.Corners)/3)
	}
}
