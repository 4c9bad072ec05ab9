package spacetree

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func TestTreeFindsWhatBruteForceDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	point := func() geom.Point3 {
		return geom.Point3{X: float64(random.IntN(9)), Y: float64(random.IntN(9)), Z: random.Float64()}
	}
	for n := range 140 {
		boxes := make([]geom.Box, n)
		for i := range boxes {
			p := point()
			boxes[i] = geom.Bounds3(p, p.Add(point().Scale(0.125)))
		}
		tree := New(n, func(i int32) geom.Box { return boxes[i] })
		query, p := geom.Bounds3(point(), point()), point()
		visited, least, want := make([]bool, n), math.Inf(1), math.Inf(1)
		tree.Search(query, func(i int32) bool { visited[i] = true; return true })
		tree.Nearest(p, func(i int32) float64 { least = min(least, squaredDistance(&boxes[i], p)); return least })
		for i := range boxes {
			if want = min(want, squaredDistance(&boxes[i], p)); boxes[i].Meets(query) && !visited[i] {
				t.Fatalf("of %d boxes, %v was missed", n, boxes[i])
			}
		}
		if least != want {
			t.Fatalf("of %d boxes, the nearest is at %v, not %v", n, want, least)
		}
	}
}

func TestSortAndCutPutALineInOrder(t *testing.T) {
	line := func() (items []Item) {
		for _, x := range rand.New(rand.NewPCG(3, 4)).Perm(700) {
			items = append(items, NewItem(geom.Point3{Y: float64(x)}, x))
		}
		return items
	}
	items, length := line(), 0.0
	Sort(items)
	for i := 1; i < len(items); i++ {
		length += math.Abs(items[i].At[1] - items[i-1].At[1])
	}
	if length > 3*700 {
		t.Errorf("the path is %v long", length)
	}
	for i, run := range Cut(line(), 7) {
		for _, item := range run {
			if int(item.ID)/100 != i || len(run) != 100 {
				t.Fatalf("run %d of %d items has item %d", i, len(run), item.ID)
			}
		}
	}
}
