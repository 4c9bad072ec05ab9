package mosaic

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

// inMemory counts the rasters that are open.
type inMemory struct {
	source.Raster
	open *int
}

func (m inMemory) Close() error { *m.open--; return nil }

// read joins rasters, and reads the window that pick chooses. It also returns the most that were open at once.
func read(t *testing.T, options Options, pick func(geom.Grid) geom.Window, wholes ...rt.Whole) (_ rt.Whole, most int, err error) {
	var parts []Part
	var open int
	for i, whole := range wholes {
		parts = append(parts, Part{Name: fmt.Sprint("part", i), Grid: whole.Grid, Open: func(w geom.Window) (source.Raster, error) {
			open++
			most = max(most, open)
			return rasterio.Derived{Raster: inMemory{open: &open}, Rows: rasterio.NewRows("", wire.Part(whole.Grid, w), func(_ context.Context, row int, samples []float64) error {
				copy(samples, whole.Cut(w)[row*w.Columns:])
				return nil
			})}, nil
		}})
	}
	m, err := New(parts, options)
	if err != nil {
		return rt.Whole{}, 0, err
	}
	got, err := rt.Read(m.Open(pick(m.Grid)))
	if open != 0 {
		t.Errorf("%d parts are left open", open)
	}
	return got, most, err
}

func join(t *testing.T, policy pb.Duplicates, wholes ...rt.Whole) (rt.Whole, error) {
	got, _, err := read(t, Options{Duplicates: policy, Memory: 2 << 20}, geom.Grid.Whole, wholes...)
	return got, err
}

func sampled(columns, rows int, west, north, dx, dy float64, z func(geom.Point) float64) rt.Whole {
	w := rt.Whole{Grid: geom.Grid{Columns: columns, Rows: rows, Origin: geom.Point{X: west, Y: north}, ColumnStep: geom.Point{X: dx}, RowStep: geom.Point{Y: -dy}}}
	for i := range columns * rows {
		w.Samples = append(w.Samples, z(w.Grid.Centre(i%columns, i/columns)))
	}
	return w
}

func TestCoarserTilesKeepAPlaneAndLeaveNoSeam(t *testing.T) {
	plane := func(p geom.Point) float64 { return 100 + 0.3*(p.X-5e5) - 0.2*(p.Y-6e6) }
	for _, ratio := range [][2]float64{{1.5, 1}, {2, 2}, {3, 5}, {7.5, 2.5}} {
		got, err := join(t, 0, sampled(int(30/ratio[0]), int(30/ratio[1]), 5e5, 6e6+30, ratio[0], ratio[1], plane), sampled(30, 8, 5e5, 6e6, 1, 1, plane))
		rt.Must(t, err)
		want := sampled(30, 38, 5e5, 6e6+30, 1, 1, plane)
		if got.Grid != want.Grid || !slices.EqualFunc(got.Samples, want.Samples, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("cells of %v: got %v", ratio, got)
		}
	}
}

func TestAFinerTileWinsAndACliffDoesNotRing(t *testing.T) {
	cliff := sampled(8, 8, 0, 32, 4, 4, func(p geom.Point) float64 { return 50 * math.Floor(p.X/16) })
	got, err := join(t, pb.Duplicates_DUPLICATES_ERROR, cliff, sampled(1, 1, 0, 32, 1, 1, func(geom.Point) float64 { return 7 }))
	rt.Must(t, err)
	if rest := got.Samples[1:]; got.Samples[0] != 7 || slices.Min(rest) != 0 || slices.Max(rest) != 50 || !slices.IsSorted(got.Samples[32:64]) {
		t.Errorf("got %v", got.Samples[:64])
	}
}

func TestAWindowHasTheSamplesOfTheWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	rough := func(geom.Point) float64 { return math.Sqrt(random.Float64() - 0.1) }
	parts := []rt.Whole{sampled(40, 30, 0, 60, 1, 1, rough), sampled(20, 20, 30.2, 50, 2.5, 2, rough), sampled(30, 30, 20, 45, 1, 1, rough)}
	whole, err := join(t, 0, parts...)
	rt.Must(t, err)
	for range 50 {
		w := geom.Window{Column: random.IntN(70), Row: random.IntN(45), Columns: 1 + random.IntN(40), Rows: 1 + random.IntN(30)}.Intersect(whole.Grid.Whole())
		got, _, err := read(t, Options{Memory: 1 << 30}, func(geom.Grid) geom.Window { return w }, parts...)
		rt.Must(t, err)
		rt.Equal(t, fmt.Sprint(w), got, rt.Whole{Grid: wire.Part(whole.Grid, w), Samples: whole.Cut(w)})
	}
}

func TestLongitudesWrap(t *testing.T) {
	for _, c := range []struct {
		wests         []float64
		west, columns float64
	}{
		{[]float64{-180, 179}, 179, 2}, {[]float64{0, 359}, -1, 2}, {[]float64{-175, 170, 180}, 170, 16},
		{[]float64{200, 201}, 200, 2}, {[]float64{-100, 60}, -100, 161}, {[]float64{-180, -120, -60, 0, 70, 120, 179}, -180, 360},
	} {
		var tiles []rt.Whole
		for _, west := range c.wests {
			tiles = append(tiles, sampled(1, 1, west, -40, 1, 1, func(geom.Point) float64 { return west }))
		}
		got, _, err := read(t, Options{Turn: 360}, geom.Grid.Whole, tiles...)
		rt.Must(t, err)
		if got.Grid.Origin.X != c.west || float64(got.Grid.Columns) != c.columns {
			t.Fatalf("%v: the grid is %+v", c.wests, got.Grid)
		}
		for _, west := range c.wests {
			if v := got.Samples[int(west-c.west+360)%360]; v != west {
				t.Errorf("%v: the tile at %v has %v", c.wests, west, v)
			}
		}
	}
}

func TestFewPartsAreOpenAtOnce(t *testing.T) {
	z := func(p geom.Point) float64 { return p.X + 1000*p.Y }
	var tiles []rt.Whole
	for i := range 900 {
		tiles = append(tiles, sampled(2, 3, float64(i%300*2), float64(9-i/300*3), 1, 1, z))
	}
	for memory, allowed := range map[int64]int{1 << 40: maxOpen + 1, 4 << 20: 4} {
		got, most, err := read(t, Options{Memory: memory}, geom.Grid.Whole, tiles...)
		rt.Must(t, err)
		if rt.Equal(t, "tiles", got, sampled(600, 9, 0, 9, 1, 1, z)); most > allowed {
			t.Errorf("%d were open in %d bytes", most, memory)
		}
	}
}

func TestPiecesOfARasterJoinIntoIt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 40 {
		grid := rt.NorthUp(400, 200)
		if round%2 == 1 {
			grid.ColumnStep, grid.RowStep = geom.Point{X: 0.3, Y: 0.4}, geom.Point{X: -0.8, Y: 0.6}
		}
		grid.Rows /= 1 + round
		whole := rt.Hills(grid)
		want := rt.Whole{Grid: grid, Samples: slices.Repeat([]float64{math.NaN()}, len(whole.Samples))}
		windows := []geom.Window{{Column: 399, Columns: 1, Rows: 1}, {Row: grid.Rows - 1, Columns: 1, Rows: 1}}
		for range 5 {
			w := geom.Window{Column: random.IntN(400), Row: random.IntN(grid.Rows), Columns: 1 + random.IntN(300), Rows: 1 + random.IntN(50)}
			windows = slices.Insert(windows, random.IntN(len(windows)), w.Intersect(grid.Whole()))
		}
		var pieces []rt.Whole
		for _, w := range windows {
			part := grid
			part.Columns, part.Rows, part.Origin = w.Columns, w.Rows, grid.At(float64(w.Column), float64(w.Row))
			pieces = append(pieces, rt.Whole{Grid: part, Samples: whole.Cut(w)})
			for i, v := range whole.Cut(w) {
				want.Samples[grid.Whole().Index(w.Column+i%w.Columns, w.Row+i/w.Columns)] = v
			}
		}
		got, err := join(t, pb.Duplicates(round%5), pieces...)
		rt.Must(t, err)
		rt.Equal(t, fmt.Sprint("round ", round), got, want)
	}
}

func TestThePolicyDecidesOverlaps(t *testing.T) {
	row := func(samples ...float64) rt.Whole { return rt.Whole{Grid: rt.NorthUp(2, 1), Samples: samples} }
	for policy, want := range map[pb.Duplicates]float64{0: 4, pb.Duplicates_DUPLICATES_MIN: 1, pb.Duplicates_DUPLICATES_MAX: 9} {
		got, err := join(t, policy, row(1, math.NaN()), row(9, 7), row(2, math.NaN()))
		rt.Must(t, err)
		rt.Equal(t, policy.String(), got, row(want, 7))
	}
	if _, err := join(t, pb.Duplicates_DUPLICATES_ERROR, row(1, 2), row(1, 3)); !strings.Contains(fmt.Sprint(err), "part1: column 1, row 0 is 3") {
		t.Errorf("got %v", err)
	}
}

func TestRastersThatDoNotFitAreRefused(t *testing.T) {
	for want, change := range map[string]func(*rt.Whole){
		"offset by 0.200 of a column": func(w *rt.Whole) { w.Grid.Origin.X += 0.1 },
		"different directions":        func(w *rt.Whole) { w.Grid.RowStep.Y *= -1 },
		"they span 2e+10 cells":       func(w *rt.Whole) { w.Grid.Origin.X += 1e10 },
	} {
		first := rt.Hills(rt.NorthUp(10, 10))
		second := first
		change(&second)
		if _, err := join(t, 0, first, second); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
