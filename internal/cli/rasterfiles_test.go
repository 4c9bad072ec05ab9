package cli_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

func cellsAt(columns, rows int, west, north, dx, dy float64) geom.Grid {
	return geom.Grid{Columns: columns, Rows: rows, Origin: geom.Point{X: west, Y: north}, ColumnStep: geom.Point{X: dx}, RowStep: geom.Point{Y: -dy}}
}

// says demands a successful run whose messages have all the parts, or with none, no notice.
func (s shell) says(line string, parts ...string) {
	s.Helper()
	_, stderr := s.run(line)
	if len(parts) == 0 && strings.Contains(stderr, "splinectl:") {
		s.Errorf("%s: a notice in %q", line, stderr)
	}
	for _, part := range parts {
		if !strings.Contains(stderr, part) {
			s.Errorf("%s: no %q in %q", line, part, stderr)
		}
	}
}

func (s shell) spans(name string, low, high float64, count int) {
	s.Helper()
	if l, h, n := span(s.raster(name).Samples); math.Abs(l-low) > 1e-4 || math.Abs(h-high) > 1e-4 || n != count {
		s.Errorf("%s has %d cells from %v to %v, want %d from %v to %v", name, n, l, h, count, low, high)
	}
}

func TestUndeclaredNoData(t *testing.T) {
	s := newShell(t)
	for word, v := range map[string]float64{"-9999": -9999, "-32768": -32768, "65535": 65535, "-9999.9": float64(float32(-9999.9)), "1.70141e+38": 1.70141e38} {
		s.writeRaster("in.tif", "", cellsAt(10, 10, 0, 10, 1, 1), func(x, y float64) float64 {
			if x < 2 && y < 2 {
				return v
			}
			return 100
		})
		s.says("points in.tif -o in.csv", "in.tif: the value "+word, "--nodata "+word)
		s.says("info in.csv", "in.csv: the value "+word)
		s.says("grid in.tif -o d.tif --nodata 5," + word)
		s.spans("d.tif", 100, 100, 96)
		s.run("grid in.csv -o d.tif --nodata " + word)
		if low, high, _ := span(s.raster("d.tif").Samples); low != 100 || high != 100 {
			t.Errorf("%s: the points give %v to %v", word, low, high)
		}
	}
	s.writeRaster("deep.tif", "", cellsAt(10, 10, 0, 10, 1, 1), func(x, _ float64) float64 { return -9999 + 20*math.Floor(x) })
	s.says("grid deep.tif -o d.tif")
}

func TestFilesThatGDALMakes(t *testing.T) {
	s := newShell(t)
	rastertest.Python(t, "numpy, osgeo.gdal as gdal", `
gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "NO")
def make(name, kind, hole, nodata=None, options=[]):
    d = gdal.GetDriverByName("GTiff").Create(name + ".tif", 10, 10, 1, gdal.GetDataTypeByName(kind), options)
    d.SetGeoTransform((5e5, 1, 0, 5e6, 0, -1))
    z = numpy.full((10, 10), 100.)
    z[:3] = hole
    d.GetRasterBand(1).WriteArray(z)
    if nodata:
        open(name + ".tif.aux.xml", "w").write('<PAMDataset><PAMRasterBand band="1"><NoDataValue>%s</NoDataValue></PAMRasterBand></PAMDataset>' % nodata)
    return d, d.GetRasterBand(1), z
d, band, z = make("masked", "Float32", 0)
d.CreateMaskBand(gdal.GMF_PER_DATASET)
band.GetMaskBand().WriteArray(255 * (z > 0))
make("largest", "Float32", numpy.finfo("f4").min, "-3.4e+38")
make("narrowed", "Float64", numpy.float32(-9999.9), "-9999.9")
make("integer", "Int32", -2 ** 31, "-2.14748e+09")
make("odd", "UInt32", 7, "7", ["NBITS=24", "ENDIANNESS=BIG"])
d, band, z = make("scaled", "Int16", -32768)
band.SetScale(.1), band.SetOffset(90)
d, band, z = make("palette", "Byte", 1, options=["PHOTOMETRIC=PALETTE"])
d = band = None
for name, driver in {"a.vrt": "VRT", "a.nc": "netCDF", "a.bil": "EHdr", "b.dat": "ENVI", "a.img": "HFA", "a.grd": "GSAG", "b.grd": "GS7BG", "a.sdat": "SAGA", "a.gpkg": "GPKG", "a.dat": "ZMap"}.items():
    gdal.Translate(name, "masked.tif", format=driver, maskBand="none")
`)
	for _, line := range []string{"masked.tif", "largest.tif", "narrowed.tif", "integer.tif", "odd.tif", "scaled.tif --nodata -32768"} {
		s.says("grid -o d.tif " + line)
		s.spans("d.tif", 100, 100, 70)
	}
	s.says("grid -o d.tif scaled.tif", "--nodata -32768")
	s.fails(1, "grid -o d.tif palette.tif", "colour picture")
	s.write("grass.txt", "north: 2\nsouth: 0\neast: 3\nwest: 0\nrows: 2\ncols: 3\n1 2 3\n4 5 6\n")
	for name, format := range map[string]string{
		"a.vrt": "VRT", "a.nc": "NetCDF", "a.bil": "BIL", "b.dat": "ENVI", "a.img": "IMG", "a.grd": "Surfer", "b.grd": "Surfer",
		"a.sdat": "SAGA", "a.gpkg": "GeoPackage", "a.dat": "ZMap", "grass.txt": "GRASS",
	} {
		s.fails(1, "grid -o d.tif "+name, format, "gdal_translate "+name+" converted.tif")
	}
	s.write("my scan", "ASTM-E57\x01\x00")
	if _, _, stderr := s.try("info", "my scan"); !strings.Contains(stderr, "pdal translate 'my scan' converted.laz") {
		t.Errorf("got %q", stderr)
	}
}

func TestASCIIGridsThatLeaveDoubt(t *testing.T) {
	s := newShell(t)
	grid := func(name, corner, rest string) string {
		s.write(name, "ncols 3\nnrows 2\nxllcorner "+corner+"\nyllcorner 180000\nxdim 3\nydim 3\nbyteorder LSBFIRST\n"+rest)
		return "grid -o d.tif " + name
	}
	s.says(grid("a.asc", "0", "1 2 3\n4 5 -9999"), "a.asc: the header has no NODATA_value")
	s.spans("d.tif", 1, 5, 5)
	s.says(grid("a.asc", "0", "NODATA_value nan\n1 2 3\n4 5 -9999"), "--nodata -9999")
	s.fails(1, grid("a.asc", "0", "1,201 1,202 1,203\n998 999 1,006"), `"1,201"`, "thousands")
	s.fails(1, grid("a.asc", "512,700", "1.5 2 3\n4 5 6"), `"512,700"`, "thousands")
	s.says(grid("a.asc", "0", "1,201 1,202 1,203\n1,204 1,205 1,206"), "commas are read as decimal marks")
	s.says(grid("a.asc", "512,700", "1,201 1,202 1,203\n998 999 1,5"))
	s.spans("d.tif", 1.201, 999, 6)

	s.write("seconds.prj", "Projection GEOGRAPHIC\nDatum WGS84\nUnits DS\nParameters\n")
	s.run(grid("seconds.asc", "-36000", "1 2 3\n4 5 6"))
	rastertest.Equal(t, "seconds", s.raster("d.tif"), rastertest.Whole{Grid: cellsAt(3, 2, -10, 50+6.0/3600, 3.0/3600, 3.0/3600), Samples: []float64{1, 2, 3, 4, 5, 6}})
}

func TestTilesAcrossTheAntimeridianAndOfTwoSizes(t *testing.T) {
	s := newShell(t)
	rising := func(x, _ float64) float64 { return 100 + 100*math.Mod(x+360-179.9, 360) }
	s.writeRaster("west.tif", "EPSG:4326", cellsAt(10, 10, 179.9, -16, 0.01, 0.01), rising)
	s.writeRaster("east.tif", "", cellsAt(5, 10, -180, -16, 0.02, 0.01), rising)
	s.says("grid east.tif west.tif -o d.tif", "east.tif: no coordinate system is named", "east.tif: the cells differ in size")
	s.spans("d.tif", 100.5, 119.5, 200)
	s.near("the west edge", s.raster("d.tif").Grid.Origin.X, 179.9, 1e-9)
}

func TestRastersThatAreMostlyNothingAreRefused(t *testing.T) {
	s := newShell(t)
	s.writeRaster("a.tif", "", cellsAt(3, 2, 0, 2, 1, 1), plane)
	s.writeRaster("far.tif", "", cellsAt(3, 2, 3e5, 3e5, 1, 1), plane)
	s.fails(1, "grid a.tif far.tif -o d.tif", "too far apart", "300003 × 300000", "--bounds")
	if _, _, stderr := s.try("grid a.tif -o d.tif --cell 1e-300"); len(stderr) > 300 || !strings.Contains(stderr, "3e+300 × 2e+300") {
		t.Errorf("got %q", stderr)
	}
	rastertest.Python(t, "osgeo.gdal as gdal", `gdal.GetDriverByName("GTiff").Create("vast.tif", 300000, 300000, 1, gdal.GDT_Float32, ["SPARSE_OK=YES", "TILED=YES", "BLOCKXSIZE=16384", "BLOCKYSIZE=16384"])`)
	s.write("p.csv", "0,0,0\n")
	for _, line := range []string{"grid vast.tif -o d.tif", "info vast.tif", "points vast.tif p.csv"} {
		s.fails(1, line, "vast.tif", "claims 300000 × 300000 cells, but stores only 0")
	}
}

func TestARasterThatMissesTheSurfaceReplacesNothing(t *testing.T) {
	s := newShell(t)
	s.writeRaster("in.tif", "EPSG:4326", cellsAt(10, 10, 10, 51, 0.1, 0.1), func(_, _ float64) float64 { return 7 })
	s.run("fit in.tif -o in.spl")
	for _, in := range []string{"in.tif", "in.spl"} {
		s.says("grid -o d.tif --layer aspect "+in, "no data in any cell")
		s.says("grid -o d.tif --bounds 0,0,1,1 "+in, "no data in any cell")
		s.fails(1, "grid -o d.tif --cell 30 "+in, "the cell is 30, in degrees")
		s.fails(1, "grid -o d.png --cell 30 --layer aspect "+in, "no cell's centre")
	}
}

func TestLikeCopiesAGrid(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(20, 20, geom.Point{}, 1), plane)
	s.run("fit in.csv -o in.spl --crs EPSG:32633+3855")
	turned := geom.Grid{Columns: 4, Rows: 3, Origin: geom.Point{X: 3, Y: 9}, ColumnStep: geom.Point{X: 1.5, Y: 0.3}, RowStep: geom.Point{X: 0.2, Y: -0.7}}
	for _, grid := range []geom.Grid{cellsAt(7, 5, 1.25, 17.1, 2, 0.75), turned} {
		want := s.writeRaster("like.tif", "EPSG:32633", grid, plane)
		for _, in := range []string{"in.csv --crs EPSG:32633", "in.spl"} {
			s.says("grid -o d.tif --type float64 --like like.tif " + in)
			got := s.raster("d.tif")
			if got.Grid != grid {
				t.Fatalf("%s: the grid is %+v", in, got.Grid)
			}
			for i, z := range want.Samples {
				s.near(in, got.Samples[i], z, 1e-9)
			}
		}
	}
	s.says("grid in.csv -o d.tif --like like.tif", "say so with --crs")
	s.fails(1, "grid in.csv -o d.tif --like like.tif --crs EPSG:32634", "EPSG:32634", "like.tif is in EPSG:32633")
	s.fails(2, "grid in.csv -o d.tif --like like.tif --cell 1", "--cell", "--like")
	s.fails(1, "grid in.csv -o d.tif --like in.csv", "--like takes a GeoTIFF")
}

func TestLERCKeepsItsError(t *testing.T) {
	s := newShell(t)
	want := s.writeRaster("in.tif", "", cellsAt(90, 70, 0, 70, 1, 1), func(x, y float64) float64 { return float64(float32(900 + 9*math.Sin(x*y/99))) })
	lossless, lossy := s.json("grid in.tif -o d.tif"), s.json("grid in.tif -o d.tif --codec lerc --max-error 0.05")
	worst := 0.0
	for i, z := range rastertest.GDAL(t, "d.tif")[0].Samples {
		worst = max(worst, math.Abs(z-want.Samples[i]))
	}
	if !(worst > 0.04 && worst <= 0.05 && lossy.number("bytes") < lossless.number("bytes")) {
		t.Errorf("an error of %v in %v bytes, against %v", worst, lossy.number("bytes"), lossless.number("bytes"))
	}
	for _, flags := range []string{"-o e.tif --codec lerc", "-o e.tif --max-error 1", "-o e.asc --max-error 1", "-o e.tif --codec lerc --max-error -1"} {
		s.fails(2, "grid in.tif "+flags, "--max-error")
	}
}

func TestGDALLaysAPictureOnTheMap(t *testing.T) {
	s := newShell(t)
	// Narrower than its legend, with data only in the north-east.
	s.writeRaster("in.tif", "", cellsAt(10, 40, 5e5, 6e6, 2, 3), func(x, y float64) float64 { return math.Sqrt(min(x-5e5-10, y-6e6+60)) })
	s.run("grid in.tif -o map.png")
	got := rastertest.Python(t, "numpy, osgeo.gdal as gdal", `
d = gdal.Open("map.png")
x, dx, _, y, _, dy = d.GetGeoTransform()
rows, columns = numpy.nonzero(d.ReadAsArray()[3, :round(-120 / dy)])
print(*(round(v) for v in (x + dx * columns.min(), x + dx * (columns.max() + 1), y + dy * rows.min(), y + dy * (rows.max() + 1))))`)
	if want := fmt.Sprintln(500010, 500020, 6000000, 5999940); string(got) != want {
		t.Errorf("the data lies in %s, want %s", got, want)
	}
}
