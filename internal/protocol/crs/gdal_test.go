package crs

import (
	"encoding/json"
	"strings"
	"testing"

	rt "github.com/splined/splined/internal/testkit/rastertest"
)

func TestCommonSystemsAreThoseOfGDAL(t *testing.T) {
	var lines []string
	for s := range commonSystems {
		code := s.code
		s.code, s.base.code = 0, 0
		line, err := json.Marshal([]any{code, s.wkt()})
		rt.Must(t, err)
		lines = append(lines, string(line))
	}
	out := rt.Python(t, "json, osgeo.osr as osr", `
for code, text in map(json.loads, open(sys.argv[1])):
    ours, theirs = osr.SpatialReference(text), osr.SpatialReference()
    theirs.ImportFromEPSG(code)
    plain = theirs.ExportToWkt(["FORMAT=WKT1_SIMPLE"])
    if ours.ExportToWkt(["FORMAT=WKT1_SIMPLE"]).replace('"', "").split(",")[1:] != plain.replace('"', "").split(",")[1:] \
            and not osr.SpatialReference(plain).IsSame(ours) or ours.GetAuthorityCode("DATUM") != theirs.GetAuthorityCode("DATUM"):
        print(code, text, plain, sep="\n")
`, rt.File(t, t.TempDir(), "systems", strings.Join(lines, "\n")))
	if len(out) > 0 {
		t.Errorf("these differ:\n%s", out)
	}
}
