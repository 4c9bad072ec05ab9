package hierarchy_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// oracle evaluates one triangle of a cell from the definition of the Bernstein basis.
func oracle(c *hierarchy.Cell, side int, x, y float64) hierarchy.Node {
	var net hierarchy.Net
	c.Net(&net)
	from, to := hierarchy.Ends(side)
	vertices := [3][2]float64{{float64(from & 1), float64(from >> 1)}, {float64(to & 1), float64(to >> 1)}, {0.5, 0.5}}
	z, dx, dy := testkit.Bernstein(3, vertices, net[side][:], nil, x, y)
	return hierarchy.Node{Z: z, DX: dx, DY: dy}
}

func at(c *hierarchy.Cell, x, y float64) hierarchy.Node {
	var net hierarchy.Net
	c.Net(&net)
	jet := net.Jet(x, y)
	return hierarchy.Node{Z: jet.Z, DX: jet.DX, DY: jet.DY}
}

func same(t *testing.T, what string, got, want hierarchy.Node) {
	t.Helper()
	if !(math.Abs(got.Z-want.Z)+math.Abs(got.DX-want.DX)+math.Abs(got.DY-want.DY) < 1e-12) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func randomCell(r *rand.Rand) (c hierarchy.Cell) {
	for k := range 4 {
		c.Corners[k], c.Bows[k] = hierarchy.Node{Z: r.NormFloat64(), DX: r.NormFloat64(), DY: r.NormFloat64()}, r.NormFloat64()
	}
	return c
}

func TestCellReproducesCubics(t *testing.T) {
	f := func(x, y float64) hierarchy.Node {
		return hierarchy.Node{
			Z:  1 + x - 2*y + x*y + 3*x*x*x - 2*x*x*y + 5*x*y*y - y*y*y,
			DX: 1 + y + 9*x*x - 4*x*y + 5*y*y, DY: -2 + x - 2*x*x + 10*x*y - 3*y*y,
		}
	}
	c := hierarchy.Cell{Corners: [4]hierarchy.Node{f(0, 0), f(1, 0), f(0, 1), f(1, 1)}}
	for k := range 2 {
		end := float64(k)
		c.Bows[hierarchy.Bottom+k] = f(0.5, end).DY - (f(0, end).DY+f(1, end).DY)/2
		c.Bows[hierarchy.Left+k] = f(end, 0.5).DX - (f(end, 0).DX+f(end, 1).DX)/2
	}
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		x, y := r.Float64(), r.Float64()
		same(t, "cubic", at(&c, x, y), f(x, y))
	}
}

func TestTrianglesJoinC1(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		c, s := randomCell(r), r.Float64()/2
		for corner := range 4 {
			x, y := math.Abs(float64(corner&1)-s), math.Abs(float64(corner>>1)-s)
			same(t, "diagonal", oracle(&c, hierarchy.Bottom+corner>>1, x, y), oracle(&c, hierarchy.Left+corner&1, x, y))
		}
		next := randomCell(r)
		next.Corners[0], next.Corners[2], next.Bows[hierarchy.Left] = c.Corners[1], c.Corners[3], c.Bows[hierarchy.Right]
		same(t, "side", oracle(&c, hierarchy.Right, 1, 2*s), oracle(&next, hierarchy.Left, 0, 2*s))
	}
}

func TestSplitKeepsTheFunction(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for k := range 400 {
		c, x, y := randomCell(r), r.Float64(), r.Float64()
		var split hierarchy.Split
		c.Split(&split)
		child := split.Child(k&1, k>>1&1)
		want := at(&c, (float64(k&1)+x)/2, (float64(k>>1&1)+y)/2)
		same(t, "child", at(&child, x, y), hierarchy.Node{Z: want.Z, DX: want.DX / 2, DY: want.DY / 2})
	}
}

// A detail at the centre raises a bump that leaves the cell's sides as they were.
func ExampleCell_Split() {
	var flat hierarchy.Cell
	var split hierarchy.Split
	flat.Split(&split)
	split.Nodes[1][1] = split.Nodes[1][1].Add(hierarchy.Node{Z: 8})

	var net hierarchy.Net
	quarter := split.Child(0, 0)
	quarter.Net(&net)
	fmt.Printf("%.3f %.3f %.3f\n", net.Value(1, 1), net.Value(0.5, 1), net.Value(0, 1))
	// Output: 8.000 4.000 0.000
}
