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
    for key in terms:
        try:
            terms[key] = "%.11g" % float(terms[key])
        except ValueError:
            pass
    return terms | {"vertical": s.GetAuthorityCode("VERT_CS"), "unit": "%.9g" % s.GetLinearUnits()}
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
