package planar_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// dirty returns segments that cross, touch, repeat and overlap.
func dirty(kind string, onMap bool, seed uint64) []planar.Segment {
	random := rand.New(rand.NewPCG(seed, 7))
	var ends []geom.Point
	for range 14 {
		a, b := geom.Point{X: random.Float64(), Y: random.Float64()}, geom.Point{X: random.Float64(), Y: random.Float64()}
		switch kind {
		case "lattice":
			a = geom.Point{X: math.Floor(6*a.X) / 10, Y: math.Floor(6*a.Y) / 10}
			b = geom.Point{X: math.Floor(6*b.X) / 10, Y: math.Floor(6*b.Y) / 10}
		case "star":
			b = geom.Point{X: 0.3, Y: 0.7}.Sub(a).Scale(1 + b.X).Add(a)
		case "overlap":
			a.Y, b.Y = 0.3*a.X+0.1, 0.3*b.X+0.1
		case "bundle":
			spread := math.Pow(10, -6-float64(seed%10))
			a.Y, b.Y = 0.3*a.X+spread*a.Y, 0.3*b.X+spread*b.Y
		}
		ends = append(ends, a, b)
	}
	if onMap {
		ends = testkit.OnMap(ends, 100)
	}
	segments := []planar.Segment{{ends[1], ends[0]}}
	for pair := range slices.Chunk(ends, 2) {
		segments = append(segments, planar.Segment(pair))
	}
	return segments
}

func eachDirty(t *testing.T, check func(t *testing.T, segments []planar.Segment, tolerance float64, seed uint64)) {
	for _, kind := range []string{"random", "lattice", "star", "overlap", "bundle"} {
		for seed := range uint64(10) {
			onMap := seed%3 == 0
			t.Run(fmt.Sprint(kind, seed), func(t *testing.T) {
				segments, bounds := dirty(kind, onMap, seed), geom.EmptyRect()
				for _, s := range segments {
					bounds = bounds.Union(s.Bounds())
				}
				check(t, segments, planar.Tolerance(bounds), seed)
			})
		}
	}
}

func edgeSet(g *planar.Graph) map[planar.Segment]bool {
	set := map[planar.Segment]bool{}
	for _, e := range g.Edges {
		s := g.Segment(e)
		slices.SortFunc(s[:], geom.Point.Compare)
		set[s] = true
	}
	return set
}

func TestNodedLinesMeetOnlyAtTheirEnds(t *testing.T) {
	eachDirty(t, func(t *testing.T, segments []planar.Segment, tolerance float64, seed uint64) {
		g := testkit.Must(planar.Node(t.Context(), segments, tolerance, 1e6))
		edges := edgeSet(g)
		for s := range edges {
			for u := range edges {
				if s == u || !s.Bounds().Meets(u.Bounds()) {
					continue
				}
				a, b := testkit.ExactArea(s[0], s[1], u[0]), testkit.ExactArea(s[0], s[1], u[1])
				if a*b < 0 && testkit.ExactArea(u[0], u[1], s[0])*testkit.ExactArea(u[0], u[1], s[1]) < 0 {
					t.Fatalf("%v crosses %v", s, u)
				}
				if a == 0 && s[0].Less(u[0]) && u[0].Less(s[1]) || b == 0 && s[0].Less(u[1]) && u[1].Less(s[1]) {
					t.Fatalf("%v ends inside %v", u, s)
				}
			}
		}
		lengths := make([]float64, len(segments))
		for _, e := range g.Edges {
			s, p := segments[e.Source], g.Points[e.From]
			lengths[e.Source] += g.Points[e.To].Sub(p).Norm()
			if off := math.Abs(testkit.ExactArea(s[0], s[1], p)) / s[1].Sub(s[0]).Norm(); off > 8*tolerance {
				t.Fatalf("a vertex is %g tolerances from its segment", off/tolerance)
			}
		}
		for i, s := range segments {
			if want := s[1].Sub(s[0]).Norm(); math.Abs(lengths[i]-want) > 20*tolerance {
				t.Fatalf("the edges of segment %d are %g long, not %g", i, lengths[i], want)
			}
		}
		random := rand.New(rand.NewPCG(seed, 8))
		random.Shuffle(len(segments), func(i, j int) { segments[i], segments[j] = planar.Segment{segments[j][1], segments[j][0]}, segments[i] })
		if !maps.Equal(edges, edgeSet(testkit.Must(planar.Node(t.Context(), segments, tolerance, 1e6)))) {
			t.Fatal("another order gives other edges")
		}
	})
}

func TestNodingStopsAtItsLimit(t *testing.T) {
	if _, err := planar.Node(t.Context(), dirty("random", false, 1), 1e-13, 20); err == nil {
		t.Fatal("20 edges were enough")
	}
}

// A triangulation is the constrained Delaunay one if it fills the hull, has every line as an edge, and
// is locally Delaunay at all other edges.
func TestConstrainedTriangulation(t *testing.T) {
	eachDirty(t, func(t *testing.T, segments []planar.Segment, tolerance float64, seed uint64) {
		g := testkit.Must(planar.Node(t.Context(), segments, tolerance, 1e6))
		lines := slices.Collect(maps.Keys(edgeSet(g)))
		scatter := testkit.Layout([]string{"decimal-grid", "circle", "uniform", "tracks"}[seed%4], 64, seed)
		if seed%3 == 0 {
			scatter = testkit.OnMap(scatter, 100)
		}
		points := slices.DeleteFunc(scatter, func(p geom.Point) bool {
			return slices.ContainsFunc(lines, func(s planar.Segment) bool { return s.Near(p, tolerance) })
		})
		for _, s := range lines {
			points = append(points, s[:]...)
		}
		slices.SortFunc(points, geom.Point.Compare)
		points = slices.Compact(points)
		first := constrain(t, points, lines)
		checkConstrained(t, first, edgeSet(g))
		slices.Reverse(lines)
		if !maps.Equal(faceSet(first), faceSet(constrain(t, points, lines))) {
			t.Fatal("another order gives other faces")
		}
	})
}

func constrain(t *testing.T, points []geom.Point, lines []planar.Segment) *planar.Constrained {
	c := new(planar.Constrained)
	c.Reset(testkit.Must(delaunay.Triangulate(points)))
	for _, s := range lines {
		if err := c.Insert(int32(slices.Index(points, s[0])), int32(slices.Index(points, s[1])), 1); err != nil {
			t.Fatal(err)
		}
	}
	return c
}

func faceSet(c *planar.Constrained) map[[3]int32]bool {
	set := map[[3]int32]bool{}
	for _, face := range c.Faces {
		slices.Sort(face.Corners[:])
		set[face.Corners] = true
	}
	return set
}

func checkConstrained(t *testing.T, c *planar.Constrained, lines map[planar.Segment]bool) {
	apexes := map[planar.Segment]geom.Point{}
	for f := range int32(len(c.Faces)) {
		v := c.Vertices(f)
		if testkit.ExactArea(v[0], v[1], v[2]) <= 0 {
			t.Fatalf("the face %v has no area", v)
		}
		for i := range 3 {
			s := planar.Segment{v[i], v[(i+1)%3]}
			apexes[s] = v[(i+2)%3]
			if marked := c.Marks[mesh.EdgeOf(f, i)] != 0; marked != (lines[s] || lines[planar.Segment{s[1], s[0]}]) {
				t.Fatalf("%v has the mark %v", s, marked)
			}
		}
	}
	rim := 0
	for s, apex := range apexes {
		back := planar.Segment{s[1], s[0]}
		across, inner := apexes[back]
		if !inner {
			rim++
			if slices.ContainsFunc(c.Points, func(p geom.Point) bool { return testkit.ExactArea(s[0], s[1], p) < 0 }) {
				t.Fatalf("%v has no neighbour, but is not on the hull", s)
			}
		} else if s[0].Less(s[1]) && !lines[s] && testkit.ExactInCircle(s[0], s[1], apex, across) > 0 {
			t.Fatalf("%v is not Delaunay", s)
		}
	}
	if len(apexes) != 3*len(c.Faces) || len(c.Faces) != 2*len(c.Points)-rim-2 {
		t.Fatalf("%d faces and %d sides for %d points, %d on the hull", len(c.Faces), len(apexes), len(c.Points), rim)
	}
	for s := range lines {
		_, forth := apexes[s]
		if _, back := apexes[planar.Segment{s[1], s[0]}]; !forth && !back {
			t.Fatalf("%v is no edge", s)
		}
	}
}

func TestRegion(t *testing.T) {
	diamond := func(x, size float64) []geom.Point {
		return []geom.Point{{X: x + size}, {X: x, Y: size}, {X: x - size}, {X: x, Y: -size}, {X: x + size}}
	}
	r := planar.NewRegion([]planar.Polygon{{diamond(0, 6), diamond(0, 2)}, {diamond(6, 3)}})
	want := func(p geom.Point) bool {
		d := math.Abs(p.X) + math.Abs(p.Y)
		return 2 <= d && d <= 6 || math.Abs(p.X-6)+math.Abs(p.Y) <= 3
	}
	for x := -10.0; x <= 10; x += 0.5 {
		for y := -7.0; y <= 7; y += 0.5 {
			p := geom.Point{X: x, Y: y}
			if r.Contains(p) != want(p) {
				t.Fatalf("Contains(%v) is not %v", p, want(p))
			}
			window := geom.Bounds(p).Grow(0.5)
			for _, corner := range window.Corners() {
				if cover := r.Covers(window); cover != planar.Partly && (cover == planar.Wholly) != want(corner) {
					t.Fatalf("Covers(%v) is %v", window, cover)
				}
			}
		}
	}
	if at, found := (planar.Polygon{{{}, {X: 2, Y: 2}, {X: 2}, {Y: 2}, {}}}).SelfCrossing(); !found || at != (geom.Point{X: 1, Y: 1}) {
		t.Errorf("a bow tie crosses itself at %v: %v", at, found)
	}
}
