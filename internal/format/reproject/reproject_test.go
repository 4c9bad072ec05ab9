package reproject

import (
	"encoding/json"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/protocol/crs"
	rt "github.com/splined/splined/internal/testkit/rastertest"
)

func transform(t *testing.T, from, to string, notices *string) *Transform {
	t.Helper()
	if _, err := exec.LookPath("cs2cs"); err != nil {
		t.Skip("needs PROJ's cs2cs")
	}
	t.Setenv("PROJ_NETWORK", "OFF")
	a, err := crs.Parse(from)
	rt.Must(t, err)
	b, err := crs.Parse(to)
	rt.Must(t, err)
	transform, err := New(a, b, Options{Workers: 3, Notice: func(text string) { *notices += text }})
	rt.Must(t, err)
	return transform
}

func TestAxesAreInTheOrderOfGDAL(t *testing.T) {
	t.Setenv("PROJ_NETWORK", "OFF")
	var cases []struct {
		From, To string
		At, Want [3]float64
	}
	rt.Must(t, json.Unmarshal(rt.Python(t, "json, osgeo.osr as osr", `
def system(text):
    s = osr.SpatialReference()
    s.SetFromUserInput(text)
    s.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return s
def text(name, dialect):
    return system(name).ExportToWkt(["FORMAT=" + dialect]) if dialect else name
cases = []
for a, b, lon, lat, dialect in [
        ("EPSG:4326", "EPSG:32733", 15.5, -20, ""), ("EPSG:2193", "EPSG:4167", 174, -41, ""), ("EPSG:31467", "EPSG:3035", 9, 49, "WKT2"),
        ("EPSG:2263", "EPSG:26918", -74, 40.7, "WKT1_ESRI"), ("EPSG:4148", "EPSG:2053", 29.2, -26, ""), ("EPSG:5513", "EPSG:5514", 15, 50, ""),
        ("EPSG:32661", "EPSG:3413", 20, 85, ""), ("+proj=longlat +R=3396190", "+proj=eqc +R=3396190", 1e-7, 30, "WKT1"),
        ("+proj=tmerc +lon_0=11 +datum=WGS84 +axis=neu", "EPSG:4326", 11.3, 47, "WKT2")]:
    base = system(a).CloneGeogCS()
    base.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    at = osr.CoordinateTransformation(base, system(a)).TransformPoint(lon, lat)
    cases.append({"From": text(a, dialect), "To": text(b, dialect), "At": at, "Want": osr.CoordinateTransformation(system(a), system(b)).TransformPoint(*at)})
print(json.dumps(cases))
`), &cases))
	for _, c := range cases {
		x, y, z := []float64{c.At[0]}, []float64{c.At[1]}, []float64{7}
		rt.Must(t, transform(t, c.From, c.To, new(string)).Apply(t.Context(), x, y, z))
		if math.Hypot(x[0]-c.Want[0], y[0]-c.Want[1]) > 1e-8 || z[0] != 7 {
			t.Errorf("%.40s to %.40s: got %v %v %v, want %v", c.From, c.To, x, y, z, c.Want)
		}
	}
}

func TestHeightsAndDoubts(t *testing.T) {
	for _, c := range []struct {
		from, to     string
		x, y, z, off float64
		notice       string
	}{
		{"EPSG:4269+6360", "EPSG:26918+5703", -74, 41, 1200.0 / 39.37, 1e-9, ""},
		{"EPSG:4326+5715", "EPSG:32618+5714", -74, 41, -100, 0, ""},
		{"EPSG:4269+6360", "EPSG:26918", -74, 41, 100, 0, ""},
		{"EPSG:4269", "EPSG:26918+8228", -74, 41, 100 / 0.3048, 1e-9, "no vertical datum"},
		// The geoid lies 106 m below the ellipsoid south of India.
		{"EPSG:4326+4979", "EPSG:32644+5773", 79, 5, 206, 1, ""},
		{"EPSG:4326", "EPSG:25832", 9, 50, 100, 0, ""},
		{"EPSG:4230", "EPSG:32631", 2, 47, 100, 0, "good to about"},
		{"EPSG:4267", "EPSG:28355", 147, -35, 100, 0, "it has none for this place"},
	} {
		var notices string
		z := []float64{100, math.NaN()}
		rt.Must(t, transform(t, c.from, c.to, &notices).Apply(t.Context(), []float64{c.x, c.x}, []float64{c.y, c.y}, z))
		if !(math.Abs(z[0]-c.z) <= c.off) || !math.IsNaN(z[1]) || !strings.Contains(notices, c.notice) || c.notice == "" && notices != "" {
			t.Errorf("%+v: got %v, %q", c, z, notices)
		}
	}
}

func TestManyPointsKeepTheirOrder(t *testing.T) {
	x := make([]float64, 1<<15+5)
	for i := range x {
		x[i] = float64(i) / 1000
	}
	y := slices.Clone(x)
	rt.Must(t, transform(t, "EPSG:4326", "EPSG:4087", new(string)).Apply(t.Context(), x, y, nil))
	for i := range x {
		if want := float64(i) / 1000 * math.Pi / 180 * 6378137; math.Abs(x[i]-want) > 1e-6 {
			t.Fatalf("point %d is at %v, want %v", i, x[i], want)
		}
	}
}

func TestFailuresSayWhy(t *testing.T) {
	err := transform(t, "EPSG:4326", "EPSG:32633", new(string)).Apply(t.Context(), []float64{15, 15}, []float64{50, 95}, nil)
	if err == nil || !strings.Contains(err.Error(), "the point 15, 95") {
		t.Errorf("got %v", err)
	}
	t.Setenv("PATH", t.TempDir())
	from, _ := crs.FromEPSG(4326)
	to, _ := crs.FromEPSG(3857)
	if _, err := New(from, to, Options{}); err == nil || !strings.Contains(err.Error(), "proj-bin") {
		t.Errorf("got %v", err)
	}
}
