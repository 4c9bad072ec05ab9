package cli_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
)

func noisyPlane(s shell, name string) [][]float64 {
	random := rand.New(rand.NewPCG(1, 2))
	return s.points(name, testkit.Layout("uniform", 2000, 1), func(x, y float64) float64 { return plane(x, y) + 0.01*random.NormFloat64() })
}

func TestSmoothingIsReportedStoredAndVerified(t *testing.T) {
	s := newShell(t)
	rows := noisyPlane(s, "in.csv")
	fit := s.json("fit in.csv -o auto.spl --smooth auto")
	if fit.get("smoothing.auto") != true || !(fit.number("smoothing.smoothed.p95") < fit.number("smoothing.unsmoothed.p95")) {
		t.Errorf("got %v", fit.get("smoothing"))
	}
	s.has(s.json("info auto.spl"), "smoothing", fmt.Sprint(fit.get("smoothing")))

	_, text := s.run("grid in.csv -o given.tif --layer slope --cell 0.1 --smooth", fmt.Sprint(fit.number("smoothing.width")))
	if !strings.Contains(text, "95% within") {
		t.Errorf("the summary has no accuracy report: %s", text)
	}
	s.has(s.json("grid auto.spl -o auto.tif --layer slope --cell 0.1"), "raster.sample", "mean")
	s.same("given.tif", "auto.tif")

	var sizes []float64
	for i, row := range s.eval("auto.spl in.csv") {
		sizes = append(sizes, math.Abs(row[2]-rows[i][2]))
	}
	slices.Sort(sizes)
	s.near("the 95th percentile", s.json("verify auto.spl in.csv").number("error.p95"), sizes[1899], 0)
}

func TestFlagsForNoiseAndThinning(t *testing.T) {
	s := newShell(t)
	noisyPlane(s, "in.csv")
	s.has(s.json("grid in.csv -o density.tif --cell 0.25 --thin median --layer density"), "thinned", "1984", "options.thin", "median")
	low, high, count := span(s.raster("density.tif").Samples)
	if low != 16 || high != 16 || count != 16 {
		t.Errorf("one point in each cell gives %d densities from %v to %v", count, low, high)
	}
	s.run("fit in.csv -o in.spl")
	for _, width := range []string{"-1", "NaN", "inf", "1e12", "wide"} {
		s.fails(2, "grid missing.csv -o out.tif --smooth "+width, "--smooth")
	}
	s.fails(2, "fit in.csv -o out.spl --thin lowest", "--thin needs --thin-cell")
	s.fails(2, "grid in.spl -o out.tif --smooth auto", "--smooth", "fitted already")
	s.fails(2, "grid in.csv -o out.tif --layer distance --sample mean", "no use for --sample")
	s.fails(1, "grid in.spl -o out.tif --layer distance", "--layer distance is made from scattered points")
}
