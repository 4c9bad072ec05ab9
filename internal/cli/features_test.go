package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/testkit"
)

func TestFeaturesMustBeInTheSurveysSystem(t *testing.T) {
	for _, c := range []struct {
		file, survey string
		x            float64
		refusal      string
	}{
		{"", "", 2, ""},
		{"", "EPSG:4326", 2, ""},
		{"", "EPSG:2154", 7e5, ""},
		{"", "EPSG:2154", 2, "whose numbers can be degrees"},
		{"EPSG:2154", "", 7e5, ""},
		{"EPSG:2154", "EPSG:2154", 2, ""},
		{"EPSG:32631", "EPSG:2154", 7e5, "a.geojson is in EPSG:32631"},
		{"EPSG:26910", "EPSG:26910+6360", 7e5, ""},
		{"EPSG:26910+5703", "EPSG:26910+6360", 7e5, "systems differ"},
	} {
		path := filepath.Join(t.TempDir(), "a.geojson")
		text := fmt.Appendf(nil, `{"crs":{"properties":{"name":%q}},"type":"LineString","coordinates":[[%v,45],[0,46]]}`, c.file, c.x)
		if err := os.WriteFile(path, text, 0o666); err != nil {
			t.Fatal(err)
		}
		var system *pb.Crs
		if c.survey != "" {
			system = testkit.Must(crs.Parse(c.survey))
		}
		f, err := (&app{quiet: true}).readFeatures(t.Context(), path, "", system)
		if c.refusal == "" && (err != nil || f.List[0].Lines[0][0].X != c.x) || c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
