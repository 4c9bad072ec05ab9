package vector

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit"
)

func save(t testing.TB, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// shown prints features briefly, with "-" for no height.
func shown(f *source.Features) string {
	return strings.ReplaceAll(fmt.Sprint(f.List), "NaN", "-")
}

func TestGeoJSONForms(t *testing.T) {
	const line = `{"type":"LineString","coordinates":[[1,2],[3,4,5]]}`
	const feature = `{"type":"Feature","properties":null,"geometry":` + line + `}`
	for _, text := range []string{
		line, feature, "[" + feature + "]", "\x1e" + feature + "\n", "\ufeff" + feature + "\r\n",
		`{"features":[` + feature + `,],"type":"FeatureCollection","crs":null} // the end`,
		`{"coordinates":[[1,2,null],["3",4e0,5,99]], /* z and m */ "type":"linestring"}`,
		`{"type":"MultiLineString","coordinates":[[],[[1,2,NaN],[3,4,5]]]}`,
		`{"type":"Feature","properties":[],"geometry":{"type":"GeometryCollection","geometries":[` + line + `]}}`,
		`{"type":"Feature","properties":{"a":{"coordinates":[1]},"b":"\"}","c":NaN,"d":-Infinity},"geometry":` + line + `}`,
	} {
		got := shown(testkit.Must(Read(t.Context(), save(t, "a.json", text), Options{})))
		if want := "[{1  [[{1 2 -} {3 4 5}]] []}]"; got != want {
			t.Errorf("%s gave %s, want %s", text, got, want)
		}
	}
}
