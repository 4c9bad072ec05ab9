package picture

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"path/filepath"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

func render(t *testing.T, w rt.Whole, options Options, seed uint64) *image.NRGBA {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.png")
	writer, err := Create(path, w.Grid, options)
	rt.Must(t, err)
	w.WriteTo(t, writer, seed)
	decoded, err := png.Decode(bytes.NewReader(rt.Bytes(t, path)))
	rt.Must(t, err)
	if opaque, ok := decoded.(*image.RGBA); ok {
		return (*image.NRGBA)(opaque)
	}
	return decoded.(*image.NRGBA)
}

func fieldOf(grid geom.Grid, f func(column, row float64) float64) field {
	values := make([]float32, grid.Whole().Cells())
	for i := range values {
		values[i] = float32(f(float64(i%grid.Columns), float64(i/grid.Columns)))
	}
	return field{grid, values}
}

func TestNoDataIsTransparentAndNorthIsUp(t *testing.T) {
	northUp := rt.Hills(rt.NorthUp(512, 60))
	got := render(t, northUp, Options{}, 0)
	for i, v := range northUp.Samples {
		if alpha := got.NRGBAAt(i%512, i/512).A; (alpha == 0) != math.IsNaN(v) {
			t.Fatalf("cell %d is %v, and has the opacity %d", i, v, alpha)
		}
	}
	southUp := rt.Whole{Grid: northUp.Grid}
	southUp.Grid.Origin, southUp.Grid.RowStep = northUp.Grid.At(0, 60), geom.Point{Y: 0.5}
	for row := range 60 {
		southUp.Samples = append(southUp.Samples, northUp.Samples[(59-row)*512:][:512]...)
	}
	if !bytes.Equal(render(t, southUp, Options{}, 3).Pix, got.Pix) {
		t.Error("the same ground stored south up gives another picture")
	}
}

func TestTheLightComesFromTheNorthWest(t *testing.T) {
	cone := fieldOf(rt.NorthUp(101, 101), func(c, r float64) float64 { return max(0, 30-math.Hypot(c-50, r-50)) })
	light := illuminate(&cone, geom.Point3{X: 1, Y: 1}, 1)
	depths := fieldOf(cone.Grid, func(c, r float64) float64 { return -cone.at(int(c), int(r)) })
	if !slices.Equal(illuminate(&depths, geom.Point3{X: 1, Y: 1}, -1).values, light.values) {
		t.Error("the same ground as depths is lit otherwise")
	}
	if lit, level, shaded := light.at(40, 40), light.at(0, 0), light.at(60, 60); lit < 1.05 || math.Abs(level-1) > 1e-6 || shaded > 0.6 {
		t.Errorf("north-west %v, level %v, south-east %v", lit, level, shaded)
	}
}

func TestOneLargeErrorSurvivesShrinking(t *testing.T) {
	errors := rt.Whole{Grid: rt.NorthUp(3*maxSide, 6), Samples: slices.Repeat([]float64{0.01}, 18*maxSide)}
	errors.Samples[errors.Grid.Whole().Index(301, 4)] = -0.05
	got := render(t, errors, Options{ErrorMap: true, Tolerance: 0.05}, 2)
	if worst, other := got.NRGBAAt(100, 1), got.NRGBAAt(101, 1); worst != (color.NRGBA{0x1d, 0x4b, 0x8f, 255}) || other.R <= other.B {
		t.Errorf("the worst cell is %v, and its neighbour %v", worst, other)
	}
}

func TestDegreesAreDrawnInTheirTrueShape(t *testing.T) {
	grid := geom.Grid{Columns: 600, Rows: 300, Origin: geom.Point{X: 10, Y: 60.15}, ColumnStep: geom.Point{X: 0.001}, RowStep: geom.Point{Y: -0.001}}
	picture, _, err := draw(fieldOf(grid, math.Hypot), Options{CRS: &pb.Crs{Epsg: 4326, Geographic: true}, Layer: pb.Layer_LAYER_ASPECT})
	rt.Must(t, err)
	// At 60° N a degree east is 55,800 m, and a degree north 111,412 m.
	if size := picture.Rect.Size(); size.X != 600 || picture.NRGBAAt(0, 598) == paper || picture.NRGBAAt(0, 599) != paper {
		t.Errorf("the picture is %v", size)
	}
}

func TestEveryLayerOfDegenerateRastersHasALegend(t *testing.T) {
	for layer, v := range []float64{0, math.NaN(), 0, 1e8, -3, 0} {
		picture, _, err := draw(fieldOf(rt.NorthUp(20, 1), func(_, _ float64) float64 { return v }), Options{Layer: pb.Layer(layer)})
		rt.Must(t, err)
		if !bytes.Contains(picture.Pix, []byte{ink.R, ink.G, ink.B, 255}) || (picture.NRGBAAt(5, 5).A == 0) != math.IsNaN(v) {
			t.Errorf("%v of %v lacks its legend or its map", pb.Layer(layer), v)
		}
	}
}

func TestTicksAreRoundNumbers(t *testing.T) {
	for span, want := range map[[2]float64][]string{
		{99.65, 118.29}: {"100", "105", "110", "115"},
		{-0.05, 0.05}:   {"−0.04", "−0.02", "0", "0.02", "0.04"},
		{0.1, 0.4}:      {"0.1", "0.2", "0.3", "0.4"},
	} {
		if got := roundTicks(span[0], span[1]); !slices.EqualFunc(got, want, func(t tick, label string) bool { return t.label == label }) {
			t.Errorf("%v: got %v", span, got)
		}
	}
}
