package lagrangetet_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/lagrangetet"
)

func rough(p geom.Point3) float64 { return math.Sin(37*p.X + 91*p.Y + 13*p.Z) }

func TestCellPatchesFillTheirCellAndMakeUpTheSpline(t *testing.T) {
	cells := tetkit.Delaunay(t, tetkit.Scatter(1, 30, tetkit.OnMap, geom.Point3{X: 50, Y: 50, Z: 50}))
	pair := testkit.Must(lagrangetet.NewPair(cells))
	spline := testkit.Must(pair.Interpolate(tetkit.Values(pair.Sites(), rough)))
	var all []tetkit.Patch
	for cell, plain := range tetkit.Plain(cells) {
		patches, volume := tetkit.Collect(spline.CellPatches(cell)), 0.0
		for _, patch := range patches {
			volume += tetkit.Volume(patch.Vertices)
		}
		if want := tetkit.Volume(plain.Vertices); !(math.Abs(volume/want-1) < 1e-6) || !slices.Contains([]int{1, 6, 8, 10, 12}, len(patches)) {
			t.Fatalf("cell %d: %d patches of volume %v, want %v", cell, len(patches), volume, want)
		}
		all = append(all, patches...)
	}
	for _, cell := range []int{-1, pair.Len()} {
		all = append(all, tetkit.Collect(spline.CellPatches(cell))...)
	}
	if !slices.Equal(all, tetkit.Collect(spline.Patches())) {
		t.Error("the cells' patches are not the spline's")
	}
}

func TestBlocksShareOutTheWholeGrid(t *testing.T) {
	grid := lagrangetet.Grid{Origin: tetkit.OnMap, Step: geom.Point3{X: 2, Y: 4, Z: 0.5}, Cells: [3]int{9, 2, 3}}
	solve := func(low, high [3]int) *lagrangetet.Spline {
		block := testkit.Must(grid.Block(low, high))
		return testkit.Must(block.Interpolate(tetkit.Values(block.Sites(), rough)))
	}
	whole, west, east := solve([3]int{}, grid.Cells), solve([3]int{}, [3]int{4, 2, 3}), solve([3]int{4}, grid.Cells)
	for x := 0.0; x <= 18; x++ {
		p, holder, other := tetkit.OnMap.Add(geom.Point3{X: x, Y: 7, Z: 1.25}), west, east
		if x >= 8 {
			holder, other = east, west
		}
		want, slope, _ := whole.At(p)
		got, gradient, ok := holder.At(p)
		if _, _, twice := other.At(p); !ok || twice || got != want || gradient != slope {
			t.Fatalf("at %v: %v %v (%v, %v), want %v %v", x, got, gradient, ok, twice, want, slope)
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	grid := lagrangetet.Grid{Step: geom.Point3{X: 1, Y: 1, Z: 1}, Cells: [3]int{1e9, 1e9, 1e9}}
	block := testkit.Must(grid.Block([3]int{}, [3]int{1, 1, 1}))
	values := tetkit.Values(block.Sites(), rough)
	values[3] = math.NaN()
	for want, err := range map[string]error{
		"must have tetrahedra":      failure(lagrangetet.NewPair(nil)),
		"no block":                  failure(grid.Block([3]int{1}, [3]int{1, 1, 1})),
		"the limit is":              failure(grid.Block([3]int{}, grid.Cells)),
		"cannot span":               failure(lagrangetet.Grid{Cells: [3]int{1, 1, 1}}.Block([3]int{}, [3]int{1, 1, 1})),
		"there are 2 values":        failure(block.Interpolate(values[:2])),
		"value 3 (counting from 0)": failure(block.Interpolate(values)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
