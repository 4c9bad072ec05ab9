package crs

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	esriUTM = `PROJCS["WGS_1984_UTM_Zone_2N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],
		PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],
		PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-171.0],PARAMETER["Scale_Factor",0.9996],
		PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]`
	siteGrid = `PROJCS["Site ""A""",GEOGCS["Old",DATUM["Local",SPHEROID["Ball",6378000,300]],PRIMEM["Greenwich",0],
		UNIT["degree",0.0174532925199433]],PROJECTION["Lambert_Conformal_Conic_2SP"],PARAMETER["standard_parallel_1",43],
		PARAMETER["standard_parallel_2",45.5],PARAMETER["latitude_of_origin",41],PARAMETER["central_meridian",-120],
		PARAMETER["false_easting",1000],PARAMETER["false_northing",0],UNIT["Foot_US",0.3048006096]]`
	heightsInFeet = `VERTCS["NAVD_1988",VDATUM["North_American_Vertical_Datum_1988"],UNIT["Foot",0.3048]]`
)

func parse(t *testing.T, text string) *pb.Crs {
	t.Helper()
	c, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestKindsAndUnitsSurviveEveryForm(t *testing.T) {
	for _, want := range []struct {
		text, name   string
		geographic   bool
		unit, height float64
	}{
		{"EPSG:4326", "EPSG:4326 (WGS 84)", true, 0, 0},
		{"4612", "EPSG:4612", true, 0, 0},
		{" epsg:2154 ", "EPSG:2154 (RGF93 v1 / Lambert-93)", false, 0, 0},
		{"EPSG:2927", "EPSG:2927", false, 1200.0 / 3937, 0},
		{"EPSG:2994+5703", "EPSG:2994+5703", false, 0.3048, 1},
		{"EPSG:4269+EPSG:6360", "EPSG:4269+6360 (NAD83)", true, 0, 1200.0 / 3937},
		{"EPSG:7415", "EPSG:28992+5709 (Amersfoort / RD New)", false, 0, 0},
		{esriUTM, "EPSG:32602 (WGS 84 / UTM zone 2N)", false, 0, 0},
		{esriUTM + "," + heightsInFeet, "EPSG:32602+8228 (WGS 84 / UTM zone 2N)", false, 0, 0.3048},
		{siteGrid, `Site "A"`, false, 1200.0 / 3937, 0},
		{strings.Replace(siteGrid, "Lambert_Conformal_Conic_2SP", "Bonne", 1), `Site "A"`, false, 1200.0 / 3937, 0},
	} {
		c := parse(t, want.text)
		viaKeys := FromGeoKeys(ToGeoKeys(c))
		viaBoth, err := FromPRJ(PRJ(viaKeys))
		if err != nil {
			t.Fatal(err)
		}
		for form, got := range map[string]*pb.Crs{"parsed": c, "keys": viaKeys, "keys and .prj": viaBoth} {
			if Name(got) != want.name || got.Geographic != want.geographic || got.MetresPerUnit != want.unit ||
				got.MetresPerHeightUnit != want.height || !Same(c, got) {
				t.Errorf("%s, %s: got %s: %v", want.name, form, Name(got), got)
			}
		}
	}
}

func TestDifferentSystemsAreNotTheSame(t *testing.T) {
	systems := []*pb.Crs{nil}
	for _, text := range []string{
		"EPSG:32602", "EPSG:32603", "EPSG:26902", "EPSG:4326", "EPSG:2927", "EPSG:2991+6360", "EPSG:2991+5703", "EPSG:2991+5714",
		siteGrid, strings.Replace(siteGrid, "-120", "-120.001", 1), strings.Replace(siteGrid, "0.3048006096", "0.3048", 1),
		strings.Replace(siteGrid, "Local", "Other", 1), strings.Replace(esriUTM, "500000.0", "500000.1", 1),
	} {
		systems = append(systems, parse(t, text))
	}
	for i, a := range systems {
		for j, b := range systems {
			if Same(a, b) != (i == j) {
				t.Errorf("Same(%v, %v) = %v", a, b, i != j)
			}
		}
	}
}

func TestACodeIsStoredAlone(t *testing.T) {
	c := FromGeoKeys(GeoKeys{
		Directory: []uint16{1, 1, 0, 5, 1024, 0, 1, 1, 1025, 0, 1, 2, 1026, 34737, 5, 0, 3072, 0, 1, 2193, 3076, 0, 1, 9001},
		ASCII:     "NZTM|",
	})
	if !proto.Equal(c, &pb.Crs{Epsg: 2193}) {
		t.Errorf("got %v", c)
	}
}

func TestKeysMayOverrideTheUnitOfACode(t *testing.T) {
	c := FromGeoKeys(GeoKeys{Directory: []uint16{1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 26910, 3076, 0, 1, 9002}})
	if c.MetresPerUnit != 0.3048 || Same(c, parse(t, "EPSG:26910")) || !strings.Contains(PRJ(c), `"false_easting",1640419.9475`) {
		t.Errorf("got %v, %s", c, PRJ(c))
	}
}

func TestArcInfoKeywords(t *testing.T) {
	c, err := FromPRJ("Projection UTM\r\nZone 10\r\nDatum NAD83\r\nZunits FEET\r\nUnits METERS\r\nParameters\r\n")
	if err != nil || !proto.Equal(c, &pb.Crs{Epsg: 26910, MetresPerHeightUnit: 0.3048}) {
		t.Errorf("got %v, %v", c, err)
	}
}

func TestAHeightUnitIsKeptOnlyWhereItSaysSomething(t *testing.T) {
	for _, c := range []struct {
		system, unit string
		want         float64
	}{{"EPSG:32633", "ft", 0.3048}, {"EPSG:32633", "meters", 0}, {"EPSG:2927", "ft", 0}, {"EPSG:2927", "m", 1}, {"EPSG:32633+5703", "ft", 0.3048}, {"EPSG:32633+5715", "mm", 0.001}, {"EPSG:4326", "K", 0}} {
		got := FromGeoKeys(ToGeoKeys(WithHeightUnit(parse(t, c.system), c.unit)))
		if got.MetresPerHeightUnit != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestBadTextIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"Lambert":                  "write EPSG:2154",
		"EPSG:99":                  "EPSG:99 is no geographic or projected system",
		"EPSG:2154+2154":           "no vertical system",
		esriUTM[:200]:              "at byte",
		`THING["x"]`:               "names no coordinate system",
		strings.Repeat("A[", 1000): "nested too deeply",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzPRJ(f *testing.F) {
	for _, seed := range []string{esriUTM + "," + heightsInFeet, siteGrid, "Projection UTM\nZone 3\nDatum WGS84", "EPSG:7415"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, err := FromPRJ(text)
		if err != nil {
			return
		}
		for _, c := range []*pb.Crs{c, FromGeoKeys(ToGeoKeys(c))} {
			if _, err := proto.Marshal(c); err != nil || strings.ContainsAny(Name(c), "\n\x1b") {
				t.Fatalf("%v is not fit to store and show: %v", c, err)
			}
			PRJ(Horizontal(c))
			GroundOf(Join(c, WithHeightUnit(c, "mm"))).Metres(geom.Point{})
			Difference(c, &pb.Crs{Epsg: 2263})
			Distorts(c)
		}
	})
}

func keyed(pairs ...uint16) *pb.Crs {
	directory := []uint16{1, 1, 0, uint16(len(pairs)/2 + 1), keyModel, 0, 1, modelProjected}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		directory = append(directory, pairs[0], 0, 1, pairs[1])
	}
	return FromGeoKeys(GeoKeys{Directory: directory})
}

func TestADifferenceIsNamed(t *testing.T) {
	code := func(text string) *pb.Crs { return parse(t, "EPSG:"+text) }
	prj := func(text string) *pb.Crs {
		c, err := FromPRJ(text)
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	for i, c := range []struct {
		a, b *pb.Crs
		want string
	}{
		{code("26910"), keyed(3072, 26910, 4099, 9002), "unit of height differs: metre against foot"},
		{code("26910"), code("32610"), "datum differs"},
		{code("2056"), code("21781"), "datum differs"},
		{code("26910"), code("26911"), "central_meridian differs: -123 against -117"},
		{code("32633"), code("32733"), "false_northing differs"},
		{code("32633"), code("3857"), "projection differs"},
		{code("5513"), code("5514"), "projection differs"},
		{code("32633"), code("4326"), "unit of x and y differs: metre against degree"},
		{code("32633+5714"), code("32633+5715"), "depths"},
		{code("32633"), code("32633+5715"), "depths"},
		{code("32633+4979"), code("32633+3855"), "vertical datum differs: the ellipsoid against EPSG:3855"},
		{code("3067"), code("25835"), ""},
		{code("4326"), code("4979"), ""},
		{code("32633+4326"), keyed(3072, 32633, 4096, 5030), ""},
		{code("26910+5703"), keyed(3072, 26910, 4096, 5103), ""},
		{code("2927+6360"), keyed(3072, 2927, 4096, 5703, 4099, 9003), ""},
		{code("2285"), keyed(3072, 32148, 3076, 9003, 4096, 5703, 4099, 9003), ""},
		{code("2927"), keyed(3072, 32767, 3076, 9003), ""},
		{code("26910"), keyed(3072, 32767, 3076, 9003), "unit of x and y differs"},
		{code("2286"), prj("Projection STATEPLANE\nFipszone 4602\nDatum NAD83\nUnits FEET"), ""},
		{code("26949"), prj("Projection STATEPLANE\nFipszone 202\nDatum NAD83\nUnits METERS"), ""},
		{code("2285"), prj("Projection STATEPLANE\nFipszone 4602\nDatum NAD83\nUnits FEET"), "differs"},
	} {
		got, back := Difference(c.a, c.b), Difference(c.b, c.a)
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") || (back == "") != (got == "") {
			t.Errorf("%d: got %q and %q, want %q", i, got, back, c.want)
		}
	}
}

func TestAGivenSystemAddsWhatIsLacking(t *testing.T) {
	for i, c := range []struct {
		own         *pb.Crs
		given, want string
		height      float64
	}{
		{keyed(3072, 26915), "EPSG:26915+6360", "EPSG:26915+6360", surveyFoot},
		{keyed(3072, 26910, 4099, 9002), "EPSG:26910", "EPSG:26910 ", foot},
		{keyed(3072, 26910, 4099, 9002), "EPSG:26910+8228", "EPSG:26910+8228", foot},
		{keyed(3072, 32767, 3076, 9003), "EPSG:2927", "EPSG:2927", surveyFoot},
		{keyed(4096, 5715), "EPSG:32633", "EPSG:32633+5715", 1},
		{keyed(4096, 5703), siteGrid, `Site "A"`, 1},
		{parse(t, `LOCAL_CS["ALBERS",UNIT["metre",1]]`), "EPSG:5070", "EPSG:5070", 1},
		{keyed(3072, 26910, 4099, 9002), "EPSG:26910+5703", "unit of height", 0},
		{keyed(3072, 26910), "EPSG:26911", "central_meridian", 0},
	} {
		got, difference := Complete(c.own, parse(t, c.given))
		if c.height == 0 && !strings.Contains(difference, c.want) ||
			c.height != 0 && (difference != "" || !strings.HasPrefix(Name(got), c.want) || GroundOf(got).heightUnit != c.height) {
			t.Errorf("%d: got %v, %q", i, got, difference)
		}
	}
}

func TestDepthsAndTurnedAxes(t *testing.T) {
	const esriDepth = `,VERTCS["Chart",VDATUM["Harbour"],PARAMETER["Direction",-1.0],UNIT["Meter",1.0]]`
	for text, want := range map[string]geom.Point{
		"EPSG:32633+5715": {X: -1, Y: -2}, esriUTM + esriDepth: {X: -1, Y: -2}, "EPSG:2053+5715": {X: 1, Y: 2},
		"EPSG:5513": {X: -2, Y: -1}, "EPSG:5514": {X: 1, Y: 2}, "EPSG:3052": {X: -1, Y: 2},
	} {
		c := parse(t, text)
		for _, c := range []*pb.Crs{c, FromGeoKeys(ToGeoKeys(c)), parse(t, PRJ(c))} {
			if got := GroundOf(c).Slopes(geom.Point{}, bezier.Jet{DX: 1, DY: 2}).Gradient(); got != want {
				t.Errorf("%v: got %v, want %v", c, got, want)
			}
		}
	}
}
