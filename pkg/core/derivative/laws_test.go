package derivative_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/derivative"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

var plates = []derivative.Plate{derivative.CloughTocherPlate, derivative.PowellSabinPlate, derivative.QuinticPlate}

func planeEstimators() []derivative.Estimator {
	all := []derivative.Estimator{derivative.Planes{}, derivative.Planes{Second: true}}
	for _, plate := range plates {
		all = append(all, derivative.Energy{Plate: plate}, derivative.WeightedEnergy{Plate: plate, Q: 0.5, Beta: float64(plate), Gamma: 2},
			derivative.SweptEnergy{Plate: plate, Sweeps: 2}, derivative.GlobalEnergy{Plate: plate})
	}
	return all
}

func limitedEstimators() []derivative.Estimator {
	return append(planeEstimators(), derivative.Confined{Estimator: derivative.Planes{}}, derivative.LimitedCurvature{Estimator: derivative.Cubic{}})
}

func noise(seed uint64) func(x, y float64) float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	return func(_, _ float64) float64 { return random.NormFloat64() }
}

// pinched has holes, fans that meet in a point, and an unused point.
func pinched() *mesh.Triangulation {
	m := laws.Jittered(5, 1)
	m.Keep(func(face int32) bool { return !slices.Contains([]int32{0, 1, 12, 13, 24, 25, 38}, face) })
	return m
}

func TestPlanesAreReproduced(t *testing.T) {
	for _, m := range []*mesh.Triangulation{pinched(), laws.Delaunay(t, testkit.OnMap(testkit.Layout("uniform", 60, 1), 100))} {
		origin := m.Points[7]
		s := sample(m, func(x, y float64) float64 { return 800 + (x-origin.X)/4 - (y-origin.Y)/2 })
		for _, e := range planeEstimators() {
			jets, _ := s.estimate(e)
			for v, j := range jets {
				off := math.Abs(j.DX-0.25) + math.Abs(j.DY+0.5) + math.Abs(j.DXX) + math.Abs(j.DXY) + math.Abs(j.DYY)
				if j.Z != s.heights[v] || len(s.stars.Neighbours(int32(v))) > 0 && !(off < 1e-5) {
					t.Fatalf("%#v at vertex %d: %v", e, v, j)
				}
			}
		}
	}
}

func TestPlanesIsExactForQuadraticsOnGrids(t *testing.T) {
	m := laws.Jittered(4, 0)
	f := laws.Polynomial(2)
	jets, _ := sample(m, func(x, y float64) float64 { return f(geom.Point{X: x, Y: y}).Z }).estimate(derivative.Planes{Second: true})
	got, want := jets[12], f(m.Points[12])
	if got.Gradient().Sub(want.Gradient()).Norm()+math.Abs(got.DXX-want.DXX)+math.Abs(got.DXY-want.DXY)+math.Abs(got.DYY-want.DYY) > 1e-12 {
		t.Errorf("on an even grid: %v, want %v", got, want)
	}
	cross := laws.Delaunay(t, []geom.Point{{}, {X: 3}, {X: -1}, {Y: 2}, {Y: -0.5}})
	jets, _ = sample(cross, func(x, y float64) float64 { return f(geom.Point{X: x, Y: y}).Z }).estimate(derivative.Planes{})
	if got, want := jets[0].Gradient(), f(geom.Point{}).Gradient(); got.Sub(want).Norm() > 1e-12 {
		t.Errorf("on an uneven cross: %v, want %v", got, want)
	}
}

// distances returns the number of edges from v to each vertex.
func distances(stars *mesh.Stars, v int32) []int {
	distance := slices.Repeat([]int{math.MaxInt}, len(stars.Points))
	distance[v] = 0
	for queue := []int32{v}; len(queue) > 0; queue = queue[1:] {
		for _, u := range stars.Neighbours(queue[0]) {
			if distance[u] == math.MaxInt {
				distance[u], queue = distance[queue[0]]+1, append(queue, u)
			}
		}
	}
	return distance
}

// Each estimate is made again from star^radius alone, renumbered, with other heights outside it.
func TestEstimatesDependOnTheirStarsAlone(t *testing.T) {
	whole := sample(laws.Delaunay(t, testkit.Layout("uniform", 250, 2)), noise(1))
	last := int32(len(whole.heights) - 1)
	for _, e := range limitedEstimators() {
		want, _ := whole.estimate(e)
		for _, v := range []int32{0, 17, 101} {
			distance := distances(whole.stars, v)
			var corners []int32
			for _, face := range slices.Backward(whole.stars.Faces) {
				if c := face.Corners; min(distance[c[0]], distance[c[1]], distance[c[2]]) < e.Radius() {
					corners = append(corners, last-c[1], last-c[2], last-c[0])
				}
			}
			points, heights := slices.Clone(whole.stars.Points), slices.Clone(whole.heights)
			for u := range heights {
				if distance[u] > e.Radius() {
					heights[u] = 1e9
				}
			}
			slices.Reverse(points)
			slices.Reverse(heights)
			part, err := mesh.Link(points, corners)
			if err != nil {
				t.Fatal(err)
			}
			got := make([]bezier.Jet, len(points))
			if e.Estimate(mesh.NewStars(part), heights, []int32{last - v}, got); got[last-v] != want[v] {
				t.Errorf("%#v at vertex %d: %v from its star, %v from the whole", e, v, got[last-v], want[v])
			}
		}
	}
}

func TestNoNudgeLowersTheGlobalEnergy(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, m := range []*mesh.Triangulation{pinched(), laws.Delaunay(t, testkit.Layout("uniform", 80, 4))} {
		s := sample(m, testkit.Franke)
		for _, plate := range plates {
			best, _ := s.estimate(derivative.GlobalEnergy{Plate: plate})
			least := s.energy(plate.Element(), best)
			for range 20 {
				jets := slices.Clone(best)
				j := &jets[random.IntN(len(jets))]
				*[]*float64{&j.DX, &j.DY, &j.DXX, &j.DXY, &j.DYY}[random.IntN(5)] += 1e-3 * random.NormFloat64()
				if nudged := s.energy(plate.Element(), jets); nudged < least*(1-1e-12) {
					t.Errorf("plate %d: a nudge lowers the energy from %v to %v", plate, least, nudged)
				}
			}
			before := math.Inf(1)
			for sweeps := range 6 {
				jets, _ := s.estimate(derivative.SweptEnergy{Plate: plate, Sweeps: sweeps})
				after := s.energy(plate.Element(), jets)
				if !(after < before && after > least) {
					t.Errorf("plate %d: sweep %d takes the energy from %v to %v; the least is %v", plate, sweeps, before, after, least)
				}
				before = after
			}
		}
	}
}

func TestEightSweepsSufficeOnEvenPoints(t *testing.T) {
	s := sample(laws.Jittered(16, 1), testkit.Franke)
	for _, plate := range plates[:2] {
		best, _ := s.estimate(derivative.GlobalEnergy{Plate: plate})
		swept, _ := s.estimate(derivative.SweptEnergy{Plate: plate, Sweeps: 8})
		if ratio := s.energy(plate.Element(), swept) / s.energy(plate.Element(), best); ratio > 1.01 {
			t.Errorf("plate %d: %v times the least energy", plate, ratio)
		}
	}
}

func TestALocalEstimateIsTheGlobalOneOfItsCell(t *testing.T) {
	whole := sample(pinched(), noise(2))
	for _, plate := range []derivative.Plate{derivative.CloughTocherPlate, derivative.QuinticPlate} {
		got, _ := whole.estimate(derivative.Energy{Plate: plate})
		for v := range int32(len(got)) {
			m := pinched()
			m.Keep(func(face int32) bool { return slices.Contains(m.Faces[face].Corners[:], v) })
			want, _ := sampled{mesh.NewStars(m), whole.heights}.estimate(derivative.GlobalEnergy{Plate: plate})
			if !(got[v].Gradient().Sub(want[v].Gradient()).Norm()+math.Abs(got[v].DXY-want[v].DXY) < 1e-7) {
				t.Errorf("plate %d, vertex %d: %v, want %v", plate, v, got[v], want[v])
			}
		}
	}
}

func TestIllConditionedCellsFallBackAndAreCounted(t *testing.T) {
	thin := testkit.OnMap([]geom.Point{{}, {X: 35, Y: 35 + 1e-8}, {X: 70, Y: 70}, {X: 10, Y: 60}, {X: 10 + 1e-9, Y: 60 + 1e-9}, {X: 0, Y: 90}, {X: -40, Y: 30}}, 1)
	for name, points := range map[string][]geom.Point{
		"slivers": thin,
		"tiny":    {{}, {X: 1e-30}, {Y: 1e-30}, {X: 1, Y: 1}},
		"circle":  testkit.Layout("circle", 300, 1),
		"wheel":   append(testkit.Layout("circle", 300, 1), geom.Point{X: 0.5, Y: 0.5}),
	} {
		s := sample(laws.Delaunay(t, points), noise(3))
		planes, _ := s.estimate(derivative.Planes{})
		for _, e := range limitedEstimators() {
			jets, fellBack := s.estimate(e)
			for v, j := range jets {
				if sum := j.Z + j.DX + j.DY + j.DXX + j.DXY + j.DYY; math.IsNaN(sum) || math.IsInf(sum, 0) {
					t.Errorf("%s, %#v at vertex %d: %v", name, e, v, j)
				}
			}
			if _, local := e.(derivative.Energy); local && name == "slivers" {
				if len(fellBack) == 0 || len(fellBack) == len(jets) || jets[fellBack[0]] != planes[fellBack[0]] {
					t.Errorf("%#v fell back at %v", e, fellBack)
				}
			}
		}
	}
}

func TestWeightsSurviveMapUnits(t *testing.T) {
	s := sample(laws.Delaunay(t, testkit.OnMap(testkit.Layout("uniform", 30, 1), 1e4)), noise(4))
	local, _ := s.estimate(derivative.Energy{})
	if none, _ := s.estimate(derivative.WeightedEnergy{Gamma: 2}); !slices.Equal(none, local) {
		t.Error("Q = 0 is not the local method")
	}
	plain, _ := s.estimate(derivative.WeightedEnergy{Q: 1, Gamma: 2})
	general, _ := s.estimate(derivative.WeightedEnergy{Q: 1, Gamma: 2, Beta: 1e-30})
	if !slices.EqualFunc(plain, general, func(a, b bezier.Jet) bool { return a.Gradient().Sub(b.Gradient()).Norm() < 1e-14 }) {
		t.Errorf("the weights 1/d² give %v, but by logarithms %v", plain[0], general[0])
	}
	// Either setting leaves only the nearest neighbour.
	byBeta, _ := s.estimate(derivative.WeightedEnergy{Q: 1, Beta: 10})
	byGamma, _ := s.estimate(derivative.WeightedEnergy{Q: 1, Gamma: 1e6})
	if !slices.Equal(byBeta, byGamma) || slices.Equal(byBeta, local) {
		t.Errorf("by beta %v, by gamma %v, local %v", byBeta[0], byGamma[0], local[0])
	}
}

func TestConfinedPowellSabinStaysInRange(t *testing.T) {
	for _, layout := range testkit.Layouts {
		m := laws.Delaunay(t, testkit.OnMap(testkit.Layout(layout, 200, 5), 100))
		random := noise(5)
		s := sample(m, func(x, y float64) float64 { return min(max(25+40*random(x, y), 0), 50) })
		outside := func(e derivative.Estimator) (count int) {
			jets, _ := s.estimate(e)
			s.eachNet(element.PowellSabin{}, jets, func(face int32, _ *element.Triangle, net *element.Net) {
				var near []float64
				for _, v := range m.Faces[face].Corners {
					for _, u := range s.stars.Neighbours(v) {
						for _, w := range s.stars.Neighbours(u) {
							near = append(near, s.heights[w])
						}
					}
				}
				if !(slices.Min(net.Coefficients[:]) >= slices.Min(near) && slices.Max(net.Coefficients[:]) <= slices.Max(near)) {
					count++
				}
			})
			return count
		}
		if free, confined := outside(derivative.Cubic{}), outside(derivative.Confined{Estimator: derivative.Cubic{}}); free == 0 || confined > 0 {
			t.Errorf("%s: %d triangles leave the range when free, and %d when confined", layout, free, confined)
		}
	}
}

func TestLimitersLeaveAGentleSurfaceAlone(t *testing.T) {
	s := sample(laws.Jittered(6, 1), func(x, y float64) float64 { return x + 2*y + x*y/4 })
	want, _ := s.estimate(derivative.Quadratic{})
	confined, _ := s.estimate(derivative.Confined{Estimator: derivative.Quadratic{}})
	limited, _ := s.estimate(derivative.LimitedCurvature{Estimator: derivative.Quadratic{}})
	for v := range want {
		if confined[v].Gradient() != want[v].Gradient() || limited[v] != want[v] {
			t.Errorf("vertex %d: confined %v, limited %v, want %v", v, confined[v], limited[v], want[v])
		}
	}
}

// curved claims a great curvature and no slope everywhere, which Limited lets pass.
type curved struct{ derivative.Planes }

func (curved) Estimate(_ *mesh.Stars, heights []float64, wanted []int32, jets []bezier.Jet) []int32 {
	for _, v := range wanted {
		jets[v] = bezier.Jet{Z: heights[v], DXX: 1e6, DXY: 3e5, DYY: -2e6}
	}
	return nil
}

func TestLimitedCurvatureBoundsTheQuinticsControlValues(t *testing.T) {
	s := sample(laws.Jittered(6, 1), func(x, y float64) float64 { return math.Floor(1.9 * x) })
	jets, _ := s.estimate(derivative.LimitedCurvature{Estimator: curved{}})
	var values []float64
	s.eachNet(element.Quintic{}, jets, func(_ int32, _ *element.Triangle, net *element.Net) {
		for n, c := range net.Coefficients[:21] {
			if n != bezier.Index(2, 1) && n != bezier.Index(1, 2) && n != bezier.Index(2, 2) {
				values = append(values, c)
			}
		}
	})
	if low, high := slices.Min(values), slices.Max(values); math.Abs(low+0.1) > 1e-12 || math.Abs(high-1.1) > 1e-12 {
		t.Errorf("control values from %v to %v, want -0.1 to 1.1", low, high)
	}
}

func BenchmarkEnergyEstimators(b *testing.B) {
	s := sample(laws.Jittered(100, 1), testkit.Franke)
	for _, e := range append(limitedEstimators(), derivative.Quadratic{}) {
		b.Run(fmt.Sprintf("%T%v", e, e), func(b *testing.B) {
			for b.Loop() {
				s.estimate(e)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(s.heights)), "ns/vertex")
		})
	}
}
