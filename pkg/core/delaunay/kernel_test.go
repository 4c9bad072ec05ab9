package delaunay

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func TestKernelGivesTheFacesOfItsTwin(t *testing.T) {
	if !useKernel {
		t.Skip("this processor has no kernel")
	}
	defer func() { useKernel = true }()
	random := rand.New(rand.NewPCG(5, 6))
	for name, place := range map[string]func() (x, y float64){
		"scattered": func() (x, y float64) { return random.Float64(), random.Float64() },
		"a turned grid": func() (x, y float64) {
			i, j := float64(random.IntN(50)), float64(random.IntN(50))
			return 0.6*i - 0.8*j, 0.8*i + 0.6*j
		},
		"rings": func() (x, y float64) {
			sin, cos := math.Sincos(7 * random.Float64())
			radius := float64(1 + random.IntN(4))
			return radius * cos, radius * sin
		},
	} {
		for _, origin := range []geom.Point{{}, {X: 484600, Y: 6632600}} {
			points := make([]geom.Point, 2000)
			for v := range points {
				x, y := place()
				points[v] = origin.Add(geom.Point{X: x, Y: y})
			}
			// For the ends of each edge, the corner on its left and the corner beyond it.
			edges := func(kernel bool) map[[2]geom.Point][2]geom.Point {
				useKernel = kernel
				m, err := Triangulate(points)
				if err != nil {
					t.Fatal(err)
				}
				all := map[[2]geom.Point][2]geom.Point{}
				for i := range 3 * len(m.Faces) {
					e := mesh.EdgeOf(int32(i/3), i%3)
					corners := [2]geom.Point{points[m.From(e.Prev())]}
					if twin := m.Twin(e); twin != mesh.NoEdge {
						corners[1] = points[m.From(twin.Prev())]
					}
					all[[2]geom.Point{points[m.From(e)], points[m.To(e)]}] = corners
				}
				return all
			}
			if !maps.Equal(edges(true), edges(false)) {
				t.Errorf("%s at %v: the triangulations differ", name, origin)
			}
		}
	}
}
