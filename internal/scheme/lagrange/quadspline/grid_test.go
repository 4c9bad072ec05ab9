package quadspline

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/quadkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

func gridSites(g Grid, w geom.Window, radius int) (points []geom.Point) {
	for site := range g.sites(w, radius) {
		points = append(points, site.At)
	}
	return points
}

func gridPatches(s *GridSpline, w geom.Window) (patches []bezier.Triangle) {
	var net Net
	for i := range w.Cells() {
		s.Net(w.Column+i%w.Columns, w.Row+i/w.Columns, &net)
		patches = appendPatches(patches, &net)
	}
	return patches
}

func TestLawsHoldOnGridsOfEveryParity(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for i := range 36 {
		g := Grid{Origin: geom.Point{X: 5e5, Y: 5e6}.Scale(float64(i % 5 / 4)), Step: geom.Point{X: 1.1, Y: 0.7}, Columns: 1 + i%6, Rows: 1 + i/6}
		checkLaws(t, rng, g.Origin, g.Whole().Cells(), gridSites(g, g.Whole(), GridRadius), func(values []float64) []bezier.Triangle {
			return gridPatches(testkit.Must(g.Interpolate(g.Whole(), values)), g.Whole())
		})
	}
}

func TestGridWindowsNeedTheirRadiusAndNoMore(t *testing.T) {
	rough := func(p geom.Point) float64 { return math.Sin(1e3*p.X + 1e4*p.Y*p.X) }
	for _, g := range []Grid{{Step: geom.Point{X: 0.3, Y: 1}, Columns: 8, Rows: 7}, {Step: geom.Point{X: 1, Y: 1}, Columns: 7, Rows: 8}} {
		whole := testkit.Must(g.Interpolate(g.Whole(), sample(gridSites(g, g.Whole(), GridRadius), rough)))
		for radius := GridRadius - 1; radius <= GridRadius; radius++ {
			differing := 0
			for i := range g.Whole().Cells() {
				w := geom.Window{Column: i % g.Columns, Row: i / g.Columns, Columns: 1, Rows: 1}
				for site := range g.sites(w, radius) {
					if reach := (geom.Rect{Min: g.Vertex(w.Column-radius, w.Row-radius), Max: g.Vertex(w.Column+radius+1, w.Row+radius+1)}); !reach.Contains(site.At) {
						t.Fatalf("%+v is outside star^%d of %+v", site, radius, w)
					}
				}
				var got, want Net
				testkit.Must(g.interpolate(w, radius, sample(gridSites(g, w, radius), rough))).Net(w.Column, w.Row, &got)
				if whole.Net(w.Column, w.Row, &want); got != want {
					differing++
				}
			}
			if (differing == 0) != (radius == GridRadius) {
				t.Errorf("with a halo of %d, %d cells differ", radius, differing)
			}
		}
	}
}

// The reference errors are a separate prototype's, which left out the outer ring of cells.
func TestGridErrorsOnFrankesFunction(t *testing.T) {
	franke := func(p geom.Point) float64 { return testkit.Franke(p.X, p.Y) }
	previous := math.Inf(1)
	for i, reference := range []float64{3.0e-3, 2.6e-4, 2.0e-5, 1.4e-6} {
		n := 16<<i + 1
		g := Grid{Step: geom.Point{X: 1 / float64(n), Y: 1 / float64(n)}, Columns: n, Rows: n}
		s := testkit.Must(g.Interpolate(g.Whole(), sample(gridSites(g, g.Whole(), GridRadius), franke)))
		var net Net
		worst, k := 0.0, 400/n+1
		for cell := range n * n {
			s.Net(cell%n, cell/n, &net)
			for j := range k * k {
				p := g.Vertex(cell%n, cell/n).Add(geom.Point{X: float64(j%k) + 0.5, Y: float64(j/k) + 0.5}.Scale(g.Step.X / float64(k)))
				patch := net.Patch(net.Locate(p))
				worst = max(worst, math.Abs(patch.Value(p)-franke(p)))
			}
		}
		t.Logf("n = %d: %.2g", n, worst)
		if !(worst < 1.5*reference && worst < previous/11) {
			t.Errorf("n = %d: the error is %.2g after %.2g, against %.2g", n, worst, previous, reference)
		}
		previous = worst
	}
}

func BenchmarkGrid(b *testing.B) {
	g := Grid{Step: geom.Point{X: 1, Y: 1}, Columns: 256, Rows: 256}
	values := sample(gridSites(g, g.Whole(), GridRadius), quadkit.Cubic)
	s := testkit.Must(g.Interpolate(g.Whole(), values))
	var net Net
	for name, run := range map[string]func(){
		"sites": func() {
			for range g.Sites(g.Whole()) {
			}
		},
		"solve": func() { testkit.Must(g.Interpolate(g.Whole(), values)) },
		"nets": func() {
			for i := range 256 * 256 {
				s.Net(i%256, i/256, &net)
			}
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*256*256), "ns/cell")
		})
	}
}
