package engine_test

import (
	"math"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/verify"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

var site = geom.Point{X: 500000, Y: 5000000}

// path turns x, y, z, x, y, z, … from the site's corner into vertices.
func path(numbers ...float64) (vertices []geom.Point3) {
	for v := range slices.Chunk(numbers, 3) {
		vertices = append(vertices, geom.Point3{X: site.X + v[0], Y: site.Y + v[1], Z: v[2]})
	}
	return vertices
}

func diamond(x, y, size, z float64) []geom.Point3 {
	return path(x+size, y, z, x, y+size, z, x-size, y, z, x, y-size, z, x+size, y, z)
}

func polygon(rings ...[]geom.Point3) source.Feature {
	return source.Feature{Number: 1, Polygons: [][][]geom.Point3{rings}}
}

// surveyOf returns points whose hull is the square of side 100 at the site.
func surveyOf(layout string, n int, f func(x, y float64) float64) []geom.Point3 {
	places := testkit.Layout(layout, n, 1)
	bounds := geom.Bounds(places...)
	corners := bounds.Corners()
	places = append(places, corners[:]...)
	for i, p := range places {
		p = p.Sub(bounds.Min)
		places[i] = site.Add(geom.Point{X: p.X * 100 / bounds.Size().X, Y: p.Y * 100 / bounds.Size().Y})
	}
	return enginetest.Heights(places, func(x, y float64) float64 { return f(x-site.X, y-site.Y) })
}

func hillside(x, y float64) float64 { return 800 + 30*testkit.Franke(x/100, y/100) }

func TestABoundaryCutsEverySchemeExactly(t *testing.T) {
	// The grid has a point at every second whole metre, so the polygons run through points and along edges.
	outline := []source.Feature{polygon(diamond(40, 40, 30, 0), diamond(40, 40, 10, 0)), polygon(diamond(70, 40, 10, 0))}
	const area, perimeter = 2 * (900 - 100 + 100 - 25), 4 * math.Sqrt2 * (30 + 10 + 10 - 5)
	inside := func(p geom.Point) bool {
		p = p.Sub(site)
		d := math.Abs(p.X-40) + math.Abs(p.Y-40)
		return 10 <= d && d <= 30 || math.Abs(p.X-70)+math.Abs(p.Y-40) <= 10
	}
	limit := enginetest.Lines(pb.LineKind_LINE_KIND_BOUNDARY, outline...)
	for i, options := range []*pb.Options{
		{}, {Scheme: pb.Scheme_SCHEME_LINEAR}, {Scheme: pb.Scheme_SCHEME_POWELL_SABIN}, {Scheme: pb.Scheme_SCHEME_QUINTIC}, {Scheme: pb.Scheme_SCHEME_BARNHILL_GREGORY},
		{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.02}, {Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{5}}, {Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{5}},
	} {
		t.Run(wire.Name(options.Scheme), func(t *testing.T) {
			points := enginetest.Points(surveyOf([]string{"grid", "uniform", "lakes"}[i%3], 51*51, hillside))
			run := func(h *pb.FitHeader, lines ...*pb.Chunk) *enginetest.Result {
				h.Options = options
				return testkit.Must(enginetest.RunWithLines(h, append(lines, points)...))
			}
			whole := testkit.Must(run(&pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT}).Compact().Open(0, 1<<30))
			stored, patches := run(&pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT, TilePoints: 500}, limit), run(&pb.FitHeader{}, limit)
			if got, want := testkit.Must(stored.Decoded()).Digest(), patches.Digest(); got != want {
				t.Errorf("stored in small tiles: %s; in one: %s", got, want)
			}
			total, jets := 0.0, make([]bezier.Jet, 1)
			for _, p := range patches.Triangles() {
				v := p.Vertices
				total += testkit.ExactArea(v[0], v[1], v[2]) / 2
				at := v[0].Add(v[1].Sub(v[0]).Scale(0.2)).Add(v[2].Sub(v[0]).Scale(0.5))
				if err := whole.Evaluate(t.Context(), []geom.Point{at}, jets); err != nil || math.Abs(p.Value(at)-jets[0].Z) > 1e-7 {
					t.Fatalf("at %v a patch has %v, but the whole surface %v (%v)", at, p.Value(at), jets[0].Z, err)
				}
			}
			if math.Abs(total-area) > 1e-6 {
				t.Errorf("the patches cover %v, want %v", total, area)
			}
			s := testkit.Must(stored.Compact().Open(0, 1<<30))
			joins := testkit.Must(verify.Patches(t.Context(), s, verify.Options{Creased: s.Scheme.Creased, Pool: parallel.NewPool(1, 1<<30)})).Joins
			if joins.Broken > 0 || math.Abs(joins.Boundary-perimeter) > 1e-5 {
				t.Errorf("%+v, want an edge of %v", joins, perimeter)
			}

			spec := &pb.RasterSpec{Cell: 1, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
			all := testkit.Must(run(&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec}).Samples())
			cut := run(&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec, TilePoints: 500}, limit)
			spec.Boundary = limit.GetLines().Features
			masked, grid := testkit.Must(run(&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: spec}).Samples()), wire.Grid(cut.Plan.Grid)
			for i, z := range testkit.Must(cut.Samples()) {
				p, want := grid.Centre(i%grid.Columns, i/grid.Columns), all[i]
				if !inside(p) {
					want = math.NaN()
				}
				if err := s.Evaluate(t.Context(), []geom.Point{p}, jets); err != nil || slices.Compare([]float64{z, masked[i], jets[0].Z}, []float64{want, want, want}) != 0 {
					t.Fatalf("at %v the rasters have %v and %v and the surface %v, want %v (%v)", p, z, masked[i], jets[0].Z, want, err)
				}
			}
		})
	}
}
