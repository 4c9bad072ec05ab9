package cli

import (
	"fmt"
	"math"
	"os"
	"os/exec"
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

func TestFeaturesAreReprojected(t *testing.T) {
	if _, err := exec.LookPath("cs2cs"); err != nil {
		t.Skip("needs PROJ")
	}
	path := filepath.Join(t.TempDir(), "a.geojson")
	if err := os.WriteFile(path, []byte(`{"type":"LineString","coordinates":[[3,46.5,7],[4,46]]}`), 0o666); err != nil {
		t.Fatal(err)
	}
	f := testkit.Must((&app{quiet: true, reprojects: true}).readFeatures(t.Context(), path, "", testkit.Must(crs.FromEPSG(2154))))
	// The first vertex is the origin of Lambert-93.
	if line := f.List[0].Lines[0]; math.Hypot(line[0].X-7e5, line[0].Y-66e5) > 1e-3 || line[0].Z != 7 || !math.IsNaN(line[1].Z) {
		t.Errorf("the line became %v", line)
	}
}
