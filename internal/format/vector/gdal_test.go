package vector

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

// gdal runs Python with GDAL's modules in a folder. translate(out, in, flags) is ogr2ogr.
func gdal(t testing.TB, dir, script string) string {
	t.Helper()
	if _, err := exec.LookPath("ogr2ogr"); err != nil || testing.Short() {
		t.Skip("needs GDAL, and is not short")
	}
	command := exec.Command("/usr/bin/python3", "-c", `
import sqlite3
from osgeo import gdal, ogr, osr
gdal.UseExceptions()
def translate(out, source, flags=""):
    gdal.VectorTranslate(out, source, options=flags)
`+script)
	command.Dir, command.Stderr = dir, &strings.Builder{}
	out, err := command.Output()
	if err != nil {
		t.Fatal(err, command.Stderr)
	}
	return string(out)
}

const (
	lambert   = `{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::2154"}},"features":[`
	someLines = lambert + `
{"type":"Feature","properties":{"Name":"Côte \"5\"","höhe":-12.5,"n":70000},"geometry":{"type":"LineString","coordinates":[[700000.125,6600000,1],[700001,6600002,2]]}},
{"type":"Feature","properties":{"Name":"none","höhe":1,"n":1},"geometry":null},
{"type":"Feature","properties":{"Name":null,"höhe":3,"n":0},"geometry":{"type":"MultiLineString","coordinates":[[[0,0,3],[1,1,4]],[[2,2,5],[3,3,6],[4,5,7]]]}}]}`
	somePolygons = lambert + `
{"type":"Feature","properties":{"name":"Озеро"},"geometry":{"type":"MultiPolygon","coordinates":[
 [[[0,0,1],[0,9,2],[9,9,3],[9,0,4],[0,0,1]],[[1,1,5],[8,1,5],[1,8,5],[1,1,5]]],[[[2,2,6],[2,3,6],[3,2,6],[2,2,6]]]]}}]}`
)

func TestReadsWhatOgr2ogrWrites(t *testing.T) {
	dir := filepath.Dir(save(t, "lines.geojson", someLines))
	for name, text := range map[string]string{"polygons": somePolygons, "mixed": lambert + `{"type":"Feature","properties":{},"geometry":{"type":"GeometryCollection","geometries":[
		{"type":"Point","coordinates":[1,1]},{"type":"LineString","coordinates":[[0,0],[1,1]]},{"type":"Polygon","coordinates":[[[0,0],[1,0],[0,1],[0,0]]]}]}}]}`} {
		if err := os.WriteFile(filepath.Join(dir, name+".geojson"), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	gdal(t, dir, `
import gzip, os, shutil, zipfile
for name, page in ("lines", "CP1252"), ("polygons", "CP1251"):
    for dim in "XY", "XYZ", "XYM", "XYZM":
        translate(f"{name}{dim}.shp", name + ".geojson", f"-dim {dim} -lco ENCODING=" + ("UTF-8" if "M" in dim else page))
        translate(f"{name}{dim}.gpkg", name + ".geojson", f"-dim {dim} -lco SPATIAL_INDEX=NO")
    translate("both.gpkg", name + ".geojson", "-update" * (name != "lines"))
translate("mixed.gpkg", "mixed.geojson")
with zipfile.ZipFile("lines.zip", "w") as z:
    for e in "shp", "shx", "dbf", "prj", "cpg":
        z.write("linesXYZ." + e, "a/lines." + e)
        if e != "shx":
            shutil.copy("linesXYZ." + e, "OLD." + e.upper())
open("lines.gpkg.gz", "wb").write(gzip.compress(open("linesXYZ.gpkg", "rb").read()))
translate("edited.shp", "lines.geojson")
d = gdal.OpenEx("edited.shp", gdal.OF_UPDATE, open_options=["AUTO_REPACK=NO"]); l = d.GetLayer()
f = l.GetFeature(1); f.SetGeometry(ogr.CreateGeometryFromWkt("LINESTRING(1 2 3,4 5 6)")); l.SetFeature(f); l.DeleteFeature(0); d = None
d = ogr.GetDriverByName("GPKG").CreateDataSource("arc.gpkg"); l = d.CreateLayer("arc")
f = ogr.Feature(l.GetLayerDefn()); f.SetGeometry(ogr.CreateGeometryFromWkt("CIRCULARSTRING(0 0,1 1,2 0)")); l.CreateFeature(f); d = None
translate("straight.gpkg", "arc.gpkg", "-nlt CONVERT_TO_LINEAR")
`)
	read := func(name, field string) *source.Features {
		t.Helper()
		f, err := Read(t.Context(), filepath.Join(dir, name), Options{HeightField: field})
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	check := func(name, field, want string) {
		t.Helper()
		f := read(name, field)
		got := strings.Replace(shown(f), "{1 8 5} {8 1 5}", "{8 1 5} {1 8 5}", 1) // GDAL turns this hole round in a Shapefile with z
		if got != want || f.CRS.GetEpsg() != 2154 || f.MayBeDegrees {
			t.Errorf("%s gave %s in %v, want %s", name, got, f.CRS, want)
		}
	}
	const lines = `[{1 Côte "5" [[{700000.125 6.6e+06 %v} {700001 6.600002e+06 %v}]] []} {3  [[{0 0 %v} {1 1 %v}] [{2 2 %v} {3 3 %v} {4 5 %v}]] []}]`
	const polygons = `[{1 Озеро [] [[[{0 0 %v} {0 9 %v} {9 9 %v} {9 0 %v} {0 0 %[1]v}] [{1 1 %[5]v} {8 1 %[5]v} {1 8 %[5]v} {1 1 %[5]v}]] [[{2 2 %[6]v} {2 3 %[6]v} {3 2 %[6]v} {2 2 %[6]v}]]]}]`
	z, none := []any{1, 2, 3, 4, 5, 6, 7}, slices.Repeat([]any{"-"}, 7)
	for _, extension := range []string{".shp", ".gpkg"} {
		for dim, heights := range map[string][]any{"XY": none, "XYM": none, "XYZ": z, "XYZM": z} {
			check("lines"+dim+extension, "", fmt.Sprintf(lines, heights...))
			check("lines"+dim+extension, "HÖHE", fmt.Sprintf(lines, -12.5, -12.5, 3, 3, 3, 3, 3))
			check("lines"+dim+extension, "n", fmt.Sprintf(lines, 70000, 70000, 0, 0, 0, 0, 0))
			check("polygons"+dim+extension, "", fmt.Sprintf(polygons, heights[:6]...))
		}
	}
	for _, name := range []string{"lines.geojson", "both.gpkg:lines", "lines.zip", "lines.zip/a/lines.shp", "OLD.SHP", "lines.gpkg.gz"} {
		check(name, "", fmt.Sprintf(lines, z...))
	}
	check("mixed.gpkg", "", "[{1  [[{0 0 -} {1 1 -}]] [[[{0 0 -} {1 0 -} {0 1 -} {0 0 -}]]]}]")
	check("edited.shp", "", "[{2 none [[{1 2 3} {4 5 6}]] []} {3  [[{0 0 3} {1 1 4}] [{2 2 5} {3 3 6} {4 5 7}]] []}]")
	if f := read("straight.gpkg", ""); f.CRS != nil || len(f.List[0].Lines[0]) < 10 {
		t.Errorf("the straightened arc is %s in %v", shown(f), f.CRS)
	}

	refused(t, filepath.Join(dir, "both.gpkg"), "", `are ["lines" "polygons"]; choose one`)
	refused(t, filepath.Join(dir, "arc.gpkg"), "", "feature 1: its geometry is of a curved type; make it straight with: ogr2ogr -nlt CONVERT_TO_LINEAR")
	refused(t, filepath.Join(dir, "linesXY.gpkg"), "z", `feature 1: it has no field "z"; its fields are "fid", "Name", "höhe", "n"`)
	refused(t, filepath.Join(dir, "linesXY.shp"), "Name", `feature 1: the field "Name" is "Côte \"5\"", which is no height`)
	for _, name := range []string{"linesXY.gpkg", "linesXY.dbf", "linesXYZ.shp", "OLD.SHP"} {
		path := filepath.Join(dir, name)
		if err := os.Truncate(path, testkit.Must(os.Stat(path)).Size()*2/3); err != nil {
			t.Fatal(err)
		}
		refused(t, strings.Replace(path, ".dbf", ".shp", 1), "", "cut off")
	}
}

func TestGDALReadsWhatIsWritten(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var lines [][]geom.Point
	var want strings.Builder
	for i, length := range []int{2, 4, 250, 251, 252, 253, 3000, 2, 5} { // about the size of a page, too
		line := make([]geom.Point, length)
		for j := range line {
			line[j] = geom.Point{X: 7e5 + random.Float64(), Y: 66e5 + random.Float64()}
		}
		if i%2 == 1 && length > 3 {
			line[length-1] = line[0]
		}
		lines = append(lines, line)
		fmt.Fprintf(&want, "LINESTRING %.2f", float64(i)/4-1)
		for _, p := range line {
			fmt.Fprintf(&want, " %x %x", math.Float64bits(p.X), math.Float64bits(p.Y))
		}
		want.WriteByte('\n')
	}
	const custom = `PROJCS["a <\ 'site'",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],` +
		`PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",1],PARAMETER["central_meridian",2],PARAMETER["scale_factor",1],PARAMETER["false_easting",3],PARAMETER["false_northing",4],UNIT["metre",1]]`
	dir, script := t.TempDir(), `
import struct
from osgeo_utils.samples import validate_gpkg
def show(name, system, count):
    data = ogr.Open(name); layer = data.GetLayer()
    assert layer.GetFeatureCount() == count, name
    found = osr.SpatialReference(open(name[:-3] + "prj").read()) if name.endswith("dxf") and system else layer.GetSpatialRef()
    if system:
        wanted = osr.SpatialReference(); wanted.SetFromUserInput(system)
        if wanted.IsCompound():
            assert found.GetAuthorityCode("VERT_CS") == wanted.GetAuthorityCode("VERT_CS"), name
            found = found.Clone(); found.StripVertical(); wanted.StripVertical()
        assert found.IsSame(wanted, ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS"]), (name, found.ExportToWkt())
    if name.endswith("gpkg"):
        validate_gpkg.check(name, extra_checks=True, warning_as_error=True)
        assert sqlite3.connect(name).execute("pragma integrity_check").fetchall() == [("ok",)], name
    for f in layer if count > 1 else []:
        g = f.GetGeometryRef()
        z = g.GetZ(g.GetPointCount() - 1) if name.endswith("dxf") else f["elevation"]
        print(g.GetGeometryName(), "%.2f" % z, *(struct.pack(">d", v).hex() for p in g.GetPoints() for v in p[:2]))
`
	for _, extension := range []string{".geojson", ".gpkg", ".dxf"} {
		for i, name := range []string{"EPSG:2154", "", "EPSG:4326", "EPSG:26910+6360", custom, "EPSG:3812"} {
			var system *pb.Crs
			if name != "" {
				system = testkit.Must(crs.Parse(name))
			}
			if extension == ".dxf" && !crs.FitsPRJ(system) {
				continue
			}
			path, count := filepath.Join(dir, fmt.Sprint(i, extension)), []int{len(lines), 0, 1}[min(i, 2)]
			writeLines(t, path, system, lines[:count])
			script += fmt.Sprintf("show(%q, %q, %d)\n", path, name, count)
			if count > 0 && extension != ".dxf" {
				back := testkit.Must(Read(t.Context(), path, Options{HeightField: "elevation"}))
				if !crs.Same(back.CRS, system) || len(back.List) != count || back.List[0].Lines[0][1] != (geom.Point3{X: lines[0][1].X, Y: lines[0][1].Y, Z: -1}) {
					t.Errorf("%s came back as %.200s in %v", path, shown(back), back.CRS)
				}
			}
		}
	}
	if got := gdal(t, dir, script); got != strings.Repeat(want.String(), 3) {
		t.Errorf("GDAL read other lines:\n%.500s", got)
	}
}
