package tetspline

import (
	"slices"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/geom"
)

func TestRestrictedPairsGiveTheSameBits(t *testing.T) {
	pair := testkit.Must(NewPair(tetkit.Delaunay(t, tetkit.Scatter(4, 300, tetkit.OnMap, unit.Scale(100)))))
	values, sites := tetkit.Noise(4, pair.Count()), pair.Sites()
	want := tetkit.Collect(testkit.Must(pair.Interpolate(values)).Patches)
	for _, size := range []int{3, 400} {
		var got []tetkit.Patch
		count, largest := 0, 0
		for cells := range slices.Chunk(upTo(pair.Len()), size) {
			part, numbers, err := pair.Restrict(cells)
			if err != nil {
				t.Fatal(err)
			}
			part = testkit.Must(Restore(testkit.Must(part.Layout())))
			var own []float64
			for k, site := range part.Sites() {
				if own = append(own, values[numbers[k]]); site != sites[numbers[k]] {
					t.Fatalf("site %d is at %v, not %v", numbers[k], site, sites[numbers[k]])
				}
			}
			got = append(got, tetkit.Collect(testkit.Must(part.Interpolate(own)).Patches)...)
			count, largest = count+part.OwnCount(), max(largest, part.Count())
		}
		if !slices.Equal(got, want) || count != pair.Count() {
			t.Errorf("in parts of %d: %d patches of %d, %d sites of %d, or other bits", size, len(got), len(want), count, pair.Count())
		}
		if size == 3 && largest > pair.Count()/2 {
			t.Errorf("three tetrahedra depend on %d of %d sites", largest, pair.Count())
		}
	}
}

// A block's pair is right if nothing that the whole grid's would need of a cell is further
// than GridRadius. Sizes 9 and 10 show every cell all the boundaries it can meet; the smaller ones, two at once.
func TestGridRadiusHoldsAtEveryKindOfBoundary(t *testing.T) {
	sizes, radius := []int{1, 2, 3, 4, 5, 6, 9, 10}, 0
	for n := range 8 * 8 * 8 {
		g := cubes(sizes[n%8], sizes[n/8%8], sizes[n/64])
		pair := whole(g)
		needs, all := make([]uint8, pair.Len()), upTo(pair.Len())
		for cell := range pair.Len() / 6 {
			for _, other := range pair.trace(all[6*cell:][:6], needs) {
				needs[other] = 0
				d := pair.shapes[pair.corners[other][0]].Sub(pair.shapes[pair.corners[6*cell][0]])
				radius = max(radius, int(max(d.X, d.Y, d.Z, -d.X, -d.Y, -d.Z)))
			}
		}
	}
	if radius != GridRadius {
		t.Errorf("cells reach %d far", radius)
	}
}

func TestEachCellOfAGridGivesTheBitsOfTheWhole(t *testing.T) {
	g := Grid{Origin: [3]float64{-0.3, 5e6, 7}, Step: [3]float64{0.1, 3, 1e-3}, Cells: [3]int{9, 4, 8}}
	pair := whole(g)
	values := map[geom.Point3]float64{}
	noise := tetkit.Noise(5, pair.Count())
	for i, site := range pair.Sites() {
		values[site] = noise[i]
	}
	spline := testkit.Must(pair.Interpolate(noise))
	var got []tetkit.Patch
	count := 0
	pair.block.each(func(c [3]int) {
		part := testkit.Must(g.Pair(c, [3]int{c[0] + 1, c[1] + 1, c[2] + 1}))
		piece := testkit.Must(part.Interpolate(tetkit.Values(part.Sites(), func(p geom.Point3) float64 { return values[p] })))
		got, count = append(got, tetkit.Collect(piece.Patches)...), count+part.OwnCount()
		box := part.Bounds(0)
		_, _, hasLower := piece.At(box.Min)
		if _, _, hasUpper := piece.At(box.Max); !hasLower || hasUpper != (c == [3]int{8, 3, 7}) {
			t.Fatalf("cell %v: least corner %v, greatest corner %v", c, hasLower, hasUpper)
		}
		p := tetkit.Scatter(uint64(count), 1, box.Min, box.Max.Sub(box.Min))[0]
		v, gradient, _ := piece.At(p)
		if w, slope, _ := spline.At(p); v != w || gradient != slope {
			t.Fatalf("cell %v: %v, %v; want %v, %v", c, v, gradient, w, slope)
		}
	})
	if !slices.Equal(got, tetkit.Collect(spline.Patches)) || count != pair.Count() {
		t.Errorf("%d sites of %d, or other bits", count, pair.Count())
	}
}

func TestAnyRanksAndAnyPartMakeAPair(t *testing.T) {
	layout := testkit.Must(testkit.Must(NewPair(testkit.Must(cubes(2, 2, 2).Mesh()))).Layout())
	layout.Ranks = make([]Rank, len(layout.Ranks))
	pair := testkit.Must(Restore(layout))
	if worst := worstError(pair, func(p geom.Point3) float64 { return p.X * p.Y * p.Z }); !(worst < 1e-10) {
		t.Errorf("with tied ranks, a cubic is off by %g", worst)
	}
	if empty, sites, err := pair.Restrict(nil); err != nil || len(sites) != 0 || len(tetkit.Collect(testkit.Must(empty.Interpolate(nil)).Patches)) != 0 {
		t.Errorf("an empty part has the sites %v, or patches: %v", sites, err)
	}
}
