package cli_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

func (s shell) picture(name string) {
	s.Helper()
	if image, err := png.Decode(bytes.NewReader(s.read(name))); err != nil || image.Bounds().Dx() < 20 {
		s.Errorf("%s is no picture: %v", name, err)
	}
}

// The lines of an export, evaluated from the definition, must give what eval gives.
func TestExportedPatchesAreTheSurface(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 60)
	for _, flags := range []string{
		"", "--scheme clough-tocher-classic --gradients energy --energy-element powell-sabin", "--scheme powell-sabin --gradients planes",
		"--scheme quintic --gradients cubic", "--scheme barnhill-gregory --parameters 12", "--scheme linear",
		"--gradients energy-weighted --energy-q 0.3 --energy-beta 1 --energy-gamma -1", "--gradients energy-global --sweeps 3",
		"--scheme quasi --mesh-size 0.2 --quasi-operator edges", "--scheme lagrange-quad --mesh-size 0.2,0.3",
	} {
		s.run("fit in.csv -o s.spl " + flags)
		count := s.json("export s.spl -o s.jsonl").number("patches")
		var want [][]float64
		for lines := bufio.NewScanner(bytes.NewReader(s.read("s.jsonl"))); lines.Scan(); {
			var p struct {
				Degree                int
				Vertices              [3][2]float64
				Coefficients, Weights []float64
			}
			must(t, json.Unmarshal(lines.Bytes(), &p))
			v := p.Vertices
			x, y := (v[0][0]+v[1][0]+v[2][0])/3, (v[0][1]+v[1][1]+v[2][1])/3
			z, dx, dy := testkit.Bernstein(p.Degree, v, p.Coefficients, p.Weights, x, y)
			want = append(want, []float64{x, y, z, dx, dy})
		}
		s.table("q.csv", "x,y,z,dzdx,dzdy", want)
		got := s.eval("s.spl q.csv")
		if len(got) != len(want) || float64(len(want)) != count {
			t.Fatalf("%s: %v patches, %d lines, %d rows", flags, count, len(want), len(got))
		}
		for i, row := range got {
			for column, tolerance := range []float64{0, 0, 1e-10, 1e-7, 1e-7} {
				s.near(flags, row[column], want[i][column], tolerance*(1+math.Abs(want[i][column])))
			}
		}
	}
	s.run("fit in.csv -o s.spl --gradients energy-weighted --energy-q 0.3 --energy-gamma -1 --max-edge 2")
	s.has(s.json("info s.spl"), "options.energy_q", "0.3", "options.energy_gamma", "-1", "options.max_edge", "2", "samples", "60")
}

func TestEvalKeepsTheOrderOfManyQueries(t *testing.T) {
	s := newShell(t)
	bowl := func(x, y float64) float64 { return x*x - 3*x*y + 2*y*y }
	s.points("in.csv", lattice(41, 41, geom.Point{}, 0.025), bowl)
	s.run("fit in.csv -o s.spl --tile-points 500 --overshoot free")
	queries := s.franke("q.csv", 20000)
	rows := s.csv("x,y,z,dzdx,dzdy,dzdxx,dzdxy,dzdyy", "eval s.spl q.csv --hessian --memory 1MiB --workers 3")
	s.near("rows", float64(len(rows)), 20000, 0)
	for i, row := range rows {
		x, y := queries[i][0], queries[i][1]
		for column, want := range []float64{x, y, bowl(x, y), 2*x - 3*y, 4*y - 3*x, 2, -3, 4} {
			s.near("a column", row[column], want, 1e-7*float64(column/2))
		}
	}
}

func TestNumbersReadBackWithoutExponents(t *testing.T) {
	s := newShell(t)
	const table = "x,y,z\n500000,25000000,0.1\n500000.30000000005,-6632629.73,1e-07\n0.000012,1,NaN\n"
	s.write("in.csv", table)
	if stdout, _ := s.run("points in.csv"); stdout != table {
		t.Errorf("printed %q", stdout)
	}
	s.run("points in.csv -o out.csv")
	s.same("in.csv", "out.csv")
}

func TestGivenGradients(t *testing.T) {
	s := newShell(t)
	s.write("in.csv", "0,0,0,1,2\n1,0,0,3,4\n0,1,0,5,6\n")
	s.run("fit in.csv -o s.spl --gradients given")
	for i, row := range s.eval("s.spl in.csv --columns 1,2") {
		s.near("dzdx", row[3], float64(2*i+1), 1e-12)
		s.near("dzdy", row[4], float64(2*i+2), 1e-12)
	}
	s.has(s.json("verify s.spl in.csv"), "error.max", "0")
}

func TestValuesAtSites(t *testing.T) {
	s := newShell(t)
	cubic := func(x, y float64) float64 { return x*x*x - 2*x*y*y + y }
	s.write("mesh.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nv 0 1 0\nv 1.1 1.2 0\nv 2 1 0\nf 1 2 5 4\nf 2 3 6 5\n")
	sites := s.csv("x,y", "sites mesh.obj")
	for i, site := range sites {
		sites[i] = append(site, cubic(site[0], site[1]))
	}
	s.table("values.csv", "x,y,value", sites)
	got := s.json("fit --scheme lagrange-quad --mesh mesh.obj --values values.csv -o s.spl")
	s.near("values", got.number("values"), float64(len(sites)), 0)
	s.franke("q.csv", 30)
	for _, row := range s.eval("s.spl q.csv") {
		s.near("z", row[2], cubic(row[0], row[1]), 1e-10)
	}
	s.table("values.csv", "x,y,value", sites[1:])
	s.fails(1, "fit --scheme lagrange-quad --mesh mesh.obj --values values.csv -o t.spl", "values.csv", "interpolation points")
}

func TestVolume(t *testing.T) {
	s := newShell(t)
	field := func(x, y, z float64) float64 { return plane(x, y) - 4*z }
	var rows [][]float64
	for i := range 27 {
		x, y, z := float64(i%3), float64(i/3%3), float64(i/9)
		rows = append(rows, []float64{x, y, z, field(x, y, z)})
	}
	s.table("in.csv", "x,y,z,value", rows)
	s.run("fit in.csv -o v.spl --scheme lagrange-tet --mesh-size 1")
	s.write("q.csv", "0.3,1.4,0.7\n1,1,9\n")
	got := s.csv("x,y,z,value,dx,dy,dz", "eval v.spl q.csv")
	for column, want := range []float64{0.3, 1.4, 0.7, field(0.3, 1.4, 0.7), 2, 3, -4} {
		s.near("a column", got[0][column], want, 1e-10)
	}
	s.near("outside", got[1][3], math.NaN(), 0)
	checked := s.json("verify v.spl in.csv")
	s.has(checked, "error.samples", "27", "energy", "<nil>")
	s.near("the boundary", checked.number("joins.boundary"), 24, 1e-9)
	s.near("the error", checked.number("error.max"), 0, 1e-10)
	s.near("patches", s.json("export v.spl -o v.jsonl").number("patches"), checked.number("patches"), 0)
	s.near("cells", s.json("export v.spl -o v.vtu --subdivisions 2").number("cells"), 8*checked.number("patches"), 0)
	s.near("the slice", s.middle("grid v.spl --slice 0.5 --cell 0.4"), field(1, 1, 0.5), 1e-10)
	s.near("the slice", s.middle("grid in.csv --scheme lagrange-tet --mesh-size 1 --slice 0.5 --cell 0.4"), field(1, 1, 0.5), 1e-10)
	s.has(s.json("info v.spl"), "kind", "volume")
	s.fails(2, "grid v.spl -o d.tif", "--slice")
	s.fails(2, "export v.spl -o v.glb", "volume")
	s.fails(2, "eval v.spl q.csv --hessian", "volume")
}

func TestWindows(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 3000)
	const window = " --bounds 0.25,0.25,0.5,0.5"
	s.run("fit in.csv -o whole.spl --tile-points 500")
	s.run("fit in.csv -o part.spl --tile-points 500" + window)
	if whole, part := len(s.read("whole.spl")), len(s.read("part.spl")); part > whole*3/4 {
		t.Errorf("the window has %d bytes of %d", part, whole)
	}
	s.run("grid whole.spl -o a.tif --cell 0.01" + window)
	s.run("grid part.spl -o b.tif --cell 0.01")
	s.same("a.tif", "b.tif")
	s.run("grid part.spl -o b.tif --cell 0.01 --bounds 0,0,1,1")
	if _, _, count := span(s.raster("b.tif").Samples); count != 25*25 {
		t.Errorf("%d cells have data", count)
	}
	s.run("export whole.spl -o a.jsonl" + window)
	s.run("export part.spl -o b.jsonl")
	s.same("a.jsonl", "b.jsonl")
	s.has(s.json("verify part.spl in.csv"), "error.outside", "0", "error.max", "0")
	s.fails(1, "fit in.csv -o none.spl --bounds 5,5,6,6", "--bounds")
	s.fails(1, "export whole.spl -o none.jsonl --bounds 5,5,6,6", "no patch")
	s.fails(1, "export whole.spl -o none.obj --bounds 5,5,6,6", "no patch")
}

func TestMeshesAndPictures(t *testing.T) {
	s := newShell(t)
	s.points("in.csv", lattice(3, 3, geom.Point{}, 1), plane)
	s.run("fit in.csv -o s.spl")
	for _, name := range []string{"m.glb", "m.obj", "m.ply", "m.vtu"} {
		s.has(s.json("export s.spl --subdivisions 3 -o", name), "patches", "24", "cells", "216")
	}
	s.has(s.json("export s.spl -o p.png --cell 0.02 --layer slope"), "raster.columns", "100")
	s.picture("p.png")
}

func TestDamageIsReported(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 100)
	s.run("fit in.csv -o s.spl")
	good, random := s.read("s.spl"), rand.New(rand.NewPCG(1, 2))
	for range 10 {
		flipped := slices.Clone(good)
		flipped[random.IntN(len(good))] ^= 1 << random.IntN(8)
		for _, content := range [][]byte{flipped, good[:8+random.IntN(len(good)-8)]} {
			s.write("bad.spl", string(content))
			for _, line := range []string{"verify bad.spl", "grid bad.spl -o d.tif", "eval bad.spl in.csv -o e.csv", "export bad.spl -o m.glb"} {
				s.fails(1, line, "bad.spl", "damaged")
			}
		}
	}
	s.fails(1, "verify in.csv", "not a .spl")
}

func TestVerifyHoldsACompressedSurfaceToItsTolerance(t *testing.T) {
	s := newShell(t)
	rows := s.franke("in.csv", 400)
	rows = append(rows, []float64{rows[0][0], rows[0][1], rows[0][2] + 5})
	s.table("in.csv", "x,y,z", rows)
	compressed := s.json("compress in.csv -o s.spl --tolerance 0.01")
	got := s.json("verify s.spl in.csv -o error.png")
	s.picture("error.png")
	if excepted := got.number("error.excepted"); !(excepted >= 1) || excepted != compressed.number("exceptions") {
		t.Errorf("%v samples are excepted, of %v", excepted, compressed.number("exceptions"))
	}
	s.near("the maximum", got.number("error.max"), compressed.number("error.max"), 1e-12)
	s.near("the RMS", got.number("error.rms"), compressed.number("error.rms"), 1e-12)
	for _, change := range []int{7, 400} {
		rows[change][2] += 0.03
		s.table("changed.csv", "x,y,z", rows)
		s.fails(1, "verify s.spl changed.csv", "1 samples are beyond the tolerance")
		rows[change][2] -= 0.03
	}
	s.write("far.csv", "50,50,1\n")
	s.fails(1, "verify s.spl in.csv far.csv", "outside", "50,50")
	s.fails(1, "verify s.spl far.csv", "no sample")
}

func TestVerifyOfARasterGoesBandByBand(t *testing.T) {
	s := newShell(t)
	grid := northUp(400, 400, 0, 400, 1)
	wave := func(x, y float64) float64 { return float64(float32(math.Sin(x/50) * math.Cos(y/70))) }
	butAtTheEnd := func(z float64) func(x, y float64) float64 {
		return func(x, y float64) float64 {
			if x == 399.5 && y == 0.5 {
				return z
			}
			return wave(x, y)
		}
	}
	s.writeRaster("in.tif", "", grid, wave)
	compressed := s.json("compress in.tif -o s.spl --tolerance 0.01")
	got := s.json("verify s.spl in.tif --memory 1MiB")
	s.has(got, "error.samples", "160000")
	s.near("the RMS", got.number("error.rms"), compressed.number("error.rms"), 1e-7)
	s.writeRaster("spike.tif", "", grid, butAtTheEnd(2))
	s.fails(1, "verify s.spl spike.tif --memory 1MiB", "at 399.5,0.5")
	s.writeRaster("hole.tif", "", grid, butAtTheEnd(math.NaN()))
	s.fails(1, "verify s.spl hole.tif", "1 cells that have no data")
}

func TestMessagesStayOffStdout(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 20)
	if stdout, stderr := s.run("grid in.csv -o d.tif"); stdout != "" || !strings.Contains(stderr, "d.tif") || strings.ContainsAny(stderr, "\r\x1b") {
		t.Errorf("stdout %q, stderr %q", stdout, stderr)
	}
	if stdout, stderr := s.run("grid in.csv -o d.tif --quiet"); stdout+stderr != "" {
		t.Errorf("stdout %q, stderr %q", stdout, stderr)
	}
}

func TestDemo(t *testing.T) {
	s := newShell(t)
	got := s.json("demo --points 2000")
	s.has(got, "grid.crs.epsg", "32632")
	s.near("samples", got.number("grid.samples"), 2000, 100)
	if files := s.list(); len(files) != 7 || slices.ContainsFunc(files, func(name string) bool { return !strings.HasPrefix(name, "demo.") }) {
		t.Errorf("the demo left %v", files)
	}
	if low, high, count := span(s.raster("demo.tif").Samples); count < 7000 || high-low < 100 {
		t.Errorf("%d cells, from %v to %v", count, low, high)
	}
	s.picture("demo.png")
	s.run("verify demo.spl demo.las")
}
