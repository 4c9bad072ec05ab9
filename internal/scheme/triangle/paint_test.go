package triangle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
)

// At uses no kernel, so this compares each with its twin.
func TestPaintGivesTheBitsOfAt(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for name, place := range map[string]func() geom.Point{
		"scattered": func() geom.Point { return geom.Point{X: 20 * random.Float64(), Y: 20 * random.Float64()} },
		"on centres": func() geom.Point {
			return geom.Point{X: float64(random.IntN(40))/2 + 0.125, Y: float64(random.IntN(40))/2 + 0.125}
		},
		"slivers": func() geom.Point {
			return geom.Point{X: 20 * random.Float64(), Y: float64(random.IntN(4))*5 + 0.125 + 1e-5*random.NormFloat64()}
		},
	} {
		for _, origin := range []geom.Point{{}, {X: 484600, Y: 6632600}} {
			points, jets := make([]geom.Point, 600), make([]bezier.Jet, 600)
			for v := range points {
				points[v], jets[v] = origin.Add(place()), bezier.Jet{Z: random.NormFloat64(), DX: random.NormFloat64(), DY: random.NormFloat64()}
			}
			m, err := delaunay.Triangulate(points)
			if err != nil {
				t.Fatal(err)
			}
			faces := make([]int32, len(m.Faces))
			for f := range faces {
				faces[f] = int32(f)
			}
			for _, e := range []element.Element{element.Linear{}, element.CloughTocher{}} {
				surface := NewTile(e, m, jets, faces)
				c := &tile.Canvas{
					Grid:   geom.Grid{Origin: origin, ColumnStep: geom.Point{X: 0.25}, RowStep: geom.Point{Y: 0.25}, Columns: 80, Rows: 80},
					Window: geom.Window{Column: 5, Columns: 75, Rows: 70}, Samples: slices.Repeat([]float64{math.NaN()}, 75*70),
				}
				surface.Paint(c)
				for i, got := range c.Samples {
					want, inside := surface.At(c.Grid.Centre(5+i%75, i/75))
					if inside == math.IsNaN(got) || inside && math.Float64bits(got) != math.Float64bits(want.Z) {
						t.Fatalf("%s at %v, %T: sample %d is %v, want %v (inside: %v)", name, origin, e, i, got, want.Z, inside)
					}
				}
			}
		}
	}
}
