package cli_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func (s shell) geometry(name, properties, kind, coordinates string) {
	s.write(name, fmt.Sprintf(`{"type":"Feature","properties":{%s},"geometry":{"type":%q,"coordinates":%s}}`, properties, kind, coordinates))
}

func TestLinesWaterAndABoundary(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(40, 40, geom.Point{X: 1000}, 1), func(x, y float64) float64 { return 50 - 0.5*math.Abs(y-10.5) })
	s.geometry("crest.json", "", "LineString", "[[1000,10.5,50],[1039,10.5,50]]")
	s.geometry("pond.json", `"name":"Mill\u001b pond","level":41`, "Polygon", "[[[1010,25],[1020,25],[1020,32],[1010,32],[1010,25]]]")
	s.geometry("site.json", "", "LineString", "[[1002,2],[1030,2],[1030,35],[1002,35],[1002,2]]")
	const lines = "--breaklines crest.json --water pond.json --line-height level "
	got := s.json("fit in.csv -o s.spl --boundary site.json " + lines)
	s.has(got, "lines.kinds", "[breaklines water boundary]", "lines.points_left_out", "88", "lines.segments", "5")
	if _, summary := s.run("fit in.csv -o whole.spl " + lines); !strings.Contains(summary, "pond) is level at 41") || strings.Contains(summary, "\x1b") {
		t.Error(summary)
	}
	s.write("at.csv", "1005.3,10.4\n1015.5,28.1\n1035,20\n")
	for i, want := range []float64{49.95, 41, math.NaN()} {
		s.near("the height", s.eval("s.spl at.csv")[i][2], want, 1e-9)
	}
	checked := s.json("verify s.spl in.csv")
	s.has(checked, "ok", "true", "joins.cracks", "0", "error.outside", "0")
	s.near("the boundary", checked.number("joins.on_polygons"), 122, 1e-9)
	s.has(s.json("info s.spl"), "version", "2", "lines.water_bodies", "1")

	s.run("grid in.csv -o direct.tif --cell 0.5 --boundary site.json " + lines)
	s.run("grid s.spl -o stored.tif --cell 0.5")
	s.run("grid whole.spl -o masked.tif --cell 0.5 --boundary site.json")
	s.same("direct.tif", "stored.tif")
	s.same("direct.tif", "masked.tif")
	if _, _, count := span(s.raster("direct.tif").Samples); count != 56*66 {
		t.Errorf("%d cells have data", count)
	}
	s.run("compress in.csv -o c.spl --tolerance 0.01 --boundary site.json")
	s.run("verify c.spl in.csv")
	s.run("fit in.csv -o soft.spl --soft-lines crest.json --unpacked")
	s.has(s.json("info soft.spl"), "version", "1")

	s.fails(2, "fit in.csv -o x.spl --scheme quintic --water pond.json", "quintic cannot take --water")
	s.fails(2, "fit in.csv -o x.spl --line-height z", "--line-height needs")
	s.fails(2, "fit in.csv -o x.spl --water pond.json --water site.json", "one file")
	s.fails(2, "grid s.spl -o x.tif --breaklines crest.json", "--breaklines", "fitted already")
	s.fails(1, "fit in.csv -o x.spl --breaklines crest.json --line-height level", "crest.json", `no field "level"`)
	s.fails(1, "fit in.csv -o x.spl --boundary crest.json", "crest.json", "feature 1 is an open line")
}
