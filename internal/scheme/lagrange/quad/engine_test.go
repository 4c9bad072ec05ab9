package quad_test

import (
	"math"
	"math/rand/v2"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/quadkit"
	"github.com/splined/splined/pkg/core/geom"
)

func runJob(t *testing.T, header *pb.FitHeader, sizes []float64, chunks ...*pb.Chunk) *enginetest.Result {
	t.Helper()
	header.Options = &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: sizes}
	result, err := enginetest.Run(header, chunks...)
	if err == nil && header.Output == pb.Output_OUTPUT_COMPACT {
		result, err = result.Decoded()
	}
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestTheEngineSendsOneSurfaceHoweverItIsCut(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	places := testkit.OnMap(testkit.Layout("lakes", 3000, 1), 100)
	points := enginetest.Heights(places, func(x, y float64) float64 { return math.Sin(x/5) + math.Sin(x*y) })
	own := enginetest.Mesh(quadkit.Place(quadkit.Scramble(rng, quadkit.Triangles(rng, 20, 20, 0.15), 0.1), 5.5, geom.Bounds(places...).Grow(4).Min))
	for _, c := range []struct {
		sizes []float64
		mesh  []*pb.Chunk
	}{{sizes: []float64{1.7}}, {mesh: own}} {
		want := runJob(t, &pb.FitHeader{TilePoints: 1 << 20}, c.sizes, append(c.mesh, enginetest.Points(points))...)
		for _, output := range []pb.Output{pb.Output_OUTPUT_PATCHES, pb.Output_OUTPUT_COMPACT} {
			rng.Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
			got := runJob(t, &pb.FitHeader{TilePoints: 500 + rng.Int64N(300), Output: output}, c.sizes, append(c.mesh, enginetest.Points(points))...)
			if got.Plan.Tiles < 4 || got.Digest() != want.Digest() || got.Summary.Values != want.Summary.Values || got.Summary.Error.Max != want.Summary.Error.Max {
				t.Errorf("%d tiles give %s and %v, not %s and %v", got.Plan.Tiles, got.Digest(), got.Summary, want.Digest(), want.Summary)
			}
		}
	}
}

func TestAClientWithAFunctionGetsItsCubicBack(t *testing.T) {
	chunks, values := enginetest.Mesh(quadkit.Flower(5, 12)), new(pb.Values)
	for _, part := range runJob(t, &pb.FitHeader{Output: pb.Output_OUTPUT_SITES}, nil, chunks...).Parts {
		for i, x := range part.GetSites().GetX() {
			values.Values = append(values.Values, quadkit.Cubic(geom.Point{X: x, Y: part.GetSites().Y[i]}))
		}
	}
	patches := runJob(t, &pb.FitHeader{TilePoints: 500}, nil, append(chunks, &pb.Chunk{Data: &pb.Chunk_Values{Values: values}})...).Triangles()
	area := 0.0
	for i := range patches {
		v := patches[i].Vertices
		p := v[0].Scale(0.2).Add(v[1].Scale(0.3)).Add(v[2].Scale(0.5))
		if z, _ := quadkit.Evaluate(&patches[i], p); !(math.Abs(z-quadkit.Cubic(p)) < 1e-10) {
			t.Fatalf("at %v the surface is %g, not %g", p, z, quadkit.Cubic(p))
		}
		area += v[1].Sub(v[0]).Cross(v[2].Sub(v[0])) / 2
	}
	if want := 5 * 144 * math.Sin(2*math.Pi/5); math.Abs(area-want) > 1e-9 {
		t.Errorf("the patches cover %g of %g", area, want)
	}
}
