package cli_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func cellsFrom(x, y, step float64) geom.Grid {
	return geom.Grid{Columns: 6, Rows: 6, Origin: geom.Point{X: x, Y: y}, ColumnStep: geom.Point{X: step}, RowStep: geom.Point{Y: -step}}
}

func TestCRSAddsAndOverrideReplaces(t *testing.T) {
	s := newShell(t)
	rise := math.Tan(10*math.Pi/180) / 0.3048 // 10°, in feet a metre
	s.writeRaster("bare.tif", "EPSG:26915", cellsFrom(500000, 5e6, 1), func(x, _ float64) float64 { return rise * (x - 500000) })
	s.writeRaster("feet.tif", "EPSG:26915+8228", cellsFrom(500006, 5e6, 1), func(x, _ float64) float64 { return rise * (x - 500000) })
	s.run("fit bare.tif -o bare.spl")
	for _, line := range []string{
		"bare.tif --crs EPSG:26915+8228", "feet.tif --crs EPSG:26915", "bare.tif feet.tif --crs EPSG:26915+8228", "bare.spl --crs EPSG:26915+8228",
		"bare.tif --override-crs EPSG:32615+8228", "bare.spl --override-crs EPSG:32615+8228",
	} {
		s.run("grid -o slope.tif --layer slope " + line)
		s.near(line, s.raster("slope.tif").Samples[14], 10, 1e-4)
		if name := fmt.Sprint(s.json("info slope.tif").get("crs.name")); strings.Contains(name, "+") {
			t.Errorf("%s: a slope is in %s", line, name)
		}
	}
	s.fails(1, "grid bare.tif feet.tif -o x.tif", "unit of height differs: metre against foot", "--crs adds")
	s.fails(1, "grid feet.tif --crs EPSG:26915+5703 -o x.tif", "unit of height", "--override-crs")
	s.fails(1, "grid bare.spl --crs EPSG:32615 -o x.tif", "datum differs")
	s.fails(2, "grid bare.tif --crs EPSG:26915 --override-crs EPSG:26915 -o x.tif", "do not go together")
	s.says("points feet.tif --override-crs EPSG:26915", "heights is overridden too")
	s.says("grid bare.tif --override-crs EPSG:3035 --layer slope -o x.tif", "stretches")
}

func TestLongitudesWrap(t *testing.T) {
	s := newShell(t)
	for _, c := range []struct {
		given []float64
		want  string
	}{
		{[]float64{179.5, 180, -179.5}, "[179.5 180 180.5]"}, {[]float64{-179.5, -180, 179.5}, "[180.5 180 179.5]"},
		{[]float64{359.5, 0, 0.5}, "[-0.5 0 0.5]"}, {[]float64{120, -170, -70}, "[120 190 290]"}, {[]float64{10, 360, 200}, "[10 0 -160]"},
		{[]float64{-179, -178, -10}, "[-179 -178 -10]"}, {[]float64{170, 190, 250}, "[170 190 250]"}, {[]float64{-100, 0, 100}, "[-100 0 100]"},
		{[]float64{-180, -120, -60, 0, 60, 120, 180}, "[-180 -120 -60 0 60 120 180]"},
	} {
		var rows [][]float64
		for i, x := range c.given {
			rows = append(rows, []float64{x, float64(i * i), 1})
		}
		s.table("p.csv", "lon,lat,z", rows)
		var got []float64
		for _, row := range s.csv("x,y,z", "points p.csv --crs EPSG:4326") {
			got = append(got, row[0])
		}
		if fmt.Sprint(got) != c.want {
			t.Errorf("%v became %v, want %s", c.given, got, c.want)
		}
	}
	floor := func(x, _ float64) float64 { return -2000 - 100*(math.Mod(x+360, 360)-179.5) }
	s.points("east.csv", lattice(5, 5, geom.Point{X: 179.5, Y: -17}, 0.125), floor)
	// Enough to be set aside in a file.
	west := s.points("west.csv", lattice(257, 257, geom.Point{X: -180, Y: -17}, 1.0/512), floor)
	rows := s.csv("x,y,z", "points west.csv east.csv --crs EPSG:4326")
	if !slices.EqualFunc(rows[:len(west)], west, func(a, b []float64) bool { return a[0] == b[0]+360 && slices.Equal(a[1:], b[1:]) }) {
		t.Error("the points that were set aside came back changed")
	}
	s.points("west.csv", lattice(5, 5, geom.Point{X: -180, Y: -17}, 0.125), floor)
	s.says("fit west.csv east.csv --crs EPSG:4326 -o s.spl", "cross 180°", "from 179.5 to 180.5")
	s.write("q.csv", "-179.8,-16.7\n180.2,-16.7\n")
	for _, row := range s.eval("s.spl q.csv") {
		s.near("z", row[2], -2070, 1e-6)
	}
	s.has(s.json("verify s.spl west.csv east.csv"), "error.samples", "50")
	s.run("grid west.csv east.csv --crs EPSG:4326 --bounds -180.5,-17,-179.5,-16.5 --cell 0.25 -o w.tif")
	s.near("the first cell", s.raster("w.tif").Samples[0], -2012.5, 1e-3)
	s.run("grid west.csv east.csv --crs EPSG:4326 --like w.tif -o like.tif")
	s.near("the first cell", s.raster("like.tif").Samples[0], -2012.5, 1e-3)
}

func TestDegreesAreCheckedAndSuspected(t *testing.T) {
	s := newShell(t)
	hill := func(x, y float64) float64 { return 2e4 * math.Mod(x+y, 0.5) }
	s.points("utm.csv", lattice(3, 3, geom.Point{X: 512000, Y: 5403000}, 10), hill)
	s.points("swapped.csv", lattice(3, 3, geom.Point{X: -33, Y: 151}, 0.01), hill)
	s.points("degrees.csv", lattice(3, 3, geom.Point{X: 10, Y: 50}, 0.01), hill)
	s.writeRaster("degrees.tif", "", cellsFrom(10, 50, 0.001), hill)
	s.writeRaster("utm.tif", "", cellsFrom(512000, 5403000, 0.05), hill)
	s.fails(1, "grid utm.csv --crs EPSG:4326 -o x.tif", "utm.csv", "5403000 is no latitude")
	s.fails(1, "grid utm.tif --crs EPSG:4269 -o x.tif", "is no latitude")
	s.fails(1, "grid swapped.csv --crs EPSG:4326 -o x.tif", "151 is no latitude", "--columns")
	s.says("grid degrees.csv -o x.tif", "--crs EPSG:4326")
	s.says("grid degrees.tif -o x.tif", "--crs EPSG:4326")
	s.says("points utm.tif")
	s.says("points utm.csv")
}

func TestToCRSMovesEachFileFromItsOwnSystem(t *testing.T) {
	if _, err := exec.LookPath("cs2cs"); err != nil {
		t.Skip("needs PROJ's cs2cs")
	}
	t.Setenv("PROJ_NETWORK", "OFF")
	s := newShell(t)
	// EPSG:4087 has this many metres in a degree.
	const degree = 6378137 * math.Pi / 180
	s.write("gps.csv", "lat,lon,z\n1,2,30\n")
	s.write("tin.obj", "v 2 1 30\nv 3 1 30\nv 2 2 30\nf 1 2 3\n")
	s.writeRaster("there.tif", "EPSG:4087", cellsFrom(0, 6, 1), func(_, _ float64) float64 { return 5 })
	for _, inputs := range []string{"gps.csv there.tif", "tin.obj"} {
		first := s.csv("x,y,z", "points --crs EPSG:4326 --to-crs EPSG:4087 "+inputs)[0]
		s.near(inputs, math.Hypot(first[0]-2*degree, first[1]-degree)+math.Abs(first[2]-30), 0, 1e-6)
	}
	s.has(s.json("fit tin.obj --crs EPSG:4326+6360 --to-crs EPSG:32631 -o s.spl"), "crs.name", "EPSG:32631+6360 (WGS 84 / UTM zone 31N)")
	s.fails(1, "points gps.csv --to-crs EPSG:4087", "give it with --crs")
	s.fails(1, "grid there.tif --to-crs EPSG:32631 -o x.tif", "gdalwarp -r cubic -t_srs EPSG:32631 there.tif")
	s.fails(2, "grid s.spl --to-crs EPSG:4087 -o x.tif", "--to-crs")
	s.fails(1, "fit gps.csv --gradients given --crs EPSG:4326 --to-crs EPSG:4087 -o x.spl", "derivatives")
}

// las14 writes format 6, with rows of x, y, z, class and the byte of returns.
func (s shell) las14(name string, rows ...[5]int) {
	s.las(name)
	order, data := binary.LittleEndian, append(s.read(name), make([]byte, 375-227)...)
	data[25], data[104], data[105] = 4, 6, 30
	order.PutUint16(data[94:], 375)
	order.PutUint32(data[96:], 375)
	order.PutUint64(data[247:], uint64(len(rows)))
	for _, row := range rows {
		record := make([]byte, 30)
		for axis := range 3 {
			order.PutUint32(record[4*axis:], uint32(row[axis]))
		}
		record[14], record[16] = byte(row[4]), byte(row[3])
		data = append(data, record...)
	}
	s.write(name, string(data))
}

func TestTheClassesOfTheTerrain(t *testing.T) {
	s := newShell(t)
	// A point's height is its class.
	survey := func(name string, classes ...int) {
		var rows [][5]int
		for i, class := range classes {
			rows = append(rows, [5]int{1000 + i, i * i, class, class, 0x21 + i%2})
		}
		s.las14(name, rows...)
	}
	survey("lake.las", 9, 2, 8, 5, 7, 2, 6, 6)
	survey("river.las", 9, 40, 41)
	survey("raw.las", 1, 7, 9, 18, 0)
	for line, want := range map[string][2]string{
		"lake.las":                             {"[2 8 2 9]", ""},
		"lake.las river.las":                   {"[2 8 2 40]", "water (class 9) is left out"},
		"river.las --classes 9,40":             {"[9 40]", ""},
		"raw.las":                              {"[9 1 0]", "pdal translate"},
		"raw.las --classes all":                {"[1 7 9 18 0]", ""},
		"lake.las --returns first":             {"[9 8 6]", ""},
		"lake.las --returns last":              {"[2 5 2 6]", ""},
		"lake.las --returns first --classes 7": {"[7]", ""},
	} {
		var got []float64
		for _, row := range s.csv("x,y,z", "points "+line) {
			got = append(got, row[2])
		}
		if _, said := s.run("points " + line); fmt.Sprint(got) != want[0] || !strings.Contains(said, want[1]) || want[1] == "" && said != "" {
			t.Errorf("%s: got %v and %q, want %q", line, got, said, want)
		}
	}
	s.has(s.json("fit lake.las river.las -o s.spl"), "left_out.points", "7", "left_out.classes", "map[41:1 5:1 6:2 7:1 9:2]")
	for flags, want := range map[string]string{"": "4", "--classes 5,6": "3", "--classes all": "8", "--returns last": "4", "--returns first": "3"} {
		s.has(s.json("fit lake.las -o s.spl "+flags), "samples", want)
		s.has(s.json("verify s.spl lake.las"), "error.samples", want)
	}
	s.run("fit lake.las -o s.spl --returns first")
	s.has(s.json("info s.spl"), "filter.returns", "first")
	// Like one of the first release, this has no record.
	s.run("points lake.las --classes all -o all.csv")
	s.run("fit all.csv -o s.spl")
	s.has(s.json("verify s.spl lake.las"), "error.samples", "2")
}

func TestCloudsAndNoDataAmongPoints(t *testing.T) {
	s := newShell(t)
	s.write("cloud.obj", "v 0 0 100\nv 4 0 104\nv 2 2 -9999\n")
	s.write("more.csv", "0,4,100\n4,4,104\n")
	s.has(s.json("info cloud.obj"), "kind", "points", "samples", "3")
	s.says("grid cloud.obj more.csv -o x.tif", "--nodata -9999")
	s.has(s.json("grid cloud.obj more.csv --nodata -9999 --cell 1 -o x.tif"), "skipped", "1")
	s.near("a cell", s.raster("x.tif").Samples[5], 101.5, 1e-6)
}
