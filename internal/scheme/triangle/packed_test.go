package triangle_test

import (
	"math"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func TestPackedTilesHaveTheSamePatchesInFewerBytes(t *testing.T) {
	for _, id := range []pb.Scheme{pb.Scheme_SCHEME_LINEAR, pb.Scheme_SCHEME_CLOUGH_TOCHER, pb.Scheme_SCHEME_QUINTIC} {
		for _, step := range []float64{0.01, math.Pi / 300} {
			var points []geom.Point3
			for _, p := range testkit.OnMap(testkit.Layout("uniform", 1500, 1), 30) {
				points = append(points, geom.Point3{X: math.Round(p.X/step) * step, Y: math.Round(p.Y/step) * step, Z: math.Round(math.Sin(p.X)/step) * step})
			}
			var digests [2]string
			var sizes [2]int
			for i, packed := range []bool{false, true} {
				header := &pb.FitHeader{Options: &pb.Options{Scheme: id, Packed: packed}, Output: pb.Output_OUTPUT_COMPACT, TilePoints: 800}
				result := testkit.Must(enginetest.Run(header, enginetest.Points(points)))
				digests[i] = testkit.Must(result.Decoded()).Digest()
				for _, part := range result.Parts {
					sizes[i] += len(part.GetCompact().GetData())
				}
			}
			if digests[0] != digests[1] || sizes[1] > sizes[0] || step == 0.01 && sizes[1] > sizes[0]*2/3 {
				t.Errorf("%v in steps of %g: %v in %v bytes", id, step, digests, sizes)
			}
		}
	}
}
