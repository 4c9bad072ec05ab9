package cli_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/rastertest"
)

// data returns a path that stays right when the folder changes.
func data(t *testing.T, name string) string {
	path, err := filepath.Abs(testkit.Data(t, name))
	must(t, err)
	return path
}

func (s shell) gdalSystem(path string) string {
	if _, err := exec.LookPath("gdalsrsinfo"); err != nil {
		s.Skip("gdalsrsinfo is not installed")
	}
	out, err := exec.Command("gdalsrsinfo", "-o", "proj4", path).Output()
	must(s, err)
	return string(out)
}

func TestLiDARToGDAL(t *testing.T) {
	survey := data(t, "points/ign_lidarhd_pf8.las")
	s := newShell(t)
	s.has(s.json("grid -o dem.tif --cell 0.5", survey), "samples", "683023", "raster.columns", "702")
	rastertest.Equal(t, "dem.tif", s.raster("dem.tif"), rastertest.GDAL(t, "dem.tif")[0])
	if got, want := s.gdalSystem("dem.tif"), s.gdalSystem("EPSG:2154"); got != want {
		t.Errorf("the system is %s, want %s", got, want)
	}
}

func TestDEMRestoredAsGDALSeesIt(t *testing.T) {
	dem := data(t, "dem/lidar6ft_oso_landslide.tif")
	s := newShell(t)
	s.run("compress -o s.spl --tolerance 0.33", dem)
	s.run("grid s.spl -o back.tif --codec zstd")
	both := rastertest.GDAL(t, dem, "back.tif")
	if both[0].Grid != both[1].Grid {
		t.Fatalf("the grid went from %+v to %+v", both[0].Grid, both[1].Grid)
	}
	for i, want := range both[0].Samples {
		s.near("a cell", both[1].Samples[i], want, 0.33)
	}
	if got, want := s.gdalSystem("back.tif"), s.gdalSystem(dem); got != want {
		t.Errorf("the system is %s, want %s", got, want)
	}
}

func TestShipTracksVerify(t *testing.T) {
	tracks := data(t, "points/baja_bathymetry.csv")
	s := newShell(t)
	s.run("fit -o s.spl --tile-points 10000", tracks)
	s.has(s.json("verify s.spl", tracks), "joins.broken", "0", "error.outside", "0")
}
