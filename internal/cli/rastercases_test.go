package cli_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

func northUp(columns, rows int, west, north, cell float64) geom.Grid {
	return geom.Grid{Columns: columns, Rows: rows, Origin: geom.Point{X: west, Y: north}, ColumnStep: geom.Point{X: cell}, RowStep: geom.Point{Y: -cell}}
}

func (s shell) within(name string, want rastertest.Whole, tolerance float64) {
	s.Helper()
	got := s.raster(name)
	if got.Grid != want.Grid {
		s.Fatalf("%s has the grid %+v, want %+v", name, got.Grid, want.Grid)
	}
	for i, z := range want.Samples {
		s.near(fmt.Sprint(name, ", cell ", i), got.Samples[i], z, tolerance)
	}
}

func TestAHoleSurvives(t *testing.T) {
	s := newShell(t)
	want := s.writeRaster("nan.tif", "", northUp(16, 16, 0, 16, 1), func(x, y float64) float64 {
		if x == 5.5 && y == 9.5 {
			return math.NaN()
		}
		return 100
	})
	s.write("coded.asc", "ncols 16\nnrows 16\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -32767\n"+
		strings.ReplaceAll(strings.Trim(fmt.Sprint(want.Samples), "[]"), "NaN", "-32767")+"\n")
	for _, name := range []string{"nan.tif", "coded.asc"} {
		s.run("grid -o direct.tif", name)
		s.within("direct.tif", want, 0)
		s.run("compress -o s.spl --tolerance 0.01", name)
		s.run("grid s.spl -o back.tif")
		s.within("back.tif", want, 0)
		s.has(s.json("verify s.spl", name), "error.samples", "255")
		s.near("points", float64(len(s.csv("x,y,z", "points", name))), 255, 0)
	}
}

func TestARampIsNotShifted(t *testing.T) {
	s := newShell(t)
	s.writeRaster("area.tif", "EPSG:32632", northUp(12, 9, 500000, 5000000, 2), func(x, _ float64) float64 { return x })
	// The same tie point at the centre of the first cell moves the raster by half a cell.
	asArea, asPoint := []byte{1, 4, 0, 0, 1, 0, 1, 0}, []byte{1, 4, 0, 0, 1, 0, 2, 0}
	s.write("point.tif", string(bytes.Replace(s.read("area.tif"), asArea, asPoint, 1)))
	for name, shift := range map[string]float64{"area.tif": 0, "point.tif": 1} {
		s.run("fit -o s.spl", name)
		s.run("grid s.spl -o same.tif")
		s.run("grid s.spl -o fine.tif --cell 0.5 --type float64")
		s.near("the origin", s.raster("same.tif").Grid.Origin.X, 500000-shift, 0)
		for _, out := range []string{"same.tif", "fine.tif"} {
			rows := s.csv("x,y,z", "points", out)
			if len(rows) < 12*9 {
				t.Errorf("%s of %s has %d cells with data", out, name, len(rows))
			}
			for _, row := range rows {
				s.near(out+" of "+name, row[2], row[0]+shift, 1e-8)
			}
		}
	}
}

func (s shell) middle(line string) float64 {
	s.Helper()
	s.run(line + " -o layer.tif --type float64")
	got := s.raster("layer.tif")
	return got.Samples[got.Grid.Rows/2*got.Grid.Columns+got.Grid.Columns/2]
}

func TestSlopeInLongitudeAndLatitude(t *testing.T) {
	s := newShell(t)
	// The lengths of a degree at 60° N on WGS 84, from the tables.
	const east, north = 55800, 111412
	rise := math.Tan(10 * math.Pi / 180)
	for aspect, f := range map[float64]func(x, y float64) float64{
		90: func(x, _ float64) float64 { return -rise * east * (x - 10) },
		0:  func(_, y float64) float64 { return -rise * north * (y - 60) },
	} {
		s.writeRaster("in.tif", "EPSG:4326", northUp(9, 9, 10, 60.0045, 0.001), f)
		s.near("the slope", s.middle("grid in.tif --layer slope"), 10, 0.001)
		s.near("the aspect", math.Remainder(s.middle("grid in.tif --layer aspect")-aspect, 360), 0, 1e-6)
		s.points("in.csv", lattice(9, 9, geom.Point{X: 10, Y: 59.996}, 0.001), f)
		s.run("fit in.csv --crs EPSG:4326 -o s.spl")
		s.near("the slope of points", s.middle("grid s.spl --layer slope"), 10, 0.002)
	}
}

func TestAspects(t *testing.T) {
	s := newShell(t)
	for want, fall := range map[float64]geom.Point{0: {Y: 1}, 90: {X: 1}, 180: {Y: -1}, 270: {X: -1}} {
		s.points("in.csv", lattice(6, 6, geom.Point{}, 1), func(x, y float64) float64 { return 50 - fall.X*x - fall.Y*y })
		s.near("the aspect", s.middle("grid in.csv --cell 1 --layer aspect"), want, 1e-9)
	}
}

// Two corners make a mosaic of 50,000 × 50,000 cells, which is over 2³¹.
func TestTheLastWindowOfAHugeRaster(t *testing.T) {
	s := newShell(t)
	if os.Getenv("SPLINED_LONG") == "" {
		t.Skip("this sends 2.5 billion samples, and may take 10 GB of disk; set SPLINED_LONG=1")
	}
	s.writeRaster("first.tif", "", northUp(8, 8, 0, 50000, 1), plane)
	last := s.writeRaster("last.tif", "", northUp(8, 8, 49992, 8, 1), plane)
	s.has(s.json("compress first.tif last.tif -o s.spl --tolerance 0.25"), "samples", "128")
	s.run("grid s.spl -o window.tif --bounds 49992,0,50000,8")
	s.within("window.tif", last, 0.25)
}

func TestTheLastWindowOfAHugeGrid(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(6, 6, geom.Point{}, 10000), plane)
	s.run("fit in.csv -o s.spl")
	want := s.writeRaster("want.tif", "", northUp(8, 8, 49992, 8, 1), plane)
	for _, from := range []string{"in.csv", "s.spl"} {
		s.run("grid -o window.tif --cell 1 --bounds 49992,0,50000,8", from)
		s.within("window.tif", want, 0)
	}
}

func TestAMosaicIsOneRaster(t *testing.T) {
	s := newShell(t)
	f := func(x, y float64) float64 { return math.Sin(x/3) * y }
	s.writeRaster("whole.tif", "EPSG:2154", northUp(20, 10, 0, 10, 1), f)
	s.writeRaster("west.tif", "EPSG:2154", northUp(12, 10, 0, 10, 1), f)
	s.writeRaster("east.tif", "EPSG:2154", northUp(8, 10, 12, 10, 1), f)
	s.run("grid whole.tif -o a.tif --cell 0.5")
	s.has(s.json("grid east.tif west.tif -o b.tif --cell 0.5"), "crs.epsg", "2154")
	s.same("a.tif", "b.tif")
	s.write("extra.csv", "30,5,1\n")
	s.has(s.json("fit west.tif extra.csv -o s.spl"), "samples", "121", "crs.epsg", "2154")

	s.writeRaster("utm.tif", "EPSG:32632", northUp(8, 10, 12, 10, 1), f)
	s.fails(1, "grid west.tif utm.tif -o c.tif", "west.tif", "EPSG:2154", "utm.tif", "EPSG:32632")
	s.fails(1, "grid west.tif extra.csv utm.tif -o c.tif", "EPSG:2154", "EPSG:32632")
	s.fails(1, "grid west.tif --crs EPSG:4326 -o c.tif", "never reprojects")
	s.fails(1, "verify s.spl utm.tif", "EPSG:2154", "EPSG:32632")
	s.fails(2, "grid west.tif -o c.tif --max-edge 5", "--max-edge")
}

func TestAFloat64RasterIsRestoredWithinItsBound(t *testing.T) {
	s := newShell(t)
	want := s.writeRaster("in.tif", "", northUp(40, 30, 0, 30, 1), func(x, y float64) float64 { return 1e6 + math.Sin(x/3)*math.Cos(y/2) })
	got := s.json("compress in.tif -o s.spl --tolerance 0.001")
	s.near("bits_per_sample", got.number("bits_per_sample"), 8*float64(len(s.read("s.spl")))/1200, 1e-9)
	s.near("ratio", got.number("ratio"), 8*1200/float64(len(s.read("s.spl"))), 1e-9)
	s.has(s.json("grid s.spl -o back.tif"), "raster.type", "float64")
	s.within("back.tif", want, 0.001)
	s.has(s.json("grid s.spl -o narrow.tif --type float32"), "raster.type", "float32")

	s.run("grid s.spl -o coarse.tif --coarsen 2")
	s.within("coarse.tif", want, 2)
	if bytes.Equal(s.read("coarse.tif"), s.read("back.tif")) {
		t.Error("--coarsen changes nothing")
	}
}

func TestFormatsAreToldByContent(t *testing.T) {
	s := newShell(t)
	s.writeRaster("raster.tif", "", northUp(4, 4, 0, 4, 1), plane)
	s.las("points.las", [4]int{0, 0, 1, 2})
	s.run("grid raster.tif -o grid.asc")
	s.run("fit raster.tif -o surface.spl")
	s.write("table.asc", "0 0 1\n1 0 2\n")
	s.has(s.json("info table.asc"), "kind", "points", "samples", "2", "z_range", "[1 2]")
	for name, kind := range map[string]string{"raster.tif": "raster", "points.las": "points", "grid.asc": "raster", "surface.spl": "surface"} {
		s.write("file.txt", string(s.read(name)))
		s.has(s.json("info file.txt"), "kind", kind)
	}
}
