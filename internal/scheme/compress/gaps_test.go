package compress_test

import (
	"math"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

// strays returns how far the surface leaves the range from 0 to top, by default and with the released encoder.
func strays(t *testing.T, points []geom.Point3, top float64) (fair, released float64) {
	stray := func(gaps pb.Gaps) float64 {
		h := header(0.05)
		h.Options.Gaps = gaps
		_, s, _ := compressPoints(t, h, points)
		grid := geom.Grid{Columns: 320, Rows: 320, Origin: geom.Point{X: 500010, Y: 5000010}, ColumnStep: geom.Point{X: 0.25}, RowStep: geom.Point{Y: 0.25}}
		heights := slices.DeleteFunc(paint(t, s, grid), math.IsNaN)
		return max(-slices.Min(heights), slices.Max(heights)-top)
	}
	return stray(pb.Gaps_GAPS_UNSPECIFIED), stray(pb.Gaps_GAPS_TRIANGLES)
}

func TestACliffBetweenPointsHardlyRings(t *testing.T) {
	points := enginetest.Heights(testkit.OnMap(testkit.Layout("uniform", 3000, 1), 100), func(x, y float64) float64 {
		if x-500050 > (y-5000050)/5 {
			return 50
		}
		return 0
	})
	if fair, released := strays(t, points, 50); fair > 7 || released < 14 {
		t.Errorf("it leaves the range by %g, and by %g with the released encoder", fair, released)
	}
}
