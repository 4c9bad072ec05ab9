package quadspline

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/format/meshread"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/quadkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func checkPair(t *testing.T, rng *rand.Rand, origin geom.Point, p *Pair) {
	t.Helper()
	checkLaws(t, rng, origin, p.Len(), p.Sites(), func(values []float64) []bezier.Triangle {
		return patchesOf(testkit.Must(p.Interpolate(values)))
	})
}

func randomColours(rng *rand.Rand, n int) []bool {
	black := make([]bool, n)
	for i := range black {
		black[i] = rng.IntN(2) == 0
	}
	return black
}

// casesOf names the cases of Algorithm 3.2 and of §6 that a pair uses.
func casesOf(p *Pair, reached map[string]bool) {
	for cell, r := range p.roles {
		reached[fmt.Sprint("1, class ", r.class())] = true
		if r.marks == 0b0101 || r.marks == 0b1010 {
			reached["1, class 2, opposite"] = true
		}
		k := bits.OnesCount8(r.determined)
		name := fmt.Sprint(map[phase]string{evenBlack: "3", evenWhite: "4", oddWhite: "5", closingWhite: "6"}[r.phase], ", k=", k)
		if r.determined == 0b0101 || r.determined == 0b1010 {
			name += ", opposite"
		}
		if r.phase == leadingBlack {
			followers := 0
			for _, other := range p.neighbours(int32(cell)) {
				if other >= 0 && p.roles[other].phase == followingBlack {
					followers++
				}
			}
			if name = [3]string{"2b", "2a", "too many"}[followers]; p.simplified {
				name = fmt.Sprint("§6, chain of ", followers+1)
			}
		} else if r.phase == followingBlack {
			name = fmt.Sprint("follower, k=", k)
		} else if r.phase == evenBlack && p.simplified {
			name = "§6, closed chain"
		}
		reached[name] = true
	}
}

func TestLawsHoldInEveryCaseOfTheAlgorithm(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	reached := map[string]bool{}
	try := func(name string, cells *mesh.Cells, origin geom.Point, colours func(n int) []bool, general bool) {
		t.Run(name, func(t *testing.T) {
			q := testkit.Must(NewQuadrangulation(quadkit.Place(cells, 1, origin)))
			p := testkit.Must(NewPair(q, Options{Black: colours(q.Len()), General: general}))
			casesOf(p, reached)
			checkPair(t, rng, origin, p)
		})
	}
	standard := func(int) []bool { return nil }
	random := func(n int) []bool { return randomColours(rng, n) }
	for round := range 12 {
		origin := geom.Point{X: 5e5, Y: 5e6}.Scale(float64(round % 3 / 2))
		colours, general, holes := [2]func(int) []bool{random, standard}[round/8], round%2 == 0, 0.1*float64(round%4)
		try("squares", quadkit.Scramble(rng, quadkit.Squares(rng, 9, 8, 0.2), holes), origin, colours, general)
		try("triangles", quadkit.Scramble(rng, quadkit.Triangles(rng, 4, 3, 0.15), holes), origin, colours, general)
	}
	// Closed chains of either colour, round a vertex of each degree or round a hole, among
	// any number of cells of the other colour.
	for round := range 24 {
		degree, black, general := 3+round%3, round/3%2 == 0, round/6%4 != 0
		try("flower", quadkit.Flower(degree, 2), geom.Point{}, func(n int) []bool {
			colours := make([]bool, n)
			for i := range colours {
				colours[i] = black == (i%4 == 0 || i%4 == 3 && rng.IntN(2) == 0)
			}
			return colours
		}, general)
	}
	for _, black := range []bool{false, true} {
		all := func(n int) []bool { return slices.Repeat([]bool{black}, n) }
		for _, degree := range []int{3, 5, 7} {
			try("fan", quadkit.Flower(degree, 1), geom.Point{}, all, true)
			try("ring", ring(degree, 1), geom.Point{}, all, true)
			for _, layers := range []int{2, 3} {
				try("rings", ring(degree, layers), geom.Point{}, func(n int) []bool {
					colours := all(n)
					for i := range colours {
						colours[i] = black == (i/degree == 1)
					}
					return colours
				}, true)
			}
		}
		try("strip", quadkit.Squares(rng, 6, 1, 0.2), geom.Point{}, all, true)
		try("cell", quadkit.Squares(rng, 1, 1, 0.2), geom.Point{}, all, true)
	}
	// An even white cell has a white neighbour, and the last of a closed chain one that counts
	// and one that does not. Class 0 is a cell that marks nothing.
	want := strings.Split("1, class 0; 1, class 1; 1, class 2; 1, class 2, opposite; 1, class 3; 1, class 4; 2a; 2b; follower, k=1; "+
		"3, k=1; 3, k=2; 3, k=2, opposite; 4, k=0; 4, k=1; 4, k=2; 4, k=2, opposite; 4, k=3; "+
		"5, k=0; 5, k=1; 5, k=2; 5, k=2, opposite; 5, k=3; 5, k=4; 6, k=1; 6, k=2; 6, k=2, opposite; 6, k=3; "+
		"§6, chain of 1; §6, chain of 2; §6, chain of 3; §6, closed chain", "; ")
	for _, name := range want {
		if !reached[name] {
			t.Errorf("step %s is never reached", name)
		}
		delete(reached, name)
	}
	if len(reached) > 0 {
		t.Errorf("cases that the paper does not have: %q", slices.Sorted(maps.Keys(reached)))
	}
}

// ring returns layers of n cells round a hole.
func ring(n, layers int) *mesh.Cells {
	m := &mesh.Cells{Shape: mesh.Quadrilateral}
	for v := range n * (layers + 1) {
		y, x := math.Sincos(2 * math.Pi * float64(v%n) / float64(n))
		m.Vertices = append(m.Vertices, geom.Point3{X: x, Y: y}.Scale(float64(1+v/n)))
		if next := v - v%n + (v+1)%n; v < n*layers {
			m.Corners = append(m.Corners, int32(v), int32(v+n), int32(next+n), int32(next))
		}
	}
	return m
}

func TestLawsHoldOnTheMFEMStar(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	q := testkit.Must(NewQuadrangulation(testkit.Must(meshread.Read(testkit.Data(t, "volume/mesh/mfem_star.vtk")))))
	for _, general := range []bool{false, true} {
		checkPair(t, rng, geom.Point{}, testkit.Must(NewPair(q, Options{General: general})))
	}
}

func TestHermiteTakesItsDataAndReproducesCubics(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	q := testkit.Must(NewQuadrangulation(quadkit.Scramble(rng, quadkit.Triangles(rng, 4, 3, 0.15), 0.1)))
	p := testkit.Must(NewPair(q, Options{Black: randomColours(rng, q.Len()), General: true}))
	vertices, inner := q.mesh.Points, p.InnerSites()
	heights, gradients, values := sample(vertices, noise(rng)), make([]geom.Point, len(vertices)), sample(inner, noise(rng))
	for v := range gradients {
		gradients[v] = geom.Point{X: rng.NormFloat64(), Y: rng.NormFloat64()}
	}
	patches := patchesOf(testkit.Must(p.Hermite(heights, gradients, values)))
	for i := range patches {
		v := slices.Index(vertices, patches[i].Vertices[0])
		if z, g := quadkit.Evaluate(&patches[i], vertices[v]); !(math.Abs(z-heights[v])+g.Sub(gradients[v]).Norm() < 1e-11) {
			t.Fatalf("vertex %d has %g and %v", v, z, g)
		}
	}
	for i, site := range inner {
		if z := quadkit.Height(patches, site, 1e-12); !(math.Abs(z-values[i]) < 1e-11) {
			t.Fatalf("inner site %d has %g, not %g", i, z, values[i])
		}
	}
	if value, gradient, _ := quadkit.Jumps(patches); !(value+gradient < 1e-9) {
		t.Errorf("jumps of %g and %g", value, gradient)
	}
	cubic := func(p geom.Point) float64 { return p.X*p.X*p.Y - p.Y*p.Y*p.Y + p.X }
	for v, at := range vertices {
		gradients[v] = geom.Point{X: 2*at.X*at.Y + 1, Y: at.X*at.X - 3*at.Y*at.Y}
	}
	if worst := errorAgainst(patchesOf(testkit.Must(p.Hermite(sample(vertices, cubic), gradients, sample(inner, cubic)))), cubic); !(worst < 1e-11) {
		t.Errorf("a cubic is missed by %g", worst)
	}
}

// starDistances returns, for each cell, the least k with that cell in star^k of from.
func starDistances(q *Quadrangulation, from int) []int {
	distances, touched := slices.Repeat([]int{math.MaxInt}, q.Len()), make([]bool, len(q.mesh.Points))
	for k, ring := 0, []int{from}; len(ring) > 0; k++ {
		for _, cell := range ring {
			distances[cell] = k
			for _, v := range q.vertices(cell) {
				touched[v] = true
			}
		}
		ring = ring[:0]
		for cell, d := range distances {
			if d > k && slices.ContainsFunc(q.vertices(cell)[:], func(v int32) bool { return touched[v] }) {
				ring = append(ring, cell)
			}
		}
	}
	return distances
}

func TestCardinalSplinesStayWithinTheirStars(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for _, c := range []struct {
		general     bool
		inner, edge int
	}{{true, 5, 9}, {false, 3, 7}} {
		var innerReach, edgeReach int
		meshes := []*mesh.Cells{ring(31, 1), ring(31, 1), quadkit.Squares(rng, 30, 2, 0.2)}
		for range 3 {
			meshes = append(meshes, quadkit.Scramble(rng, quadkit.Squares(rng, 30, 5, 0.2), 0.05), quadkit.Scramble(rng, quadkit.Triangles(rng, 12, 2, 0.15), 0.05))
		}
		for i, cells := range meshes {
			q := testkit.Must(NewQuadrangulation(cells))
			// The first meshes start as long chains, along which a wrong order would carry a datum far.
			black := slices.Repeat([]bool{i == 0}, q.Len())
			if i > 2 {
				black = randomColours(rng, q.Len())
			}
			p := testkit.Must(NewPair(q, Options{Black: black, General: c.general}))
			if p.Simplified() == c.general || p.Radius() != c.edge {
				t.Fatalf("simplified is %v and the radius %d", p.Simplified(), p.Radius())
			}
			values := make([]float64, p.Count())
			for cell, r := range p.roles {
				distances := starDistances(q, cell)
				for site := p.first[cell]; site < p.first[cell+1]; site++ {
					values[site] = 1
					reach := reachOf(testkit.Must(p.Interpolate(values)), distances)
					if values[site] = 0; int(site-p.first[cell]) < r.edgeSites() {
						edgeReach = max(edgeReach, reach)
					} else {
						innerReach = max(innerReach, reach)
					}
				}
			}
		}
		t.Logf("general %v: star^%d and star^%d", c.general, innerReach, edgeReach)
		if innerReach > c.inner || edgeReach > c.edge || innerReach < 3 || edgeReach < 4 {
			t.Errorf("general %v: cardinal splines reach star^%d and star^%d", c.general, innerReach, edgeReach)
		}
	}
}

func reachOf(s *Spline, distances []int) (reach int) {
	var net Net
	for cell, distance := range distances {
		if distance > reach {
			s.Net(cell, &net)
			for i := range net.Len() {
				if slices.ContainsFunc(net.Patch(i).Coefficients, func(c float64) bool { return c != 0 }) {
					reach = distance
				}
			}
		}
	}
	return reach
}

func TestShortColouringsAreFoundAndAreShort(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for _, cells := range []*mesh.Cells{quadkit.Triangles(rng, 60, 60, 0), quadkit.Flower(5, 20), quadkit.Scramble(rng, quadkit.Triangles(rng, 30, 30, 0), 0.1)} {
		start := startColouring(testkit.Must(NewQuadrangulation(cells)))
		start.leaveChains()
		short, found := start.shortened()
		if !found {
			t.Fatalf("no (2,2)⁻ colouring of %d cells is found", start.Len())
		}
		for cell := range int32(short.Len()) {
			near := map[int32]bool{cell: true}
			for range 3 {
				for member := range maps.Clone(near) {
					for _, other := range short.alike(nil, member) {
						near[other] = true
					}
				}
			}
			if len(near) > 3 || len(start.alike(nil, cell)) > 2 {
				t.Fatalf("cell %d is in too large a component", cell)
			}
		}
	}
	board := testkit.Must(NewPair(testkit.Must(NewQuadrangulation(quadkit.Scramble(rng, quadkit.Squares(rng, 10, 10, 0), 0))), Options{}))
	if want := 3*121 + 220 - 3*50; board.Count() != want {
		t.Errorf("a shuffled grid has %d sites, not the checkerboard's %d", board.Count(), want)
	}
}

func TestOrderFourOnAnIrregularMesh(t *testing.T) {
	franke := func(p geom.Point) float64 { return testkit.Franke(p.X, p.Y) }
	var errs []float64
	for _, n := range []int{8, 32} {
		p := testkit.Must(NewPair(testkit.Must(NewQuadrangulation(quadkit.Place(quadkit.Flower(5, n), 0.3/float64(n), geom.Point{X: 0.5, Y: 0.5}))), Options{}))
		errs = append(errs, errorAgainst(patchesOf(testkit.Must(p.Interpolate(sample(p.Sites(), franke)))), franke))
	}
	if order := math.Log2(errs[0]/errs[1]) / 2; !(order > 3.6) {
		t.Errorf("errors of %g give order %.2f", errs, order)
	}
}

func TestBadArgumentsAreErrors(t *testing.T) {
	q := testkit.Must(NewQuadrangulation(quadkit.Flower(3, 1)))
	p := testkit.Must(NewPair(q, Options{}))
	values := make([]float64, p.Count())
	values[2] = math.NaN()
	restrict := func(cells ...int32) error {
		_, _, err := p.Restrict(cells)
		return err
	}
	sliver := &mesh.Cells{Shape: mesh.Triangle, Corners: []int32{0, 1, 2, 1, 0, 3},
		Vertices: []geom.Point3{{Y: 5e6}, {X: 10, Y: 5e6}, {X: 5, Y: 5e6 + 5}, {X: 5, Y: 5e6 - 1e-9}}}
	grid := Grid{Step: geom.Point{X: 1}, Columns: 1, Rows: 1}
	for want, err := range map[string]error{
		"colouring has 1 cells":            second(NewPair(q, Options{Black: []bool{true}})),
		"there are 2 values":               second(p.Interpolate(values[:2])),
		"value 2 (counting from 0) is NaN": second(p.Interpolate(values)),
		"0 gradients":                      second(p.Hermite(nil, nil, nil)),
		"no cell 3":                        restrict(3),
		"listed twice":                     restrict(1, 1),
		"cell 1 is too thin":               second(NewQuadrangulation(sliver)),
		"cells of size 0":                  second(grid.Interpolate(grid.Whole(), values)),
		"not within":                       second(grid.Interpolate(grid.Whole().Grow(1), values)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func second[T any](_ T, err error) error { return err }
