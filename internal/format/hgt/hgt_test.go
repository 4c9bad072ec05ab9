package hgt

import (
	"fmt"
	"math"
	"strings"
	"testing"

	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

func TestARealTileMatchesTheManifestAndGDAL(t *testing.T) {
	for _, file := range rt.Manifest(t, ".hgt") {
		got, err := rt.Read(Open(file.Path))
		rt.Must(t, err)
		file.Check(t, got, 1, 0)
		rt.Equal(t, file.Path, got, rt.GDAL(t, file.Path)[0])
	}
}

func TestVoidsDepthsAndTheSouthWest(t *testing.T) {
	got, err := rt.Read(Open(rt.File(t, t.TempDir(), "s34w071.SRTMGL3.hgt", "\x80\x00\xff\xfe"+strings.Repeat("\x01\x02", 1201*1201-2))))
	rt.Must(t, err)
	if z := got.Samples; !math.IsNaN(z[0]) || z[1] != -2 || z[len(z)-1] != 258 {
		t.Errorf("it starts %v and ends %v", z[:2], z[len(z)-1])
	}
	if corner := got.Grid.Centre(0, 1200); corner.Sub(geom.Point{X: -71, Y: -34}).Norm() > 1e-12 {
		t.Errorf("the south-west sample is at %v", corner)
	}
}

func TestRefusals(t *testing.T) {
	for name, want := range map[string]string{"N00E010.hgt": "cut off", "tile.hgt": "only its name", "N95E010.hgt": "only its name"} {
		if _, err := Open(rt.File(t, t.TempDir(), name, "abcd")); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzLocate(f *testing.F) {
	f.Add("N46E007.hgt", int64(2*1201*1201))
	f.Fuzz(func(t *testing.T, name string, size int64) {
		if g, err := locate(name, size); err == nil && (int64(2*g.Whole().Cells()) != size || math.Abs(g.Origin.Y) > 90.001) {
			t.Fatalf("%d bytes gave %+v", size, g)
		}
	})
}
