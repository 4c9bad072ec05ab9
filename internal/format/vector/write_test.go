package vector

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

// writeLines gives line i the elevation i/4 − 1.
func writeLines(t testing.TB, path string, system *pb.Crs, lines [][]geom.Point) {
	w := testkit.Must(Create(path, system))
	defer w.Abort()
	for i, line := range lines {
		if err := w.Write(line, float64(i)/4-1); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Commit(); err != nil {
		t.Fatal(err)
	}
}

func TestAFailedFileLeavesNothing(t *testing.T) {
	dir, system := t.TempDir(), testkit.Must(crs.FromEPSG(2154))
	for _, name := range []string{"a.geojson", "a.GPKG", "a.dxf"} {
		w := testkit.Must(Create(filepath.Join(dir, name), system))
		if w.Write([]geom.Point{{}}, 0) == nil || w.Write([]geom.Point{{}, {X: math.Inf(1)}}, 0) == nil || w.Write([]geom.Point{{}, {X: 1}}, math.NaN()) == nil {
			t.Errorf("%s took a line that is none", name)
		}
		w.Abort()
	}
	if _, err := Create(filepath.Join(dir, "a.shp"), system); err == nil || !strings.Contains(err.Error(), ".geojson, .gpkg or .dxf") {
		t.Errorf("a.shp: %v", err)
	}
	if left := testkit.Must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("%v was left", left)
	}
}

func TestADXFLeavesAShapefileItsSystem(t *testing.T) {
	path := strings.TrimSuffix(save(t, "site.shp", ""), "shp") + "dxf"
	if _, err := Create(path, testkit.Must(crs.FromEPSG(2154))); err == nil || !strings.Contains(err.Error(), "would share a .prj") {
		t.Errorf("got %v", err)
	}
}

func TestAUnitOfHeightWithoutACodeIsKept(t *testing.T) {
	for _, name := range []string{"a.geojson", "a.gpkg"} {
		path := filepath.Join(t.TempDir(), name)
		writeLines(t, path, crs.WithHeightUnit(testkit.Must(crs.FromEPSG(26910)), "ft"), [][]geom.Point{{{}, {X: 1}}})
		if got := testkit.Must(Read(t.Context(), path, Options{})).CRS; got.GetEpsg() != 26910 || crs.HeightUnit(got) != "ft" {
			t.Errorf("%s came back in %v", name, got)
		}
	}
}
