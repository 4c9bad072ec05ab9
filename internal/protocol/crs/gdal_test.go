package crs

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// someCodes returns one code for each kind of projection, unit and axes, and a sample of the rest.
// SPLINED_EVERY_EPSG=1 asks for all, which takes minutes.
func someCodes() string {
	codes := strings.Fields("2263 3067 25835 25832 3044 3857 3031 3413 32661 2053 5514 27572 2056 21781 4087 6933 3832 4326 4612 4807 31251 20790")
	kinds := map[string]bool{}
	for _, table := range []string{projectedTable, geographicTable} {
		for e := range entries(table, ":") {
			kind := fmt.Sprint(e.line[:3])
			if table == projectedTable && !kinds[kind] && !testing.Short() || e.code%199 == 0 || os.Getenv("SPLINED_EVERY_EPSG") != "" {
				codes, kinds[kind] = append(codes, fmt.Sprint(e.code)), true
			}
		}
	}
	return strings.Join(codes, " ")
}

// askGDAL runs a script that prints one JSON value a line.
func askGDAL[T any](t *testing.T, script string, args ...string) (answers []T) {
	t.Helper()
	out := rt.Python(t, "json, math, re, osgeo.gdal as gdal, osgeo.osr as osr", `
gdal.PushErrorHandler("CPLQuietErrorHandler")
gdal.SetConfigOption("OSR_USE_NON_DEPRECATED", "NO")
def system(text):
    s = osr.SpatialReference()
    s.SetFromUserInput(text)
    s.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return s
`+script, args...)
	for line := range strings.Lines(string(out)) {
		var answer T
		rt.Must(t, json.Unmarshal([]byte(line), &answer))
		answers = append(answers, answer)
	}
	if len(answers) == 0 {
		t.Fatal("GDAL gave no answer")
	}
	return answers
}

func TestEverySpellingOfACodeIsThatSystem(t *testing.T) {
	var pairs [][2]string
	for _, spelt := range askGDAL[[3]string](t, `
import sqlite3
db = sqlite3.connect(next(p + "/proj.db" for p in osr.GetPROJSearchPaths() if gdal.VSIStatL(p + "/proj.db")))
gone = {str(code) for code, in db.execute("select code from crs_view where auth_name = 'EPSG' and deprecated")}
# ESRI's text for 9755 is that of plain WGS 84, and GDAL gives the datum of the other two a code that is not EPSG's.
for code in sorted(set(sys.argv[1].split()) - gone - {"9755", "4475", "5879"}):
    s = system("EPSG:" + code)
    for dialect in ("WKT1", "WKT2", "WKT1_ESRI") if s.GetAxesCount() == 2 else ():
        try:
            text = s.ExportToWkt(["FORMAT=" + dialect, "MULTILINE=NO"])
        except RuntimeError:
            continue
        if text:
            print(json.dumps([code, dialect, text]))
`, someCodes()) {
		code, dialect, text := parse(t, spelt[0]), spelt[1], spelt[2]
		defined := describe(code).defined()
		if defined { // The figures alone must do.
			text = strings.NewReplacer(`,AUTHORITY["EPSG","`+spelt[0]+`"]`, "", `,ID["EPSG",`+spelt[0]+`]`, "").Replace(text)
		}
		got := parse(t, text)
		if difference := Difference(code, got); difference != "" {
			t.Errorf("%s in %s: %s", spelt[0], dialect, difference)
		} else if joined := Join(got, code); !Same(joined, code) || joined.Epsg == 0 {
			t.Errorf("%s in %s: joined to %v", spelt[0], dialect, joined)
		}
		if defined && dialect == "WKT2" {
			s := describe(code)
			s.code, s.base.code = 0, 0
			pairs = append(pairs, [2]string{spelt[0], s.wkt()})
		}
	}
	list, err := json.Marshal(pairs)
	rt.Must(t, err)
	for _, fault := range askGDAL[string](t, `
def terms(s):
    words = (term.partition("=") for term in s.ExportToProj4().split() if not term.startswith(("+towgs84", "+datum", "+ellps", "+a=", "+b=", "+rf", "+R=", "+pm")))
    return {k: round(float(v), 3 if k in ("+x_0", "+y_0") else 8) if re.fullmatch(r"[-.\d]+", v) else v for k, _, v in words} | {
        "datum": s.GetAuthorityCode("DATUM"), "a": round(s.GetSemiMajor(), 3), "b": round(s.GetSemiMinor(), 3)}
for code, text in json.load(open(sys.argv[1])):
    ours, theirs = terms(system(text)), terms(system("EPSG:" + code))
    print(json.dumps("" if ours == theirs else f"{code}: {ours.items() ^ theirs.items()}"))
`, rt.File(t, t.TempDir(), "systems", string(list))) {
		if fault != "" {
			t.Error("GDAL reads our text otherwise:", fault)
		}
	}
}

func TestESRINamesTellTwinsApart(t *testing.T) {
	for _, spelt := range askGDAL[[2]string](t, `
for code in "3067 25835 25832 3044 2263 5514 3857 3031 27572 4612".split():
    print(json.dumps([code, system("EPSG:" + code).ExportToWkt(["FORMAT=WKT1_ESRI"])]))
`) {
		if got := parse(t, spelt[1]); fmt.Sprint(got.Epsg) != spelt[0] {
			t.Errorf("%s is taken for %d", spelt[0], got.Epsg)
		}
	}
}

func TestTheGroundIsThatOfPROJ(t *testing.T) {
	const mars = "+a=3396190 +b=3376200 "
	places, err := json.Marshal([][]any{
		{"EPSG:3857", 10, 60}, {"EPSG:3857", -70, -53}, {"EPSG:3395", 0, -70}, {"EPSG:3832", 170, 40}, {"EPSG:3994", 175, -20},
		{"EPSG:3002", 119, -5}, {"EPSG:4087", 10, 60}, {"EPSG:4087", 10, -35}, {"EPSG:6933", 5, 65}, {"EPSG:6933", 5, -50},
		{"EPSG:3031", 40, -89.9}, {"EPSG:3031", -100, -62}, {"EPSG:3413", 10, 85}, {"EPSG:32661", 30, 70}, {"EPSG:5482", 170, -80},
		{"EPSG:3979", -70, 60}, {"EPSG:3034", 20, 48}, {"EPSG:3112", 120, -27}, {"EPSG:4326", 7, -48}, {"EPSG:4807", 2, 50},
		{"+proj=longlat " + mars, 30, 40}, {"+proj=eqc +lat_ts=20 +R=3396190", 30, -50}, {"+proj=stere +lat_0=-90 +R=1737400", 30, -70},
		{"+proj=merc +lat_ts=30 +y_0=9000 +units=us-ft " + mars, 30, 55}, {"+proj=stere +lat_0=90 +lat_ts=80 " + mars, 3, 66},
		// On their central lines, these have no scale to undo.
		{"EPSG:2053", 29, -26}, {"EPSG:22275", 15, -30}, {"EPSG:31467", 9, 50},
	})
	rt.Must(t, err)
	for _, want := range askGDAL[struct {
		Name           string
		Texts          []string
		At             geom.Point
		AlongX, AlongY geom.Point
	}](t, `
for name, lon, lat in json.loads(sys.argv[1]):
    s = system(name)
    body = f" +a={s.GetSemiMajor()} +b={s.GetSemiMinor()}"
    base = s.CloneGeogCS()
    base.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    x, y, _ = osr.CoordinateTransformation(base, s).TransformPoint(lon, lat)
    degrees = math.degrees(base.GetAngularUnits())
    local = osr.CoordinateTransformation(system("+proj=longlat" + body), system(f"+proj=tmerc +lon_0={lon * degrees} +lat_0={lat * degrees}" + body))
    back, step = osr.CoordinateTransformation(s, base), 1e-4 if s.IsGeographic() else 10
    def ground(dx, dy):
        ends = [local.TransformPoint(*(v * degrees for v in back.TransformPoint(x + k * dx, y + k * dy)[:2])) for k in (-1, 1)]
        return {axis: (ends[1][i] - ends[0][i]) / 2 / step for i, axis in enumerate("XY")}
    texts = [re.sub(r',(AUTHORITY|ID)\["EPSG","?%s"?\]' % name[5:10], "", s.ExportToWkt(["FORMAT=" + f])) if name[0] == "E" else s.ExportToWkt(["FORMAT=" + f])
             for f in ("WKT1", "WKT2", "WKT1_ESRI")]
    print(json.dumps({"Name": name, "Texts": texts + [name] * (name[0] == "E"), "At": {"X": x, "Y": y}, "AlongX": ground(step, 0), "AlongY": ground(0, step)}))
`, string(places)) {
		for i, text := range want.Texts {
			c := parse(t, text)
			for _, c := range []*pb.Crs{c, FromGeoKeys(ToGeoKeys(c))} {
				g := GroundOf(c)
				if got := g.Metres(want.At); !near(got.X, want.AlongX.Norm(), 2e-6) || !near(got.Y, want.AlongY.Norm(), 2e-6) || Distorts(c) {
					t.Errorf("%s, form %d: %v, want %v and %v", want.Name, i, got, want.AlongX.Norm(), want.AlongY.Norm())
				}
				// Where the map's north is true north, a plane that rises to the north-east must be seen to.
				rise := geom.Point{X: 0.3, Y: 0.1}
				got := g.Slopes(want.At, bezier.Jet{DX: rise.Dot(want.AlongX) / g.heightUnit, DY: rise.Dot(want.AlongY) / g.heightUnit})
				if math.Abs(want.AlongX.Y) < 1e-6 && got.Gradient().Sub(rise).Norm() > 1e-5 {
					t.Errorf("%s, form %d: the gradient is %v, want %v", want.Name, i, got.Gradient(), rise)
				}
			}
		}
	}
}
