package cli_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func TestAReplacedRasterLosesItsSidecars(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 50)
	s.run("grid in.csv -o dem.tif")
	s.write("dem.tif.aux.xml", "<PAMDataset><GeoTransform>1000, 1, 0, 2000, 0, -1</GeoTransform></PAMDataset>")
	s.write("dem.tif.ovr", "old")
	s.run("grid in.csv -o dem.tif")
	if files := s.list(); len(files) != 2 || !strings.HasPrefix(files[0], "dem.tif:") {
		t.Errorf("files: %v", files)
	}
}

func TestExceptionsComeBackAndCoarsenPromisesNothing(t *testing.T) {
	s := newShell(t)
	rows := s.points("in.csv", lattice(9, 9, geom.Point{}, 1), func(_, _ float64) float64 { return 1 })
	s.table("in.csv", "x,y,z", append(rows, []float64{4, 4, 1}, []float64{4, 4, 7.25}))
	s.run("compress in.csv -o s.spl --tolerance 0.01")
	if got := s.csv("x,y,z", "points s.spl --exceptions"); len(got) != 1 || !slices.Equal(got[0], []float64{4, 4, 7.25}) {
		t.Errorf("exceptions: %v", got)
	}
	if _, stderr := s.run("grid s.spl -o coarse.tif --coarsen 2"); strings.Contains(stderr, "maximum") || !strings.Contains(stderr, "does not hold") {
		t.Errorf("the summary of a coarse raster: %s", stderr)
	}
}
