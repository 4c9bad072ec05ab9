package cli_test

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"image/png"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/format/vector"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

// ramp writes a plane that rises by a half eastward, over a square of 40 at 1000, 2000.
func (s shell) ramp(name string, lift float64) {
	s.points(name, lattice(21, 21, geom.Point{X: 1000, Y: 2000}, 2), func(x, _ float64) float64 { return lift + (x-1000)/2 })
}

func collection(features ...string) string {
	return `{"type":"FeatureCollection","features":[{"type":"Feature",` + strings.Join(features, `},{"type":"Feature",`) + `}]}`
}

const triangleSite = `"properties":{"name":"pit"},"geometry":{"type":"Polygon","coordinates":[[[1001,2001],[1031,2001],[1001,2031],[1001,2001]]]}`

func TestContour(t *testing.T) {
	s := newShell(t)
	s.ramp("a.csv", 0)
	s.has(s.json("contour a.csv --crs EPSG:32632 --interval 5 --base 1 -o a.gpkg"), "lines", "4", "lowest", "1", "highest", "16", "crs.epsg", "32632")
	lines := testkit.Must(vector.Read(s.Context(), "a.gpkg", vector.Options{HeightField: "elevation"}))
	for _, f := range lines.List {
		first, last := f.Lines[0][0], f.Lines[0][len(f.Lines[0])-1]
		if first.Y != 2040 || last.Y != 2000 || math.Abs(first.X-1000-2*first.Z) > 1e-9 {
			t.Errorf("a line runs from %v to %v", first, last)
		}
	}
	s.run("fit a.csv -o a.spl")
	s.run("contour a.spl --levels 3,7.5 -o a.geojson")
	s.run("contour a.csv --levels 7.5,3 -o b.geojson --memory 1MiB --workers 1")
	s.same("a.geojson", "b.geojson")
	s.fails(1, "contour a.spl --interval 1e-6 -o c.dxf", "a.spl", "20000001 levels")
	s.fails(2, "contour a.spl -o c.dxf", "--interval or --levels")
	s.fails(2, "contour a.spl --interval 1 --scheme linear -o c.dxf", "fitted already")
}

func TestCutFill(t *testing.T) {
	s := newShell(t)
	s.ramp("a.csv", 0)
	s.ramp("b.csv", -3)
	got := s.json("cutfill a.csv --level 5 --crs EPSG:32632")
	for key, want := range map[string]float64{"above": 9000, "below": 1000, "net": 8000, "area": 1600} {
		s.near(key, got.number(key), want, 1e-8)
	}
	s.has(got, "volume_unit", "m³", "area_unit", "m²")
	s.write("sites.geojson", collection(triangleSite, `"properties":{},"geometry":{"type":"Polygon","coordinates":[[[1030,2030],[1050,2030],[1050,2040],[1030,2040],[1030,2030]]]}`))
	s.run("fit b.csv -o b.spl")
	stdout, _ := s.run("cutfill a.csv --base b.spl --scheme linear --boundary sites.geojson -o d.tif --cell 1")
	for _, row := range []string{"pit 1350.000 0.000 1350.000 450.0000 0.0000", "2 300.000 0.000 300.000 100.0000 100.0000"} {
		if !strings.Contains(strings.Join(strings.Fields(stdout), " "), row) {
			t.Errorf("no row %q in\n%s", row, stdout)
		}
	}
	if low, high, count := span(s.raster("d.tif").Samples); low != 3 || high != 3 || count < 535 || count > 565 {
		t.Errorf("the difference has %d cells, from %v to %v", count, low, high)
	}
	s.run("fit a.csv -o west.spl --crs EPSG:32632")
	s.run("fit a.csv -o east.spl --crs EPSG:32633")
	s.fails(1, "cutfill west.spl --base east.spl -o e.png", "east.spl", "systems differ")
	s.fails(2, "cutfill west.spl", "--level or --base")
	s.fails(2, "cutfill west.spl --level 1 --bounds 0,0,1,1", "--boundary")
	s.fails(1, "cutfill a.csv --level 1 --boundary none.gpkg", "none.gpkg")
}

func TestProfile(t *testing.T) {
	s := newShell(t)
	s.ramp("a.csv", 0)
	const name = `=A1,"<b>&`
	s.write("lines.geojson", collection(`"properties":{"name":"=A1,\"<b>&"},"geometry":{"type":"LineString","coordinates":[[1002,2010],[1012,2010]]}`,
		`"properties":{},"geometry":{"type":"LineString","coordinates":[[1038,2010],[1044,2010]]}`))
	stdout, stderr := s.run("profile a.csv lines.geojson --step 6 --scheme linear")
	var got []string
	for _, row := range testkit.Must(csv.NewReader(strings.NewReader(stdout)).ReadAll()) {
		got = append(got, strings.Join(row[:5], " ")+" "+row[5][:3])
	}
	want := []string{"line distance x y z slo", "'" + name + " 0 1002 2010 1 26.", "'" + name + " 6 1008 2010 4 26.", "'" + name + " 10 1012 2010 6 26.", "2 0 1038 2010 19 26.", "2 6 1044 2010 NaN NaN"}
	if !slices.Equal(got, want) || !strings.Contains(stderr, "1 of 5 places") {
		t.Errorf("the profile is %q, with %q", got, stderr)
	}
	s.run("profile a.csv lines.geojson --step 0.001 -o p.svg")
	var drawing struct {
		Text []string `xml:"text"`
	}
	must(s, xml.Unmarshal(s.read("p.svg"), &drawing))
	if !slices.Contains(drawing.Text, name) || len(s.read("p.svg")) > 200<<10 {
		t.Errorf("the plot of %d bytes says %q", len(s.read("p.svg")), drawing.Text)
	}
	s.run("profile a.csv lines.geojson --step 1 -o p.png")
	if _, err := png.Decode(strings.NewReader(string(s.read("p.png")))); err != nil {
		t.Error(err)
	}
	s.fails(2, "profile a.csv lines.geojson", "--step")
	s.fails(1, "profile a.csv lines.geojson --step 1e-9 -o p.csv", "stations")
}

// On a linear surface through a raster's cells, GDAL's vertices on the cells' sides are on our lines.
// The levels avoid the heights of the cells, which GDAL would move by 1e-6.
func TestContoursAgreeWithGDAL(t *testing.T) {
	dem := testkit.Data(t, "dem/lidar1m_nz_BY23.tif")
	if _, err := exec.LookPath("gdal_contour"); err != nil {
		t.Skip("gdal_contour is not installed")
	}
	s := newShell(t)
	for _, command := range [][]string{{"gdal_translate", "-srcwin", "200", "200", "80", "80", dem, "dem.tif"}, {"gdal_contour", "-a", "elevation", "-i", "0.37", "-off", "0.00531", "dem.tif", "gdal.gpkg"}} {
		if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	s.run("contour dem.tif --scheme linear --interval 0.37 --base 0.00531 -o ours.gpkg")
	vertices := func(path string) (all []geom.Point3) {
		for _, f := range testkit.Must(vector.Read(s.Context(), path, vector.Options{HeightField: "elevation", Notice: func(string) {}})).List {
			all = append(all, slices.Concat(f.Lines...)...)
		}
		return all
	}
	ours, inner, compared := vertices("ours.gpkg"), s.raster("dem.tif").Grid.Bounds().Grow(-1), 0
	for _, p := range vertices("gdal.gpkg") {
		if !inner.Contains(p.XY()) {
			continue
		}
		if compared++; !slices.ContainsFunc(ours, func(q geom.Point3) bool { return p.Sub(q).Norm() < 1e-3 }) {
			t.Fatalf("GDAL has a vertex at %v", p)
		}
	}
	if compared < 300 {
		t.Errorf("only %d vertices were compared", compared)
	}
}

func TestContoursOnAPicture(t *testing.T) {
	s := newShell(t)
	s.ramp("a.csv", 1)
	s.run("fit a.csv -o a.spl")
	s.run("grid a.spl --cell 0.05 -o plain.png")
	s.run("grid a.csv --cell 0.05 --contours 10 -o lines.png")
	plain, lines := testkit.Must(png.Decode(bytes.NewReader(s.read("plain.png")))), testkit.Must(png.Decode(bytes.NewReader(s.read("lines.png"))))
	var inked []int
	for x := range 800 {
		if plain.At(x, 400) != lines.At(x, 400) {
			inked = append(inked, x)
		}
	}
	// The levels 10 and 20 lie 18 and 38 east of the edge.
	if !slices.Equal(inked, []int{359, 360, 759, 760}) {
		t.Errorf("the lines are in the columns %v", inked)
	}
	s.fails(2, "grid a.spl --contours 1 -o a.tif", "--contours is for a .png")
	s.fails(2, "export a.spl --contours 1 -o a.obj", "--contours is for a .png")
	s.fails(1, "export a.spl --contours 1e-6 --cell 1 -o a.png", "levels")
}
