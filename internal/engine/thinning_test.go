package engine_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

// steps has equal heights, equal places, and points on every line of the cells, the last too.
func steps() (points []geom.Point3) {
	for _, p := range testkit.OnMap(testkit.Layout("lakes", 3000, 4), 40) {
		points = append(points, geom.Point3{X: math.Round(4*p.X) / 4, Y: math.Round(4*p.Y) / 4, Z: math.Round(rough(p.X, p.Y))})
	}
	return points
}

// inCells groups points by the cell of side 2 that holds them, counted from the south-west.
func inCells(points []geom.Point3) map[[2]int][]geom.Point3 {
	cells := map[[2]int][]geom.Point3{}
	for _, p := range points {
		key := [2]int{min(int(p.X-500000)/2, 19), min(int(p.Y-5000000)/2, 19)}
		cells[key] = append(cells[key], p)
	}
	return cells
}

func TestThinningKeepsOneRealPointInEachCell(t *testing.T) {
	points, random := steps(), rand.New(rand.NewPCG(1, 2))
	for thin, rank := range map[pb.Thin]float64{pb.Thin_THIN_LOWEST: 0, pb.Thin_THIN_MEDIAN: 0.5, pb.Thin_THIN_HIGHEST: 1} {
		var kept []geom.Point3
		for _, cell := range inCells(points) {
			slices.SortFunc(cell, func(a, b geom.Point3) int {
				return cmp.Or(cmp.Compare(a.Z, b.Z), cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
			})
			kept = append(kept, cell[int(rank*float64(len(cell)-1))])
		}
		want := must(enginetest.Run(nil, enginetest.Points(kept))).Digest()
		for _, tilePoints := range []int64{500, 0} {
			got := must(enginetest.Run(&pb.FitHeader{Options: &pb.Options{Thin: thin, ThinCell: 2}, TilePoints: tilePoints}, shuffledChunks(random, points)...))
			if got.Digest() != want || got.Summary.Thinned != int64(len(points)-len(kept)) {
				t.Errorf("%v in tiles of %d: %s and %v, want %s", thin, tilePoints, got.Digest(), got.Summary, want)
			}
		}
		header := rasterHeader(&pb.RasterSpec{Cell: 2})
		_, ofKept := rasterOf(header, enginetest.Points(kept))
		header.Options = &pb.Options{Thin: thin}
		if _, thinned := rasterOf(header, enginetest.Points(points)); !sameBits(thinned, ofKept) {
			t.Errorf("%v in the raster's own cells differs", thin)
		}
	}
}

func TestDensityAndDistance(t *testing.T) {
	points := steps()
	cells := inCells(points)
	// The second window reaches past the data.
	for _, bounds := range []*pb.Rect{nil, {MinX: 500010, MinY: 5000020, MaxX: 500050, MaxY: 5000046}} {
		grid, density := rasterOf(rasterHeader(&pb.RasterSpec{Cell: 2, Bounds: bounds, Layer: pb.Layer_LAYER_DENSITY}), enginetest.Points(points))
		_, distance := rasterOf(rasterHeader(&pb.RasterSpec{Cell: 2, Bounds: bounds, Layer: pb.Layer_LAYER_DISTANCE}), enginetest.Points(points))
		for i := range grid.Whole().Cells() {
			centre, nearest := grid.Centre(i%grid.Columns, i/grid.Columns), math.Inf(1)
			for _, p := range points {
				nearest = min(nearest, p.XY().Sub(centre).Norm())
			}
			count := len(cells[[2]int{int(centre.X-500000) / 2, int(centre.Y-5000000) / 2}])
			if density[i] != float64(count)/4 || !(math.Abs(distance[i]-nearest) < 1e-12) {
				t.Fatalf("at %v: density %v and distance %v, want %d points and %v", centre, density[i], distance[i], count, nearest)
			}
		}
	}
}

func TestDensityAndDistanceInDegreesAreOnTheGround(t *testing.T) {
	// At 60° north on WGS 84, a degree is 55,800 m eastward and 111,412 m northward.
	points := enginetest.Points([]geom.Point3{{X: 10.008, Y: 60}, {X: 10, Y: 60.004}, {X: 9, Y: 59}})
	for layer, want := range map[pb.Layer]float64{pb.Layer_LAYER_DENSITY: 2 / (0.02 * 55800 * 0.02 * 111412), pb.Layer_LAYER_DISTANCE: 0.004 * 111412} {
		header := rasterHeader(&pb.RasterSpec{Cell: 0.02, Bounds: &pb.Rect{MinX: 9.99, MinY: 59.99, MaxX: 10.01, MaxY: 60.01}, Layer: layer})
		header.Crs = &pb.Crs{Epsg: 4326, Geographic: true}
		if _, got := rasterOf(header, points); len(got) != 1 || !(math.Abs(got[0]/want-1) < 1e-4) {
			t.Errorf("%v: got %v, want %v", layer, got, want)
		}
	}
}

func TestThinningRefusals(t *testing.T) {
	points := enginetest.Points(steps())
	for want, options := range map[string]*pb.Options{
		"`thin` needs `thin_cell`":     {Thin: pb.Thin_THIN_LOWEST},
		"`thin_cell` needs `thin`":     {ThinCell: 1},
		"`thin_cell` is -1":            {Thin: pb.Thin_THIN_LOWEST, ThinCell: -1},
		"too fine":                     {Thin: pb.Thin_THIN_LOWEST, ThinCell: 1e-8},
		"after `thin`, only one point": {Thin: pb.Thin_THIN_LOWEST, ThinCell: 1000},
		"no use for `thin`":            {Thin: pb.Thin_THIN_LOWEST, Scheme: pb.Scheme_SCHEME_LAGRANGE_TET},
	} {
		checkRefusal(t, want, &pb.FitHeader{Options: options}, points)
	}
	density := rasterHeader(&pb.RasterSpec{Layer: pb.Layer_LAYER_DENSITY})
	if _, err := storedOf(density, points).Replay(density); err == nil || !strings.Contains(err.Error(), "not from a stored surface") {
		t.Errorf("the density of a stored surface: %v", err)
	}
	triangle := &pb.Mesh{Shape: pb.CellShape_CELL_SHAPE_TRIANGLE, X: []float64{0, 1, 0}, Y: []float64{0, 0, 1}, Z: []float64{0, 0, 0}, Corners: []int32{0, 1, 2}}
	checkRefusal(t, "not from a TIN", density, &pb.Chunk{Data: &pb.Chunk_Tin{Tin: triangle}})
	density.RasterInput, _ = enginetest.Raster(geom.Grid{Columns: 2, Rows: 2, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: 1}}, nil)
	checkRefusal(t, "not from a raster", density)
}
