package cli_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

func plane(x, y float64) float64 { return 1 + 2*x + 3*y }

func TestQueriesOnTheHullAndAtPoints(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", []geom.Point{{}, {X: 8}, {Y: 8}, {X: 1, Y: 2}}, plane)
	s.write("q.csv", "x,y\n4,0\n4,4\n0,3\n8,0\n1,2\n4,4.000001\n-1e300,0\n")
	s.run("fit in.csv -o s.spl")
	rows := s.eval("s.spl q.csv")
	s.near("rows", float64(len(rows)), 7, 0)
	for _, row := range rows[:5] {
		s.near("z", row[2], plane(row[0], row[1]), 1e-12)
		s.near("dzdx", row[3], 2, 1e-9)
		s.near("dzdy", row[4], 3, 1e-9)
	}
	for _, row := range rows[5:] {
		s.near("outside", row[2], math.NaN(), 0)
	}
}

func TestMovingToMapCoordinatesKeepsTheSurface(t *testing.T) {
	s := newShell(t)
	var near, far []geom.Point
	for _, p := range testkit.Layout("uniform", 1000, 1) {
		p = geom.Point{X: math.Round(p.X*10*1024) / 1024, Y: math.Round(p.Y*10*1024) / 1024}
		near, far = append(near, p), append(far, p.Add(geom.Point{X: 500000, Y: 5000000}))
	}
	s.points("near.csv", near, func(x, y float64) float64 { return testkit.Franke(x/10, y/10) })
	s.points("far.csv", far, func(x, y float64) float64 { return testkit.Franke((x-500000)/10, (y-5000000)/10) })
	s.run("grid near.csv -o near.tif --cell 0.25 --type float64")
	s.run("fit far.csv -o far.spl")
	s.run("grid far.spl -o far.tif --cell 0.25 --type float64")
	s.has(s.json("verify far.spl far.csv"), "error.samples", "1000", "error.max", "0")
	moved := s.raster("far.tif")
	for i, want := range s.raster("near.tif").Samples {
		s.near("a cell", moved.Samples[i], want, 1e-8)
	}
}

func TestDuplicates(t *testing.T) {
	s := newShell(t)
	s.write("in.csv", "0,0,0\n10,0,0\n0,10,0\n10,10,0\n5,5,1\n5,5,4\n2,3,1\n2.000000001,3,2\n")
	s.write("q.csv", "5,5\n")
	for policy, want := range map[string]float64{"mean": 2.5, "min": 1, "max": 4} {
		s.has(s.json("fit in.csv -o s.spl --duplicates "+policy), "duplicates", "1")
		s.near(policy, s.eval("s.spl q.csv")[0][2], want, 0)
	}
	s.run("verify s.spl")
	s.run("grid in.csv -o d.tif --cell 0.1")
	if low, high, _ := span(s.raster("d.tif").Samples); !(low > -2 && high < 5) {
		t.Errorf("a spike: heights from %v to %v", low, high)
	}
	s.fails(1, "fit in.csv -o e.spl --duplicates error", "in.csv", "x = 5, y = 5")
}

func TestNeitherTilingNorOrderMatters(t *testing.T) {
	s := newShell(t)
	for _, layout := range []string{"grid", "lakes"} {
		rows := s.points("in.csv", testkit.OnMap(testkit.Layout(layout, 4000, 2), 100), func(x, y float64) float64 { return math.Sin(x) * math.Cos(y/3) })
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		s.table("a.csv", "x,y,z", rows[:1000])
		s.table("b.csv", "x,y,z", rows[1000:])
		s.run("grid in.csv -o whole.tif --type float64")
		if tiles := s.json("grid b.csv a.csv -o tiled.tif --type float64 --tile-points 500 --workers 3 --memory 1MiB").number("tiles"); !(tiles > 4) {
			t.Errorf("only %v tiles", tiles)
		}
		s.same("whole.tif", "tiled.tif")
		s.run("fit a.csv b.csv -o s.spl --tile-points 700")
		s.run("grid s.spl -o stored.tif --type float64")
		s.same("whole.tif", "stored.tif")
	}
}

func TestInputThatMakesNoSurface(t *testing.T) {
	s := newShell(t)
	for content, message := range map[string]string{
		"":                             "no points",
		"x,y,z\n":                      "no points",
		"1,2,3\n":                      "one point",
		"1,2,3\n4,5,6\n":               "two points",
		"0,0,1\n1,1,2\n2,2,5\n3,3,1\n": "line",
		"0,0,1\n1,0,2\nNaN,2,5\n":      "line 3",
		"0,0,1\n1,0,inf\n0,2,5\n":      "line 2",
	} {
		s.write("in.csv", content)
		s.fails(1, "grid in.csv -o out.tif --cell 1", "in.csv", message)
		s.fails(1, "fit in.csv -o out.spl", "in.csv", message)
	}
	s.las("in.las", [4]int{0, 0, 1, 2}, [4]int{1, 0, 1, 2}, [4]int{0, 1, 1, 5})
	s.fails(1, "grid in.las -o out.tif --classes 9", "in.las", "class filter", "class 5 (1 points)")
}

func TestNaNHeightsAreSkippedAndCounted(t *testing.T) {
	s := newShell(t)
	s.write("in.csv", "0,0,1\n1,0,1\n5,5,NaN\n0,1,1\n")
	s.has(s.json("fit in.csv -o s.spl"), "samples", "3", "skipped", "1", "bounds", "[0 0 1 1]")
}

func TestSeaBesideACliff(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(30, 10, geom.Point{}, 1), func(x, _ float64) float64 { return 50 * math.Floor(x/20) })
	s.run("grid in.csv -o d.tif --cell 0.25 --bounds 0,0,15,9 --type float64")
	if low, high, count := span(s.raster("d.tif").Samples); low != 0 || high != 0 || count != 60*36 {
		t.Errorf("the sea goes from %v to %v in %d cells", low, high, count)
	}
	s.run("grid in.csv -o d.tif --cell 0.1 --scheme powell-sabin --overshoot forbid --type float64")
	if low, high, _ := span(s.raster("d.tif").Samples); low != 0 || high != 50 {
		t.Errorf("heights from %v to %v", low, high)
	}
}

func TestASliverOnTheHullMakesNoSpike(t *testing.T) {
	s := newShell(t)
	s.write("in.csv", "0,0,0\n50,0.01,5\n100,0,0\n20,30,2\n50,40,3\n80,30,1\n50,80,4\n")
	s.run("grid in.csv -o d.tif --cell 0.004 --bounds 30,0,70,0.02")
	s.run("grid in.csv -o all.tif --cell 0.5")
	if low, high, _ := span(slices.Concat(s.raster("d.tif").Samples, s.raster("all.tif").Samples)); !(low > -1 && high < 6) {
		t.Errorf("heights from %v to %v", low, high)
	}
}

func TestMaxEdgeLeavesAGap(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", slices.Concat(lattice(5, 5, geom.Point{}, 10), lattice(5, 5, geom.Point{X: 540}, 10)), plane)
	for line, cells := range map[string]int{"": 58 * 4, "--max-edge 20": 2 * 4 * 4} {
		s.run("grid in.csv -o d.tif --cell 10 " + line)
		if _, _, count := span(s.raster("d.tif").Samples); count != cells {
			t.Errorf("%q: %d cells have data, want %d", line, count, cells)
		}
	}
}

func TestAStrayPointIsNotGriddedUnasked(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", append(lattice(20, 20, geom.Point{}, 1), geom.Point{X: 1e5, Y: 1e5}), plane)
	s.fails(1, "grid in.csv -o d.tif --cell 0.5", "200000 × 200000", "--bounds")
	s.has(s.json("grid in.csv -o d.tif --cell 0.5 --bounds 0,0,20,20"), "raster.columns", "40")
}

func TestARasterMostlyOutsideTheHull(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(5, 5, geom.Point{}, 1), plane)
	got := s.json("grid in.csv -o d.tif --cell 1 --bounds -10000,-10000,10000,10000")
	// An empty tile of 65,536 cells takes about a kilobyte, and the overviews a third more.
	if s.has(got, "raster.rows", "20000"); !(got.number("bytes") < 20000*20000/40) {
		t.Errorf("%v bytes", got.number("bytes"))
	}
	if _, stderr := s.run("grid in.csv -o d.tif --cell 1 --bounds 10,10,20,20"); !strings.Contains(stderr, "no data in any cell") {
		t.Errorf("no warning in %q", stderr)
	}
}

func TestTheCellSizeIsKept(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(3, 3, geom.Point{X: 0.2, Y: 0.3}, 5.05), plane)
	s.run("grid in.csv -o d.tif --cell 3 --type float64")
	got := s.raster("d.tif")
	if want := (geom.Grid{Columns: 4, Rows: 4, Origin: geom.Point{Y: 12}, ColumnStep: geom.Point{X: 3}, RowStep: geom.Point{Y: -3}}); got.Grid != want {
		t.Errorf("the grid is %+v", got.Grid)
	}
	s.near("a cell", got.Samples[4], plane(1.5, 7.5), 1e-12)
	s.has(s.json("grid in.csv -o d.tif --cell 3 --bounds 1,1,8,8"), "raster.cell", "[3 3]", "raster.columns", "3")
}

func TestASurveyFileNeedsColumns(t *testing.T) {
	s := newShell(t)
	s.write("survey.csv", "1,5000010.5,500020.25,101.5,TREE\n2,5000030.1,500011,102,EP\n3,5000022,500042.7,99.25,EP\n4,5000005.3,500033,98,GND\n5,5000041,500029,97,GND\n")
	s.fails(1, "grid survey.csv -o d.tif", "survey.csv", "--columns")
	if rows := s.csv("x,y,z", "points survey.csv --columns 3,2,4"); len(rows) != 5 || !slices.Equal(rows[0], []float64{500020.25, 5000010.5, 101.5}) {
		t.Errorf("read %v", rows)
	}
	s.run("fit survey.csv --columns 3,2,4 -o s.spl")
	s.near("z", s.eval("s.spl survey.csv --columns 3,2,4")[2][2], 99.25, 0)
}

func TestGroundIsTheDefaultClass(t *testing.T) {
	s := newShell(t)
	s.las("mixed.las", [4]int{0, 0, 1, 2}, [4]int{1, 0, 2, 5}, [4]int{0, 1, 3, 9})
	s.las("raw.las", [4]int{5, 5, 4, 1}, [4]int{6, 5, 5, 1})
	for line, want := range map[string][2]string{
		"mixed.las":               {"0,0,1\n0,1,3\n", ""},
		"mixed.las --classes 5,9": {"1,0,2\n0,1,3\n", ""},
		"mixed.las --classes all": {"0,0,1\n1,0,2\n0,1,3\n", ""},
		"raw.las":                 {"5,5,4\n6,5,5\n", "all points are used"},
		"raw.las mixed.las":       {"0,0,1\n0,1,3\n", "raw.las: nothing is used"},
	} {
		if stdout, stderr := s.run("points " + line); stdout != "x,y,z\n"+want[0] || !strings.Contains(stderr, want[1]) || want[1] == "" && stderr != "" {
			t.Errorf("%s: %q and %q", line, stdout, stderr)
		}
	}
}

func TestATINKeepsItsBreakLine(t *testing.T) {
	s := newShell(t)
	// Delaunay would take the short diagonal, at height 0.
	s.write("ridge.obj", "v -10 0 5\nv 0 -1 0\nv 10 0 5\nv 0 1 0\nf 1 2 3\nf 1 3 4\n")
	s.write("q.csv", "0,0\n")
	s.run("fit ridge.obj -o s.spl --scheme linear")
	s.near("the ridge", s.eval("s.spl q.csv")[0][2], 5, 0)
	s.has(s.json("verify s.spl ridge.obj"), "joins.continuity", "C0", "joins.count", "1", "error.samples", "4")
	s.fails(1, "fit ridge.obj q.csv -o t.spl", "do not go together")
}
