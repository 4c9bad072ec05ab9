package tetspline

import (
	"cmp"
	"maps"
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// simplex is a set of vertices: the numbers plus one, in rising order after the zeros.
type simplex [4]int32

func simplices(corners []int32, size int) (all []simplex) {
	for mask := range 16 {
		var s simplex
		n := 0
		for k, v := range corners {
			if mask>>k&1 == 1 && v >= 0 {
				s[k] = v + 1
				n++
			}
		}
		if slices.Sort(s[:]); n == size && !slices.Contains(all, s) {
			all = append(all, s)
		}
	}
	return all
}

func inOrder(count int, rank func(t int32) uint8) []int32 {
	return slices.SortedStableFunc(slices.Values(upTo(count)), func(a, b int32) int { return cmp.Compare(rank(a), rank(b)) })
}

// markedCounts goes through the tetrahedra in order and counts the marked parts of each.
func markedCounts[P comparable](order []int32, parts func(t int32) []P) (counts []int) {
	marked := map[P]bool{}
	for _, t := range order {
		before := len(marked)
		for _, part := range parts(t) {
			marked[part] = true
		}
		counts = append(counts, len(parts(t))-(len(marked)-before))
	}
	return counts
}

// obeysGreed reports whether each tetrahedron, when its turn came, had the fewest marked parts of all that were left.
func obeysGreed[P comparable](order []int32, parts func(t int32) []P) bool {
	marked := map[P]bool{}
	count := func(t int32) int { return len(slices.DeleteFunc(parts(t), func(p P) bool { return !marked[p] })) }
	for i, t := range order {
		if own := count(t); slices.ContainsFunc(order[i:], func(later int32) bool { return count(later) < own }) {
			return false
		}
		for _, part := range parts(t) {
			marked[part] = true
		}
	}
	return true
}

func TestRanksAreTheClassesOfThePaper(t *testing.T) {
	cells := tetkit.Delaunay(t, tetkit.Scatter(1, 40, geom.Point3{}, unit))
	ranks := testkit.Must(NewPair(cells)).ranks
	for size, rank := range map[int]func(int32) uint8{
		1: func(t int32) uint8 { return ranks[t].Vertex }, 2: func(t int32) uint8 { return ranks[t].Edge },
	} {
		order, parts := inOrder(cells.Len(), rank), func(t int32) []simplex { return simplices(cells.Cell(int(t)), size) }
		for i, count := range markedCounts(order, parts) {
			if count != int(rank(order[i])) {
				t.Fatalf("a tetrahedron of class %d has %d marked parts of size %d", rank(order[i]), count, size)
			}
		}
		if !obeysGreed(order, parts) {
			t.Errorf("a class by parts of size %d was closed too early", size)
		}
	}
}

func TestThePeriodicOrdersAreThoseOfThePaper(t *testing.T) {
	period := testkit.Must(cubes(2, 2, 2).Mesh())
	// A vertex or an edge is known by its midpoint, taken modulo the period.
	parts := func(size int) func(t int32) []geom.Point3 {
		return func(t int32) (all []geom.Point3) {
			for _, s := range simplices(period.Cell(int(t)), size) {
				twice := period.Vertices[s[3]-1].Add(period.Vertices[s[4-size]-1])
				all = append(all, geom.Point3{X: float64(int(twice.X) % 4), Y: float64(int(twice.Y) % 4), Z: float64(int(twice.Z) % 4)})
			}
			return all
		}
	}
	for size, table := range map[int][48]uint8{1: periodicVertexOrder, 2: periodicEdgeOrder} {
		var order []int32
		for _, t := range table {
			order = append(order, int32(t))
		}
		if !slices.Equal(slices.Sorted(slices.Values(order)), upTo(48)) || !obeysGreed(order, parts(size)) {
			t.Errorf("the order by parts of size %d is not one of the paper's", size)
		}
	}
}

// byThePaper follows Algorithms 5.1 and 6.1 to the letter. It returns n_F, and the order of each split.
func byThePaper(cells *mesh.Cells, order []int32) (faceSites int, splits []int) {
	marked, split := map[simplex]bool{}, map[simplex]bool{}
	splits = make([]int, cells.Len())
	for _, t := range order {
		for _, face := range simplices(cells.Cell(int(t)), 3) {
			if _, known := split[face]; !known {
				edges := simplices([]int32{face[1] - 1, face[2] - 1, face[3] - 1}, 2)
				count := len(slices.DeleteFunc(edges, func(e simplex) bool { return !marked[e] }))
				if split[face] = count >= 2; count == 0 || count == 2 {
					faceSites++
				}
			}
			if split[face] {
				splits[t]++
			}
		}
		for _, edge := range simplices(cells.Cell(int(t)), 2) {
			marked[edge] = true
		}
	}
	return faceSites, splits
}

func patchCount(m *builder, t int) (count int) {
	m.each(int32(t), func() bool { count++; return true })
	return count
}

func TestSitesAndSplitsAreThoseOfThePaper(t *testing.T) {
	eachPartition(t, func(t *testing.T, cells *mesh.Cells, pair *Pair, _ float64) {
		faceSites, splits := byThePaper(cells, inOrder(cells.Len(), func(t int32) uint8 { return pair.ranks[t].Edge }))
		distinct := map[geom.Point3]bool{}
		for _, site := range pair.Sites() {
			distinct[site] = true
		}
		if want := 4*len(cells.Vertices) + faceSites; len(distinct) != want || pair.Count() != want {
			t.Errorf("%d sites, %d distinct; want 4·%d + %d", pair.Count(), len(distinct), len(cells.Vertices), faceSites)
		}
		if slices.ContainsFunc(cells.Vertices, func(v geom.Point3) bool { return !distinct[v] }) {
			t.Error("a vertex is no site")
		}
		m := &builder{spline: testkit.Must(pair.Interpolate(make([]float64, pair.Count())))}
		for i, order := range splits {
			if got := patchCount(m, i); got != [5]int{1, 6, 8, 10, 12}[order] {
				t.Fatalf("a split of order %d has %d patches", order, got)
			}
		}
	})
}

// The laws are tested on these very meshes.
func TestEveryOrderOfSplitAndEveryClassIsReached(t *testing.T) {
	counts, vertexClasses, edgeClasses := map[int]bool{}, map[uint8]bool{}, map[uint8]bool{}
	for seed := range randomMeshes {
		pair := testkit.Must(NewPair(randomMesh(t, seed)))
		m := &builder{spline: testkit.Must(pair.Interpolate(make([]float64, pair.Count())))}
		for i, rank := range pair.ranks {
			counts[patchCount(m, i)], vertexClasses[rank.Vertex], edgeClasses[rank.Edge] = true, true, true
		}
	}
	if got := slices.Sorted(maps.Keys(counts)); !slices.Equal(got, []int{1, 6, 8, 10, 12}) || len(vertexClasses) != 5 || len(edgeClasses) != 7 {
		t.Errorf("tetrahedra have %v patches, in classes %v and %v", got, vertexClasses, edgeClasses)
	}
}
