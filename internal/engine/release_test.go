package engine_test

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

// pinnedSurvey has a lake, noise and map-sized coordinates. It is made of whole numbers, so
// that it is the same on every processor.
func pinnedSurvey() (points []geom.Point3) {
	random := rand.New(rand.NewPCG(7, 7))
	for len(points) < 3000 {
		x, y := random.IntN(20000), random.IntN(20000)
		if (x-9000)*(x-9000)+(y-11000)*(y-11000) > 3000*3000 {
			z := x*y/100000 + max(x-12000, 0)/8 + random.IntN(10)
			points = append(points, geom.Point3{X: float64(50000000+x) / 100, Y: float64(500000000+y) / 100, Z: float64(z) / 100})
		}
	}
	return points
}

var third, three = 1.0 / 3, 3.0

// fusing reports whether the compiler fuses multiply-adds, which moves the last bits of most fits.
func fusing() bool { return third*three-1 != 0 }

// The digests are those of the first release, but for the hierarchy, whose encoder may get better.
func TestFitsKeepTheBitsOfTheRelease(t *testing.T) {
	survey := pinnedSurvey()
	points, cloud := enginetest.Points(survey), enginetest.Points(survey[:400])
	for i, p := range survey[:400] {
		cloud.GetPoints().Z[i], cloud.GetPoints().Value = float64(i*37%200), append(cloud.GetPoints().Value, p.Z)
	}
	samples := make([]float64, 60*50)
	for i := range samples {
		if samples[i] = float64(i%60*(i/60)+i*i%7) / 16; i%131 == 0 {
			samples[i] = math.NaN()
		}
	}
	raster, rows := enginetest.Raster(geom.Grid{Columns: 60, Rows: 50, Origin: geom.Point{X: 500000, Y: 5000100}, ColumnStep: geom.Point{X: 2}, RowStep: geom.Point{Y: -2}}, samples)

	for _, c := range []struct {
		name       string
		options    *pb.Options
		input      *pb.Chunk
		everywhere bool
		want       string
	}{
		{"default", &pb.Options{}, points, true, "17922 patches, sum bf5312a4a0fbab53"},
		{"default-raster", &pb.Options{}, rows, true, "17079 patches, sum 91357500531ff601"},
		{"default-max-edge", &pb.Options{MaxEdge: 15}, points, true, "17643 patches, sum 924ff4a4af763945"},
		{"linear", &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}, points, true, "5974 patches, sum 3de5cce79317b233"},
		{"classic", &pb.Options{Scheme: pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC}, points, false, "17922 patches, sum 417455db4340933d"},
		{"powell-sabin", &pb.Options{Scheme: pb.Scheme_SCHEME_POWELL_SABIN}, points, false, "35844 patches, sum 4adb67ced55cdcbc"},
		{"forbid", &pb.Options{Scheme: pb.Scheme_SCHEME_POWELL_SABIN, Overshoot: pb.Overshoot_OVERSHOOT_FORBID}, points, false, "35844 patches, sum e07f824b4382a8ff"},
		{"quintic", &pb.Options{Scheme: pb.Scheme_SCHEME_QUINTIC}, points, false, "5974 patches, sum 901dfa68400133e2"},
		{"barnhill-gregory", &pb.Options{Scheme: pb.Scheme_SCHEME_BARNHILL_GREGORY}, points, false, "5974 patches, sum 3f5ae7c14d1cd314"},
		{"cubic", &pb.Options{Gradients: pb.Gradients_GRADIENTS_CUBIC}, points, false, "17922 patches, sum 21c7ec8eb1062f18"},
		{"planes", &pb.Options{Gradients: pb.Gradients_GRADIENTS_PLANES}, points, false, "17922 patches, sum 469b9cedcd9be376"},
		{"energy", &pb.Options{Gradients: pb.Gradients_GRADIENTS_ENERGY}, points, false, "17922 patches, sum 1adf5c554f09ed4b"},
		{"quasi", &pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{10}}, points, false, "4800 patches, sum 880d25a730369de0"},
		{"lagrange-quad", &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{10}}, points, false, "1200 patches, sum b09f40115184c450"},
		{"lagrange-tet", &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET, MeshSize: []float64{70}}, cloud, false, "1258 patches, sum 171be6f5ddb8bef4"},
		{"hierarchy-points", &pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.1}, points, false, "2916 patches, sum 8862c0faa630d4c3"},
		{"hierarchy-raster", &pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.1}, rows, false, "14008 patches, sum 2dafa8474cf21ed8"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if fusing() && !c.everywhere {
				t.Skip("only the default surface is fitted to the same bits with fused multiply-adds")
			}
			header := engine.WithReleasedDefaults(&pb.FitHeader{Options: c.options, TilePoints: 1000})
			if c.input == rows {
				header.RasterInput = raster
			}
			if got := testkit.Must(enginetest.Run(header, c.input)).Digest(); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestDefaultRasterKeepsTheBitsOfTheRelease(t *testing.T) {
	header := &pb.FitHeader{Options: &pb.Options{Gaps: pb.Gaps_GAPS_TRIANGLES}, Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 0.7, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}}
	samples := testkit.Must(testkit.Must(enginetest.Run(header, enginetest.Points(pinnedSurvey()))).Samples())
	for i, z := range samples {
		if math.IsNaN(z) {
			samples[i] = -1
		}
	}
	const want = "f38f62fe6ad71efd"
	if got := fmt.Sprintf("%.8x", sha256.Sum256(testkit.Must(binary.Append(nil, binary.LittleEndian, samples)))); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
