package triangle

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
)

func TestSiftBoundsEveryControlValue(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, layout := range testkit.Layouts {
		m := testkit.Must(delaunay.Triangulate(testkit.OnMap(testkit.Layout(layout, 400, 1), 30)))
		jets := make([]bezier.Jet, len(m.Points))
		for v := range jets {
			jets[v] = bezier.Jet{Z: 0.01 * random.NormFloat64(), DX: random.NormFloat64(), DY: random.NormFloat64()}
		}
		for f := range int32(len(m.Faces)) {
			var low, high float64
			keep := func(l, h float64) bool { low, high = l, h; return true }
			patches := 0
			NewTile(element.CloughTocher{}, m, jets, []int32{f}).Sift(keep).Patches(geom.Plane(), func(p *bezier.Triangle) bool {
				if patches++; slices.Min(p.Coefficients) < low || slices.Max(p.Coefficients) > high {
					t.Errorf("%s: %v leaves %v to %v", layout, p.Coefficients, low, high)
				}
				return true
			})
			if patches != 3 {
				t.Fatalf("%s: %d patches are left of face %d", layout, patches, f)
			}
		}
	}
}
