package cli_test

import (
	"math"
	"os/exec"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func TestLinesAndWindowsWrapAsPointsDo(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(17, 17, geom.Point{X: 179, Y: 10}, 0.125), func(x, _ float64) float64 { return x - 179 })
	s.geometry("across.json", "", "Polygon", "[[[179.5,10.5],[-179.5,10.5],[-179.5,11.5],[179.5,11.5],[179.5,10.5]]]")
	s.geometry("globe.json", "", "Polygon", "[[[-180,-90],[180,-90],[180,90],[-180,90],[-180,-90]]]")
	s.geometry("east.json", "", "LineString", "[[-179.75,11],[-179.25,11]]")
	s.run("fit in.csv -o s.spl --crs EPSG:4326")
	for _, input := range []string{"in.csv --crs EPSG:4326", "s.spl"} {
		s.run("grid -o o.tif --cell 0.25 --boundary across.json " + input)
		s.spans("o.tif", 0.625, 1.375, 16)
		s.run("grid -o o.tif --cell 0.25 --boundary globe.json " + input)
		s.spans("o.tif", 0.125, 0.875, 32)
		s.run("grid -o o.tif --cell 0.25 --bounds -180,10,-179,12 " + input)
		s.spans("o.tif", 1.125, 1.875, 32)
	}
	s.near("the profile's first height", s.csv("line,distance,x,y,z,slope", "profile s.spl east.json --step 1e6")[0][4], 1.25, 1e-9)
	s.near("the part above the middle", s.json("cutfill s.spl --level 1 --boundary across.json").number("above")/s.json("cutfill s.spl --level 1").number("above"), 0.125, 1e-4)

	s.writeRaster("tile.tif", "EPSG:4326", cellsAt(200, 200, 359, 1, 0.005, 0.005), func(_, _ float64) float64 { return 7 })
	s.run("grid tile.tif -o o.tif --bounds -0.5,0,-0.25,0.25")
	s.spans("o.tif", 7, 7, 2500)
}

func TestLinesAreInTheSystemThatThePointsCameIn(t *testing.T) {
	if _, err := exec.LookPath("cs2cs"); err != nil {
		t.Skip("needs PROJ")
	}
	s := newShell(t)
	s.points("in.csv", lattice(20, 20, geom.Point{X: 500000, Y: 5000000}, 10), func(_, _ float64) float64 { return 1000 })
	s.geometry("pond.json", "", "Polygon", "[[[500050,5000050,990],[500150,5000050,990],[500100,5000150,990],[500050,5000050,990]]]")
	s.run("grid in.csv -o o.tif --scheme linear --water pond.json --crs EPSG:26915+6360 --to-crs EPSG:26916+5703")
	low, _, _ := span(s.raster("o.tif").Samples)
	s.near("the pond, in metres", low, 990*1200.0/3937, 1e-4)
}

func TestWaterLiesInTheDeepestOfDepths(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(20, 20, geom.Point{X: 500000}, 1), func(x, _ float64) float64 { return x - 500000 })
	s.geometry("pond.json", "", "Polygon", "[[[500005,5],[500015,5],[500015,15],[500005,15],[500005,5]]]")
	s.near("beside heights", s.middle("grid in.csv --water pond.json --crs EPSG:32632"), 5, 1e-9)
	s.near("beside depths", s.middle("grid in.csv --water pond.json --crs EPSG:32632+5715"), 15, 1e-9)
}

func TestFlagsThatMeet(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(70, 70, geom.Point{X: 1000}, 1), func(x, y float64) float64 { return math.Sin(x * y) })
	s.run("grid in.csv -o o.png --thin highest --cell 5 --contours 1")
	s.fails(2, "grid in.csv -o o.png --layer density --contours 1", "--contours does not go with --layer density")
	s.fails(2, "grid in.csv -o o.tif --layer distance --extend 5", "no use for --extend")
	s.fails(1, "contour in.csv -o o.gpkg --interval 0.0002", "million pieces")

	s.writeRaster("void.tif", "", cellsAt(20, 20, 0, 20, 1, 1), func(x, y float64) float64 {
		if math.Hypot(x-10, y-10) < 3 {
			return math.NaN()
		}
		return x
	})
	s.run("compress void.tif -o filled.spl --tolerance 0.01 --fill")
	s.run("verify filled.spl void.tif")
}
