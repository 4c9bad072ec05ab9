package quasi_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func options(operator pb.QuasiOperator, size ...float64) *pb.Options {
	return &pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, QuasiOperator: operator, MeshSize: size}
}

func operators(yield func(pb.QuasiOperator) bool) {
	for op := pb.QuasiOperator(1); int(op) < len(pb.QuasiOperator_name) && yield(op); op++ {
	}
}

func cellsOf(m *mesh.Triangulation, points []geom.Point) *mesh.Cells {
	cells := &mesh.Cells{Shape: mesh.Triangle, Vertices: enginetest.Heights(points, func(_, _ float64) float64 { return 0 })}
	for _, face := range m.Faces {
		cells.Corners = append(cells.Corners, face.Corners[:]...)
	}
	return cells
}

func TestOneSurfaceHoweverItIsCut(t *testing.T) {
	points := enginetest.Heights(testkit.OnMap(testkit.Layout("lakes", 1500, 1), 60), func(x, y float64) float64 { return 100 + 9*math.Sin(x/3)*math.Cos(y/5) })
	forward := enginetest.Points(points)
	slices.Reverse(points)
	backward := enginetest.Points(points)
	own := laws.Jittered(18, 1)
	for op := range operators {
		o, second := options(op, 1.7, 2.1), []*pb.Chunk(nil)
		if op%2 == 1 {
			o, second = options(op), enginetest.Mesh(cellsOf(own, testkit.OnMap(own.Points, 61)))
		} else {
			o.MaxEdge = 5
		}
		want := testkit.Must(enginetest.Run(&pb.FitHeader{Options: o}, append(second, forward)...))
		got := testkit.Must(testkit.Must(enginetest.Run(&pb.FitHeader{Options: o, TilePoints: 500, Output: pb.Output_OUTPUT_COMPACT}, append(second, backward)...)).Decoded())
		a, b := got.Summary, want.Summary
		if got.Digest() != want.Digest() || a.Tiles < 2 || b.Tiles != 1 || a.Values != b.Values || a.Error.Max != b.Error.Max || a.Error.Samples != 1500 {
			t.Errorf("%v: %s and %v, want %s and %v", op, got.Digest(), a, want.Digest(), b)
		}
		var rasters [2]string
		for i, tilePoints := range []int64{0, 500} {
			header := &pb.FitHeader{Options: o, TilePoints: tilePoints, Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 2, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}}
			rasters[i] = fmt.Sprint(testkit.Must(testkit.Must(enginetest.Run(header, append(second, forward)...)).Samples()))
		}
		if rasters[0] != rasters[1] || !strings.Contains(rasters[0], " 10") || strings.Contains(rasters[0], "NaN NaN NaN NaN") != (o.MaxEdge > 0) {
			t.Errorf("%v: the rasters differ, or have the wrong cells", op)
		}
	}
}

func TestEveryOperatorIsSmoothAndKeepsAPlane(t *testing.T) {
	places, plane := laws.Jittered(40, 1).Points, laws.Polynomial(1)
	flat := enginetest.Points(enginetest.Heights(places, func(x, y float64) float64 { return plane(geom.Point{X: x, Y: y}).Z }))
	franke := enginetest.Heights(places, testkit.Franke)
	for op := range operators {
		if worst := laws.Error(testkit.Must(enginetest.Run(&pb.FitHeader{Options: options(op, 0.3)}, flat)).Triangles(), plane); !(worst < 1e-12) {
			t.Errorf("%v: error %g on a plane", op, worst)
		}
		r := testkit.Must(enginetest.Run(&pb.FitHeader{Options: options(op, 0.1)}, enginetest.Points(franke)))
		patches := r.Triangles()
		if _, value, gradient := laws.Jumps(patches); len(patches) != 1200 || r.Summary.Values != 3*121 || value > 1e-13 || gradient > 1e-11 {
			t.Errorf("%v: %d patches from %d values, with jumps of %g and %g", op, len(patches), r.Summary.Values, value, gradient)
		}
		if worst := worstAt(patches, franke); math.Abs(worst-r.Summary.Error.Max) > 1e-12 || worst > 0.1 {
			t.Errorf("%v: the summary has the error %v, but it is %v", op, r.Summary.Error.Max, worst)
		}
	}
}

func worstAt(patches []bezier.Triangle, points []geom.Point3) (worst float64) {
	for i := range patches {
		bounds := patches[i].Bounds().Grow(1e-9)
		for _, p := range points {
			if !bounds.Contains(p.XY()) {
				continue
			}
			if b := patches[i].Barycentric(p.XY()); min(b[0], b[1], b[2]) > -1e-9 {
				z, _ := laws.At(&patches[i], p.XY())
				worst = max(worst, math.Abs(z-p.Z))
			}
		}
	}
	return worst
}

func TestUsersMeshes(t *testing.T) {
	points := enginetest.Points(enginetest.Heights(laws.Jittered(5, 1).Points, testkit.Franke))
	square := []geom.Point3{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}
	run := func(o *pb.Options, cells *mesh.Cells) (*enginetest.Result, error) {
		return enginetest.Run(&pb.FitHeader{Options: o}, append(enginetest.Mesh(cells), points)...)
	}
	want := testkit.Must(enginetest.Run(&pb.FitHeader{Options: options(0, 1)}, points)).Digest()
	if got := testkit.Must(run(options(0), &mesh.Cells{Shape: mesh.Quadrilateral, Vertices: square, Corners: []int32{3, 2, 1, 0}})).Digest(); got != want {
		t.Errorf("a square gives %s, and the regular mesh of one cell %s", got, want)
	}
	half := &mesh.Cells{Shape: mesh.Triangle, Vertices: []geom.Point3{{}, {X: 0.5}, {Y: 0.5}}, Corners: []int32{0, 1, 2}}
	if r := testkit.Must(run(options(0), half)); len(r.Summary.Warnings) != 1 || r.Summary.Patches != 6 {
		t.Errorf("a mesh over a part of the data gives %v", r.Summary)
	}

	failure := func(_ *enginetest.Result, err error) error { return err }
	for want, err := range map[string]error{
		"needs a mesh size": failure(enginetest.Run(&pb.FitHeader{Options: options(0)}, points)),
		"larger size":       failure(enginetest.Run(&pb.FitHeader{Options: options(0, 1e-9)}, points)),
		"choose one":        failure(run(options(0, 1), half)),
		"lies apart":        failure(run(options(0), &mesh.Cells{Shape: mesh.Triangle, Vertices: []geom.Point3{{X: 5}, {X: 6}, {X: 5, Y: 1}}, Corners: []int32{0, 1, 2}})),
		"cannot be used":    failure(run(options(0), &mesh.Cells{Shape: mesh.Triangle, Vertices: square, Corners: []int32{0, 1, 2, 0, 1, 3}})),
		"or quadrilaterals": failure(run(options(0), &mesh.Cells{Shape: mesh.Tetrahedron, Vertices: square, Corners: []int32{0, 1, 2, 3}})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
