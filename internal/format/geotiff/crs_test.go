package geotiff

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/asciigrid"
	"github.com/splined/splined/internal/protocol/crs"
	rt "github.com/splined/splined/internal/testkit/rastertest"
)

// labelled is a system as we hold it, and the file or text that it came from.
type labelled struct {
	crs    *pb.Crs
	origin string
}

// checkWithGDAL writes a GeoTIFF and an ASCII grid in each system, and asks GDAL for the origin's.
func checkWithGDAL(t *testing.T, systems []labelled, beyondPRJ int) {
	t.Helper()
	dir := t.TempDir()
	cell := rt.Whole{Grid: rt.NorthUp(1, 1), Samples: []float64{1}}
	var pairs [][2]string
	for i, s := range systems {
		stem := filepath.Join(dir, fmt.Sprint(i))
		w, err := Create(stem+".tif", cell.Grid, Options{CRS: s.crs, Compression: None})
		rt.Must(t, err)
		cell.WriteTo(t, w, 0)
		w, err = asciigrid.Create(stem+".asc", cell.Grid, asciigrid.Options{CRS: s.crs})
		rt.Must(t, err)
		cell.WriteTo(t, w, 0)
		pairs = append(pairs, [2]string{s.origin, stem + ".tif"})
		if crs.FitsPRJ(s.crs) {
			pairs = append(pairs, [2]string{s.origin, stem + ".asc"})
		}
	}
	if missing := 2*len(systems) - len(pairs); missing != beyondPRJ {
		t.Errorf("%d systems do not fit a .prj, want %d", missing, beyondPRJ)
	}
	list, err := json.Marshal(pairs)
	rt.Must(t, err)
	out := rt.Python(t, "json, osgeo.gdal as gdal, osgeo.osr as osr", `
def facts(name):
    s = osr.SpatialReference(name) if "[" in name else gdal.Open(name).GetSpatialRef()
    if not s:
        return {}
    terms = dict(term.partition("=")[::2] for term in s.ExportToProj4().split() if not term.startswith(("+towgs84", "+geoid")))
    # One figure has several spellings.
    if terms.pop("+rf", None):
        terms["+b"] = s.GetSemiMinor()
    if terms.get("+lat_ts") == "0" and terms["+proj"] == "merc":
        terms["+k"] = terms.pop("+lat_ts").replace("0", "1")
    for key in terms:
        try:
            terms[key] = "%.11g" % (float(terms[key]) % 360 if key in ("+alpha", "+gamma") else float(terms[key]))
        except ValueError:
            pass
    esri = "VERTCS[" in name and ("6360" if "ftUS" in name else "5703") or None
    return terms | {"vertical": s.GetAuthorityCode("VERT_CS") or esri, "unit": "%.9g" % s.GetLinearUnits()}
for origin, ours in json.load(open(sys.argv[1])):
    if facts(origin) != facts(ours):
        print(origin[:70], ours[-7:], facts(origin).items() - facts(ours).items(), facts(ours).items() - facts(origin).items())
`, rt.File(t, dir, "pairs", string(list)))
	if len(out) > 0 {
		t.Errorf("GDAL reports other systems:\n%s", out)
	}
}

func TestTheSystemsOfRealRastersAreCarried(t *testing.T) {
	var systems []labelled
	for _, file := range rt.Manifest(t, ".tif") {
		if strings.Contains(file.Path, "gen_") && !strings.Contains(file.Path, "pixelispoint") {
			continue
		}
		r, err := Open(file.Path)
		rt.Must(t, err)
		systems = append(systems, labelled{r.Info().CRS, file.Path})
		rt.Must(t, r.Close())
	}
	checkWithGDAL(t, systems, 0)
}

func TestSystemsGivenOnlyAsTextAreCarried(t *testing.T) {
	// One code for each kind of projection and of unit, and two compound systems.
	codes := "2903 2927 2994 3083 3112 27572 24200 28992 2056 3078 3031 32661 3035 3395 3994 2066 5880 27200 4087 5514 3857 4612 4807 2991+6360 4269+5703"
	texts := rt.Python(t, "re, osgeo.osr as osr", `
for code in sys.argv[1].split():
    s = osr.SpatialReference()
    s.SetFromUserInput("EPSG:" + code)
    for dialect in "WKT1", "WKT2", "WKT1_ESRI":
        text = s.ExportToWkt(["FORMAT=" + dialect, "MULTILINE=NO"])
        print(text if "+" in code else re.sub(r',(AUTHORITY|ID)\["EPSG","?%s"?\]' % code, "", text))
`, codes)
	var systems []labelled
	for text := range strings.Lines(string(texts)) {
		c, err := crs.FromWKT(text)
		rt.Must(t, err)
		systems = append(systems, labelled{c, text})
	}
	// Krovak and the two systems in grads are not translated from WKT 2.
	checkWithGDAL(t, systems, 3)
}

func TestGDALReadsWhatZIs(t *testing.T) {
	parse := func(text string) *pb.Crs {
		c, err := crs.Parse(text)
		rt.Must(t, err)
		return c
	}
	// Keys of revision 1.0, as LAS has them.
	keys := func(pairs ...uint16) *pb.Crs {
		directory := []uint16{1, 1, 0, uint16(len(pairs)/2 + 1), 1024, 0, 1, 1}
		for ; len(pairs) > 0; pairs = pairs[2:] {
			directory = append(directory, pairs[0], 0, 1, pairs[1])
		}
		return crs.FromGeoKeys(crs.GeoKeys{Directory: directory})
	}
	const inFeet = `COMPD_CS["a",GEOGCS["b",DATUM["c",SPHEROID["d",6378000,300]],UNIT["degree",0.0174532925199433]],
		VERT_CS["NAVD88 height",VERT_DATUM["e",2005],UNIT["US survey foot",0.304800609601219],AUTHORITY["EPSG","5703"]]]`
	dir, cell := t.TempDir(), rt.Whole{Grid: rt.NorthUp(1, 1), Samples: []float64{1}}
	var paths []string
	var want strings.Builder
	for i, c := range []struct {
		crs *pb.Crs
		// The unit of x, then the code, unit and direction of z.
		want string
	}{
		{keys(3072, 26910, 4096, 5703), "1 5703 1 up"},
		{keys(3072, 26910, 4096, 5103, 4099, 9001), "1 5703 1 up"},
		{keys(3072, 26915, 4096, 5703, 4099, 9003), "1 6360 0.3048006 up"},
		{keys(3072, 26915, 4096, 5703, 4099, 9002), "1 8228 0.3048 up"},
		{keys(3072, 26915, 4096, 6360, 4099, 9001), "1 5703 1 up"},
		{keys(3072, 2193, 4096, 7839, 4099, 9002), "1 None 0.3048 up"},
		{keys(3072, 26910, 4099, 9002), "1 None 0.3048 up"},
		{keys(3072, 32148, 3076, 9003, 4096, 5703, 4099, 9003), "0.3048006 6360 0.3048006 up"},
		{parse(inFeet), "1 6360 0.3048006 up"},
		{parse("EPSG:32733+5715"), "1 5715 1 down"},
		{parse("EPSG:32651+4979"), "1 None 1 up"},
		{crs.WithHeightUnit(parse("EPSG:32633+5715"), "ft"), "1 8051 0.3048 down"},
		{crs.WithHeightUnit(parse("EPSG:32633+5703"), "mm"), "1 None 0.001 up"},
		{crs.WithHeightUnit(parse("EPSG:32633"), "mm"), "1 None 0.001 up"},
		{crs.Horizontal(parse("EPSG:2927+6360")), "0.3048006"},
		{crs.Horizontal(parse(inFeet)), "1"},
	} {
		stem := filepath.Join(dir, fmt.Sprint(i))
		w, err := Create(stem+".tif", cell.Grid, Options{CRS: c.crs})
		rt.Must(t, err)
		cell.WriteTo(t, w, 0)
		w, err = asciigrid.Create(stem+".asc", cell.Grid, asciigrid.Options{CRS: c.crs})
		rt.Must(t, err)
		cell.WriteTo(t, w, 0)
		paths = append(paths, stem+".tif", stem+".asc")
		fmt.Fprintf(&want, "%d.tif %s\n%[1]d.asc %[2]s\n", i, c.want)
	}
	got := rt.Python(t, "os, osgeo.gdal as gdal", `
for path in sys.argv[1:]:
    s = gdal.Open(path).GetSpatialRef()
    facts = ["%.7g" % (1 if s.IsGeographic() else s.GetTargetLinearUnits("PROJCS"))]
    if s.GetAxesCount() == 3:
        facts += [s.GetAuthorityCode("VERT_CS"), "%.7g" % s.GetTargetLinearUnits("VERT_CS"), "down" if ",down" in s.ExportToWkt(["FORMAT=WKT2"]) else "up"]
    print(os.path.basename(path), *facts)
`, paths...)
	if string(got) != want.String() {
		t.Errorf("GDAL reads\n%s\nwant\n%s", got, &want)
	}
}
