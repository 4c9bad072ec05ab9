package engine_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func incline(x, y float64) float64 { return 100 + (x-500000)/4 - (y-5000000)/10 }

var mapGrid = geom.Grid{Columns: 70, Rows: 60, Origin: geom.Point{X: 500000, Y: 5000120}, ColumnStep: geom.Point{X: 2}, RowStep: geom.Point{Y: -2}}

// regridded returns the raster of a raster of the ground, with no data in the cells that void names.
func regridded(header *pb.FitHeader, grid geom.Grid, cell float64, ground func(x, y float64) float64, void func(column, row int) bool) (*enginetest.Result, geom.Grid, []float64) {
	samples := make([]float64, grid.Whole().Cells())
	for i := range samples {
		p := grid.Centre(i%grid.Columns, i/grid.Columns)
		samples[i] = ground(p.X, p.Y)
		if void != nil && void(i%grid.Columns, i/grid.Columns) {
			samples[i] = math.NaN()
		}
	}
	var rows *pb.Chunk
	header.RasterInput, rows = enginetest.Raster(grid, samples)
	header.Output, header.Raster = pb.Output_OUTPUT_RASTER, &pb.RasterSpec{Cell: cell, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
	result := testkit.Must(enginetest.Run(header, rows))
	return result, wire.Grid(result.Plan.Grid), testkit.Must(result.Samples())
}

// checkCells demands the ground in the cells that want it, and no data in the others.
func checkCells(t *testing.T, grid geom.Grid, samples []float64, ground func(x, y float64) float64, want func(column, row int) bool) {
	t.Helper()
	for i, z := range samples {
		column, row := i%grid.Columns, i/grid.Columns
		if p := grid.Centre(column, row); math.IsNaN(z) == want(column, row) || math.Abs(z-ground(p.X, p.Y)) > 1e-6 {
			t.Fatalf("column %d, row %d is %g; the ground is %g, and wanted: %t", column, row, z, ground(p.X, p.Y), want(column, row))
		}
	}
}

func TestFillClosesEnclosedVoidsOnly(t *testing.T) {
	bowl := func(x, y float64) float64 { return incline(x, y) + (x-500000)*(x-500000)/900 }
	// The hook opens to the south only, so its two arms look enclosed until late.
	hook := func(column, row int) bool {
		return column == 50 && row > 20 && row < 50 || row == 50 && column >= 50 && column < 60 || column == 60 && row > 10
	}
	enclosed := func(column, row int) bool {
		return math.Hypot(float64(column-22), float64(row-30)) < 15 || column == 5 && row == 5
	}
	void := func(column, row int) bool { return hook(column, row) || enclosed(column, row) }
	var want int64
	for i := range mapGrid.Whole().Cells() {
		if enclosed(i%mapGrid.Columns, i/mapGrid.Columns) {
			want++
		}
	}
	result, grid, samples := regridded(&pb.FitHeader{Options: &pb.Options{Fill: true}}, mapGrid, 0, bowl, void)
	checkCells(t, grid, samples, bowl, func(column, row int) bool { return !hook(column, row) })
	if s := result.Summary; s.Added != want || s.Samples != int64(len(samples))-want-88 {
		t.Errorf("%d samples and %d added, want %d added", s.Samples, s.Added, want)
	}
}

func TestFillingAndExtendingAreTheSameForAnyTiling(t *testing.T) {
	void := func(column, row int) bool { return (column/9+row/7)%3 == 0 && column%9 > 1 }
	_, _, whole := regridded(&pb.FitHeader{Options: &pb.Options{Fill: true, Extend: 9}}, mapGrid, 0, rough, void)
	_, _, tiled := regridded(&pb.FitHeader{Options: &pb.Options{Fill: true, Extend: 9}, TilePoints: engine.MinTilePoints, Memory: engine.MinMemory}, mapGrid, 0, rough, void)
	if !sameBits(whole, tiled) {
		t.Error("the rasters differ")
	}
	checkOneSurface(t, &pb.Options{Extend: 15}, enginetest.Heights(testkit.OnMap(testkit.Layout("uniform", 1500, 1), 100), rough), 2, 1)
	// Here the ring has points that miss its hull only by rounding.
	checkOneSurface(t, &pb.Options{Extend: 15}, enginetest.Heights(testkit.OnMap(testkit.Layout("tracks", 1500, 3), 100), rough), 2, 1)
}

func TestExtendCarriesARasterBeyondItsRimButNotIntoItsVoids(t *testing.T) {
	lake := func(column, row int) bool { return column > 20 && column < 30 && row > 20 && row < 30 }
	_, grid, samples := regridded(&pb.FitHeader{Options: &pb.Options{Extend: 8}}, mapGrid, 0, incline, func(column, row int) bool { return lake(column, row) || column >= 60 })
	if grid.Bounds() != mapGrid.Bounds().Grow(8) {
		t.Fatalf("the raster covers %v", grid.Bounds())
	}
	checkCells(t, grid, samples, incline, func(column, row int) bool {
		column, row = column-4, row-4
		return !lake(column, row) && math.Hypot(float64(max(-column, column-59, 0)), float64(max(-row, row-59, 0))) <= 4.5
	})
}

func TestExtendCarriesPointsBeyondTheirHull(t *testing.T) {
	const distance = 20
	places := testkit.OnMap(append(testkit.Layout("uniform", 1000, 1), geom.Point{}, geom.Point{X: 1}, geom.Point{Y: 1}, geom.Point{X: 1, Y: 1}), 100)
	square, queries := geom.Bounds(places...), testkit.OnMap(testkit.Layout("uniform", 4000, 2), 160)
	for i := range queries {
		queries[i] = queries[i].Sub(geom.Point{X: 30, Y: 30})
	}
	extended := func(points []geom.Point3) (heights []float64) {
		for _, jet := range surfaceAt(&pb.FitHeader{Options: &pb.Options{Extend: distance}}, queries, enginetest.Points(points)) {
			heights = append(heights, jet.Z)
		}
		return heights
	}
	for i, z := range extended(enginetest.Heights(places, incline)) {
		p := queries[i]
		beyond := math.Hypot(max(square.Min.X-p.X, p.X-square.Max.X, 0), max(square.Min.Y-p.Y, p.Y-square.Max.Y, 0))
		if beyond < 0.99*distance && !(math.Abs(z-incline(p.X, p.Y)) < 1e-6) || beyond > distance && !math.IsNaN(z) {
			t.Fatalf("%g beyond the hull, the height is %g; the plane's is %g", beyond, z, incline(p.X, p.Y))
		}
	}
	noise := slices.DeleteFunc(extended(roughened(places, 1, func(_, _ float64) float64 { return 0 })), math.IsNaN)
	if low, high := slices.Min(noise), slices.Max(noise); low < -1.5 || high > 1.5 {
		t.Errorf("noise of ±1 runs away to %g and %g", low, high)
	}
}

func TestAFinerRasterKeepsTheOuterHalfCell(t *testing.T) {
	turned := mapGrid
	turned.ColumnStep, turned.RowStep = geom.Point{X: 1.6, Y: 1.2}, geom.Point{X: 1.2, Y: -1.6}
	for _, input := range []geom.Grid{mapGrid, turned} {
		for _, cell := range []float64{1, 0.25} {
			_, grid, samples := regridded(&pb.FitHeader{TilePoints: 1000}, input, cell, incline, nil)
			checkCells(t, grid, samples, incline, func(column, row int) bool {
				u, v := input.Locate(grid.Centre(column, row))
				return min(u, v, 70-u, 60-v) > 0
			})
		}
	}
}

func TestFillAndExtendAreRefusedWhereTheyCannotWork(t *testing.T) {
	points := enginetest.Points(enginetest.Heights(testkit.Layout("uniform", 50, 1), math.Hypot))
	for options, want := range map[*pb.Options]string{
		{Fill: true}: "`fill` is for rasters", {Extend: -1}: "`extend` is -1", {Extend: math.NaN()}: "extend", {Extend: 1e20}: "`extend` is 1e+20",
		{Extend: 1000}: "out of all proportion", {Extend: 1, MaxEdge: 1}: "`max_edge`", {Extend: 1, Gradients: pb.Gradients_GRADIENTS_GIVEN}: "`gradients`",
		{Extend: 1, Scheme: pb.Scheme_SCHEME_LAGRANGE_TET}: "no use for `extend`",
	} {
		if _, err := enginetest.Run(&pb.FitHeader{Options: options}, points); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", options, err, want)
		}
	}
}
