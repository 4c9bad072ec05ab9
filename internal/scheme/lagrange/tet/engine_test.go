package tet_test

import (
	"math"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/geom"
)

func TestTheEngineSendsTheSameVolumeForAnyTiling(t *testing.T) {
	points := tetkit.Scatter(1, 200, tetkit.OnMap, geom.Point3{X: 100, Y: 80, Z: 30})
	cloud := enginetest.Points(points)
	cloud.GetPoints().Value = tetkit.Noise(1, len(points))
	for name, c := range map[string]struct {
		sizes []float64
		mesh  []*pb.Chunk
	}{"regular": {sizes: []float64{14, 14, 5}}, "user's": {mesh: enginetest.Mesh(tetkit.Delaunay(t, points))}} {
		run := func(tilePoints int64, output pb.Output, raster *pb.RasterSpec) *enginetest.Result {
			options := &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET, MeshSize: c.sizes}
			r, err := enginetest.Run(&pb.FitHeader{Options: options, TilePoints: tilePoints, Output: output, Raster: raster}, append(c.mesh, cloud)...)
			if err != nil {
				t.Fatal(err)
			}
			return r
		}
		whole := run(1<<20, pb.Output_OUTPUT_PATCHES, nil)
		tiled, err := run(500, pb.Output_OUTPUT_COMPACT, nil).Decoded()
		if err != nil || tiled.Plan.Tiles < 3 || tiled.Digest() != whole.Digest() || whole.Summary.Error.Samples != 200 {
			t.Fatalf("%s mesh: %v, or the patches differ; %v", name, err, whole.Summary)
		}
		z := tetkit.OnMap.Z + 15
		var cuts [][]float64
		for _, tilePoints := range []int64{1 << 20, 500} {
			samples, err := run(tilePoints, pb.Output_OUTPUT_RASTER, &pb.RasterSpec{Cell: 5, SliceZ: &z}).Samples()
			if err != nil {
				t.Fatal(err)
			}
			cuts = append(cuts, samples)
		}
		same := slices.EqualFunc(cuts[0], cuts[1], func(a, b float64) bool { return a == b || a != a && b != b })
		if filled := len(slices.DeleteFunc(cuts[0], math.IsNaN)); !same || filled < 200 {
			t.Errorf("%s mesh: the slices differ, or have only %d cells", name, filled)
		}
	}
}
