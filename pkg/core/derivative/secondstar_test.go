package derivative

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func TestSecondStarsAreListedInOrderOfMeeting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	scatter := func(n int) *mesh.Triangulation {
		// The hub of this wheel has more neighbours than the kernel takes.
		points := []geom.Point{{X: 3}}
		for i := range 150 {
			sin, cos := math.Sincos(float64(i) * math.Pi / 75)
			points = append(points, geom.Point{X: 3 + cos, Y: sin})
		}
		for len(points) < n {
			points = append(points, geom.Point{X: random.Float64(), Y: random.Float64()})
		}
		m, err := delaunay.Triangulate(points)
		if err != nil {
			t.Fatal(err)
		}
		return m
	}
	holed, slit := scatter(2000), scatter(2000)
	holed.Keep(func(int32) bool { return random.IntN(3) > 0 })
	for f := 0; f < len(slit.Faces); f += 20 {
		if twin := slit.Faces[f].Twins[0]; twin != mesh.NoEdge {
			slit.Faces[f].Twins[0], slit.Faces[twin.Face()].Twins[twin.Side()] = mesh.NoEdge, mesh.NoEdge
		}
	}
	for name, m := range map[string]*mesh.Triangulation{"holed": holed, "slit": slit, "the most for 16 bits": scatter(65534), "more": scatter(66000)} {
		stars := mesh.NewStars(m)
		second := newSecondStars(stars)
		for v := range int32(len(m.Points)) {
			want := slices.Clone(stars.Neighbours(v))
			for _, u := range stars.Neighbours(v) {
				for _, w := range stars.Neighbours(u) {
					if w != v && !slices.Contains(want, w) {
						want = append(want, w)
					}
				}
			}
			if got := second.of(v); !slices.Equal(got, want) {
				t.Fatalf("%s: vertex %d has %v, want %v", name, v, got, want)
			}
		}
	}
}
