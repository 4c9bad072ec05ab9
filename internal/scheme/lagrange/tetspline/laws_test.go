package tetspline

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

var unit = geom.Point3{X: 1, Y: 1, Z: 1}

func cubes(x, y, z int) Grid { return Grid{Step: [3]float64{1, 1, 1}, Cells: [3]int{x, y, z}} }

func whole(g Grid) *Pair { return testkit.Must(g.Pair([3]int{}, g.Cells)) }

const randomMeshes = 4

func randomMesh(t *testing.T, seed int) *mesh.Cells {
	return tetkit.Delaunay(t, tetkit.Scatter(uint64(seed), 5+15*seed, geom.Point3{}, unit))
}

// eachPartition runs a test on every kind of partition. Errors of rounding stay below tolerance.
func eachPartition(t *testing.T, test func(t *testing.T, cells *mesh.Cells, pair *Pair, tolerance float64)) {
	general := func(name string, tolerance float64, cells func(t *testing.T) *mesh.Cells) {
		t.Run(name, func(t *testing.T) {
			c := cells(t)
			test(t, c, testkit.Must(NewPair(c)), tolerance)
		})
	}
	for seed := range randomMeshes {
		general(fmt.Sprint("Delaunay ", seed), 1e-8, func(t *testing.T) *mesh.Cells {
			return randomMesh(t, seed)
		})
	}
	// Split points are rounded to the 1e-9 that such coordinates can tell.
	general("Delaunay on a map", 1e-5, func(t *testing.T) *mesh.Cells {
		return tetkit.Delaunay(t, tetkit.Scatter(9, 30, tetkit.OnMap, unit.Scale(1000)))
	})
	general("Freudenthal as a mesh", 1e-12, func(*testing.T) *mesh.Cells { return testkit.Must(cubes(3, 2, 3).Mesh()) })
	for _, name := range []string{"escher", "beam-tet"} {
		general(name, 1e-12, func(t *testing.T) *mesh.Cells { return tetkit.Real(t, name) })
	}
	for name, g := range map[string]Grid{"one cell": cubes(1, 1, 1), "grid": cubes(4, 3, 3)} {
		t.Run(name, func(t *testing.T) { test(t, testkit.Must(g.Mesh()), whole(g), 1e-12) })
	}
	t.Run("flat grid on a map", func(t *testing.T) {
		g := Grid{Origin: [3]float64{500000, 5000000, -800}, Step: [3]float64{100, 200, 3}, Cells: [3]int{2, 3, 2}}
		test(t, testkit.Must(g.Mesh()), whole(g), 1e-7)
	})
}

func TestRandomValuesAreInterpolated(t *testing.T) {
	eachPartition(t, func(t *testing.T, _ *mesh.Cells, pair *Pair, tolerance float64) {
		values := tetkit.Noise(1, pair.Count())
		spline := testkit.Must(pair.Interpolate(values))
		patches := tetkit.Collect(spline.Patches)
		for i, site := range pair.Sites() {
			got, _ := tetkit.Holding(patches, site).At(site)
			direct, _, ok := spline.At(site)
			if !ok || !(math.Abs(got-values[i]) < tolerance && math.Abs(direct-values[i]) < tolerance) {
				t.Fatalf("site %d: patches give %v and At %v, %v; want %v", i, got, direct, ok, values[i])
			}
		}
	})
}

func TestPatchesFillTheMeshAndJoinC1(t *testing.T) {
	eachPartition(t, func(t *testing.T, cells *mesh.Cells, pair *Pair, tolerance float64) {
		spline := testkit.Must(pair.Interpolate(tetkit.Noise(2, pair.Count())))
		patches := tetkit.Collect(spline.Patches)
		got, want := tetkit.Join(patches), tetkit.Join(tetkit.Plain(cells))
		if !(got.Value < tolerance && got.Gradient < tolerance) {
			t.Errorf("relative jumps of %g in value and %g in gradient", got.Value, got.Gradient)
		}
		if math.Abs(got.Volume/want.Volume-1) > 1e-9 || math.Abs(got.OpenArea/want.OpenArea-1) > 1e-9 {
			t.Errorf("the patches have %+v, the mesh %+v", got, want)
		}
		for _, patch := range patches {
			want, slope := patch.At(patch.Centre())
			got, gradient, _ := spline.At(patch.Centre())
			if !(math.Abs(got-want) < tolerance*(1+math.Abs(want)) && gradient.Sub(slope).Norm() < 10*tolerance*(1+slope.Norm())) {
				t.Fatalf("At gives %v, %v; the patch %v, %v", got, gradient, want, slope)
			}
		}
	})
}

// worstError returns the largest error of the interpolant of f, over the patches' centres.
func worstError(pair *Pair, f func(geom.Point3) float64) (worst float64) {
	spline := testkit.Must(pair.Interpolate(tetkit.Values(pair.Sites(), f)))
	for _, patch := range tetkit.Collect(spline.Patches) {
		value, _ := patch.At(patch.Centre())
		worst = max(worst, math.Abs(value-f(patch.Centre())))
	}
	return worst
}

func TestCubicsAreReproducedAndQuarticsAreNot(t *testing.T) {
	eachPartition(t, func(t *testing.T, cells *mesh.Cells, pair *Pair, tolerance float64) {
		bounds := geom.Bounds3(cells.Vertices...)
		size, weights := bounds.Max.Sub(bounds.Min), tetkit.Noise(3, 125)
		polynomial := func(degree int) func(geom.Point3) float64 {
			return func(p geom.Point3) (sum float64) {
				p = p.Sub(bounds.Min)
				for i, x := 0, 1.0; i <= degree; i, x = i+1, x*p.X/size.X {
					for j, y := 0, 1.0; i+j <= degree; j, y = j+1, y*p.Y/size.Y {
						for k, z := 0, 1.0; i+j+k <= degree; k, z = k+1, z*p.Z/size.Z {
							sum += (weights[25*i+5*j+k] - 0.5) * x * y * z
						}
					}
				}
				return sum
			}
		}
		if cubic, quartic := worstError(pair, polynomial(3)), worstError(pair, polynomial(4)); !(cubic < tolerance && quartic > 1e-4) {
			t.Errorf("the error is %g on a cubic and %g on a quartic", cubic, quartic)
		}
		constant := testkit.Must(pair.Interpolate(slices.Repeat([]float64{0.1}, pair.Count())))
		for patch := range constant.Patches {
			if slices.Min(patch.Coefficients) != 0.1 || slices.Max(patch.Coefficients) != 0.1 {
				t.Fatalf("a constant gives %v", patch.Coefficients)
			}
		}
	})
}

// On a fixed mesh, halving the scale of the function is halving the mesh.
func TestTheErrorFallsWithTheFourthPowerOfTheSize(t *testing.T) {
	eachPartition(t, func(t *testing.T, cells *mesh.Cells, pair *Pair, _ float64) {
		bounds := geom.Bounds3(cells.Vertices...)
		at := func(size float64) float64 {
			return worstError(pair, func(p geom.Point3) float64 {
				p = p.Sub(bounds.Min).Scale(size / bounds.Max.Sub(bounds.Min).Norm())
				return math.Exp(p.X+p.Y) + math.Cos(2*p.Z-p.X+p.Y)
			})
		}
		if order := math.Log2(at(0.2) / at(0.1)); !(order > 3.8 && order < 4.3) {
			t.Errorf("the order is %.2f", order)
		}
	})
}

func TestFrankesFunctionConvergesAtOrderFour(t *testing.T) {
	franke := func(p geom.Point3) float64 { return testkit.Franke3(p.X, p.Y, p.Z) }
	// The same region, around the highest peak, of ever finer grids.
	around := func(n int) float64 {
		g, from := cubes(n, n, n), n/4
		g.Step = [3]float64{1 / float64(n), 1 / float64(n), 1 / float64(n)}
		return worstError(testkit.Must(g.Pair([3]int{from - n/16, from - n/16, from - n/16}, [3]int{from, from, from})), franke)
	}
	if coarse, fine := around(32), around(64); !(math.Log2(coarse/fine) > 3.7 && fine < 2e-5) {
		t.Errorf("the error falls from %g to %g", coarse, fine)
	}
}

// starDistances returns, for each tetrahedron, the least k for which its star^k holds the point.
func starDistances(cells *mesh.Cells, point geom.Point3) []int {
	distances, reached := slices.Repeat([]int{-1}, cells.Len()), map[int32]bool{}
	var ring []int
	for t, patch := range tetkit.Plain(cells) {
		if s := solid(patch.Vertices); s.holds(point) {
			ring = append(ring, t)
		}
	}
	for k := 0; len(ring) > 0; k++ {
		for _, t := range ring {
			distances[t] = k
			for _, v := range cells.Cell(t) {
				reached[v] = true
			}
		}
		ring = nil
		for t, known := range distances {
			if known < 0 && slices.ContainsFunc(cells.Cell(t), func(v int32) bool { return reached[v] }) {
				ring = append(ring, t)
			}
		}
	}
	return distances
}

// cardinalReach returns how far, in stars, some cardinal splines reach, and how far they could have.
func cardinalReach(cells *mesh.Cells, pair *Pair, samples int) (reach, room int) {
	sites := pair.Sites()
	for i := 0; i < len(sites); i += len(sites)/samples | 1 {
		values := make([]float64, len(sites))
		values[i] = 1
		m := builder{spline: testkit.Must(pair.Interpolate(values))}
		for t, distance := range starDistances(cells, sites[i]) {
			if room = max(room, distance); distance > reach && !m.each(int32(t), func() bool { return m.coefficients == [20]float64{} }) {
				reach = distance
			}
		}
	}
	return reach, room
}

func TestCardinalSplinesStayWithinTheStarBound(t *testing.T) {
	const bound = 9 // Remark 6 improves on the 10 of Theorem 8.1
	eachPartition(t, func(t *testing.T, cells *mesh.Cells, pair *Pair, _ float64) {
		if reach, _ := cardinalReach(cells, pair, 20); reach > bound {
			t.Errorf("a cardinal spline reaches star^%d", reach)
		}
	})
	// Only a long mesh can break the bound. The hull's long edges would be short cuts.
	rod := tetkit.Delaunay(t, tetkit.Scatter(5, 500, geom.Point3{}, geom.Point3{X: 25, Y: 1, Z: 1}))
	all := rod.Corners
	rod.Corners = nil
	for corners := range slices.Chunk(all, 4) {
		if s := gather(rod.Vertices, (*[4]int32)(corners)); s.size() < 0.8 {
			rod.Corners = append(rod.Corners, corners...)
		}
	}
	g := cubes(3, 4, 24)
	lattice := testkit.Must(g.Mesh())
	for name, c := range map[string]struct {
		cells *mesh.Cells
		pair  *Pair
	}{"Delaunay": {rod, testkit.Must(NewPair(rod))}, "Freudenthal": {lattice, testkit.Must(NewPair(lattice))}, "grid": {lattice, whole(g)}} {
		if reach, room := cardinalReach(c.cells, c.pair, 50); reach < 2 || reach > bound || room < 20 {
			t.Errorf("%s: cardinal splines reach star^%d of %d", name, reach, room)
		}
	}
}
