package store

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// stored keeps everything on disk, and checks that closing gives it all back.
func stored(t *testing.T, header *pb.FitHeader, chunk *pb.Chunk) scheme.Terrain {
	t.Helper()
	var held int64
	space := Space{
		Dir: t.TempDir(), Memory: func(int64) bool { return false },
		Disk: func(bytes int64) error { held += bytes; return nil }, Free: func(memory, disk int64) { held -= memory + disk },
	}
	builder, err := NewBuilder(header, Columns{}, space, Limits{1e9, 1e9, 1e9})
	if err == nil {
		err = builder.Add(chunk)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		builder.Close()
		if left, _ := os.ReadDir(space.Dir); held != 0 || len(left) > 0 {
			t.Errorf("%d bytes and %d files are left", held, len(left))
		}
	})
	manifest, data, err := builder.Finish(t.Context(), func(ctx context.Context, n int, _ int64, work func(context.Context, int) error) (err error) {
		for i := 0; i < n && err == nil; i++ {
			err = work(ctx, i)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	input, err := Open(header, manifest, data)
	if err != nil {
		t.Fatal(err)
	}
	return input.Terrain
}

func height(p geom.Point) float64 { return math.Sin(7*p.X) + math.Cos(5*p.Y) }

func pointChunk(places []geom.Point) *pb.Chunk {
	points := new(pb.Points)
	for _, p := range places {
		points.X, points.Y, points.Z = append(points.X, p.X), append(points.Y, p.Y), append(points.Z, height(p))
	}
	return &pb.Chunk{Data: &pb.Chunk_Points{Points: points}}
}

func tinChunk(m *mesh.Triangulation) *pb.Chunk {
	points := pointChunk(m.Points).GetPoints()
	tin := &pb.Mesh{Shape: pb.CellShape_CELL_SHAPE_TRIANGLE, X: points.X, Y: points.Y, Z: points.Z}
	for _, face := range m.Faces {
		tin.Corners = append(tin.Corners, face.Corners[:]...)
	}
	return &pb.Chunk{Data: &pb.Chunk_Tin{Tin: tin}}
}

func header(tilePoints int64, maxEdge float64) *pb.FitHeader {
	return &pb.FitHeader{Options: &pb.Options{MaxEdge: maxEdge}, TilePoints: tilePoints}
}

func linear(t *testing.T, terrain scheme.Terrain, at []geom.Point, beyond scheme.Beyond) []float64 {
	heights := make([]float64, len(at))
	if err := terrain.Linear(t.Context(), at, beyond, heights); err != nil {
		t.Fatal(err)
	}
	return heights
}

// searchAll is the linear TIN by trying every face.
func searchAll(m *mesh.Triangulation, p geom.Point, maxEdge float64) float64 {
	for f := range int32(len(m.Faces)) {
		v := m.Vertices(f)
		if !geom.Bounds(v[:]...).Contains(p) || maxEdge > 0 && max(v[0].Sub(v[1]).Norm(), v[1].Sub(v[2]).Norm(), v[2].Sub(v[0]).Norm()) > maxEdge {
			continue
		}
		a, b, c := testkit.ExactArea(p, v[1], v[2]), testkit.ExactArea(v[0], p, v[2]), testkit.ExactArea(v[0], v[1], p)
		if min(a, b, c) >= 0 {
			return (a*height(v[0]) + b*height(v[1]) + c*height(v[2])) / (a + b + c)
		}
	}
	return math.NaN()
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-7 || math.IsNaN(a) && math.IsNaN(b) }

func TestLinearIsTheWholeTINAtAnyPoint(t *testing.T) {
	for _, layout := range []string{"lakes", "tracks", "decimal-grid"} {
		places := testkit.OnMap(testkit.Layout(layout, 2500, 1), 1)
		whole, err := delaunay.Triangulate(places)
		if err != nil {
			t.Fatal(err)
		}
		bounds := geom.Bounds(places...).Grow(0.2)
		queries := slices.Clone(places[:100])
		for _, p := range testkit.Layout("uniform", 200, 2) {
			queries = append(queries, bounds.Min.Add(p.Scale(bounds.Size().X)))
		}
		for _, maxEdge := range []float64{0, 0.15} {
			tiled, single := stored(t, header(500, maxEdge), pointChunk(places)), stored(t, header(1e6, maxEdge), pointChunk(places))
			got, extended, fromTIN := linear(t, tiled, queries, scheme.NoData), linear(t, tiled, queries, scheme.Extend), linear(t, stored(t, header(500, maxEdge), tinChunk(whole)), queries, scheme.NoData)
			for i, p := range queries {
				if want := searchAll(whole, p, maxEdge); !near(got[i], want) || !near(fromTIN[i], want) {
					t.Fatalf("%s, max edge %v, at %v: %v from points and %v from a TIN, want %v", layout, maxEdge, p, got[i], fromTIN[i], want)
				}
				if alone := linear(t, single, queries[i:i+1], scheme.Extend)[0]; alone != extended[i] || !math.IsNaN(got[i]) && alone != got[i] {
					t.Fatalf("%s at %v: %v alone, %v among others, %v without extending", layout, p, alone, extended[i], got[i])
				}
			}
		}
	}
}

func TestVisitGivesEverySampleOnce(t *testing.T) {
	places := testkit.Layout("grid", 4900, 1)
	places = append(places, places[100:300]...)
	terrain, count := stored(t, header(500, 0), pointChunk(places)), map[geom.Point]int{}
	for _, r := range []geom.Rect{{Max: geom.Point{X: 30, Y: 70}}, {Min: geom.Point{X: 30}, Max: geom.Point{X: 70, Y: 70}}} {
		err := terrain.Visit(t.Context(), r, func(batch []geom.Point3) error {
			for _, p := range batch {
				count[p.XY()]++
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	want := map[geom.Point]int{}
	for _, p := range places {
		want[p]++
	}
	if !maps.Equal(count, want) {
		t.Error("the visits differ from the input")
	}
}

func TestARasterIsItsTINWithHoles(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, steps := range [][2]geom.Point{{{X: 1}, {Y: -1}}, {{X: 0.5}, {Y: 2}}, {{X: 0.75, Y: 0.5}, {X: 0.5, Y: -0.75}}} {
		grid := geom.Grid{Columns: 270, Rows: 70, Origin: geom.Point{X: 500000, Y: 5000000}, ColumnStep: steps[0], RowStep: steps[1]}
		samples := make([]float64, grid.Whole().Cells())
		for i := range samples {
			if samples[i] = height(grid.Centre(i%270, i/270)); random.IntN(9) == 0 || i%270 > 60 && i%270 < 200 || i%270 < 256 && i/270 >= 64 {
				samples[i] = math.NaN()
			}
		}
		h := header(500, 0)
		h.RasterInput = &pb.RasterInput{Grid: wire.FromGrid(grid), SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
		terrain := stored(t, h, &pb.Chunk{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float64Samples: samples}}})
		tin, err := terrain.Triangulate(t.Context(), geom.Plane(), 0)
		if err != nil {
			t.Fatal(err)
		}
		var corners []int32
		for _, face := range tin.Mesh.Faces {
			corners = append(corners, face.Corners[:]...)
		}
		if linked, err := mesh.Link(tin.Mesh.Points, corners); err != nil || !slices.Equal(linked.Faces, tin.Mesh.Faces) {
			t.Fatalf("the faces are not linked as their corners say: %v", err)
		}
		for range 150 {
			column, row := 0.5+269*random.Float64(), 0.5+69*random.Float64()
			at := []geom.Point{grid.At(column, row)}
			want := searchAll(tin.Mesh, at[0], 0)
			if got := linear(t, terrain, at, scheme.NoData)[0]; !near(got, want) {
				t.Fatalf("%v at (%v, %v): %v, want %v", steps, column, row, got, want)
			}
			if least := math.Inf(1); math.IsNaN(want) {
				for i, z := range samples {
					if d := grid.Centre(i%270, i/270).Sub(at[0]).Norm(); d < least && !math.IsNaN(z) {
						least, want = d, z
					}
				}
			}
			if got := linear(t, terrain, at, scheme.Extend)[0]; !near(got, want) {
				t.Fatalf("%v at (%v, %v), extended: %v, want %v", steps, column, row, got, want)
			}
		}
	}
}
