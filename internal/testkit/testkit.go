// Package testkit has what the tests and benchmarks of several packages share.
package testkit

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

// Data returns the path of a real data file, such as "dem/N00E010.hgt", or skips the test.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("SPLINED_TESTDATA")
	if dir == "" {
		t.Skip("needs real data: set SPLINED_TESTDATA to its folder")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}

// Franke is Franke's test function on the unit square.
func Franke(x, y float64) float64 {
	x, y = 9*x, 9*y
	square := func(v float64) float64 { return v * v }
	return 0.75*math.Exp(-(square(x-2)+square(y-2))/4) +
		0.75*math.Exp(-square(x+1)/49-(y+1)/10) +
		0.5*math.Exp(-(square(x-7)+square(y-3))/4) -
		0.2*math.Exp(-square(x-4)-square(y-7))
}
