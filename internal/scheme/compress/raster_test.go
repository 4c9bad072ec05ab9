package compress_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

type raster struct {
	grid    geom.Grid
	samples []float64
	single  bool
}

func newRaster(columns, rows int, single bool, height func(x, y float64) float64) *raster {
	r := &raster{single: single, grid: geom.Grid{
		Columns: columns, Rows: rows, Origin: geom.Point{X: 500000.3, Y: 5000000.7}, ColumnStep: geom.Point{X: 0.7}, RowStep: geom.Point{Y: -0.9},
	}}
	for i := range columns * rows {
		z := height(float64(i%columns), float64(i/columns))
		if single {
			z = float64(float32(z))
		}
		r.samples = append(r.samples, z)
	}
	return r
}

func (r *raster) job(tolerance float64) (*pb.FitHeader, *pb.Chunk) {
	h := header(tolerance)
	input, chunk := enginetest.Raster(r.grid, r.samples)
	if h.RasterInput = input; r.single {
		samples := chunk.GetSamples()
		for _, z := range samples.Float64Samples {
			samples.Float32Samples = append(samples.Float32Samples, float32(z))
		}
		input.SampleType, samples.Float64Samples = pb.SampleType_SAMPLE_TYPE_FLOAT32, nil
	}
	return h, chunk
}

func (r *raster) compress(t testing.TB, tolerance float64) *enginetest.Result {
	t.Helper()
	h, chunk := r.job(tolerance)
	return run(t, h, chunk)
}

// check compares a restored raster, and the summary's account of it, with the input.
func (r *raster) check(t *testing.T, got []float64, summary *pb.Summary, tolerance float64) {
	t.Helper()
	var count, worst, squares float64
	for i, want := range r.samples {
		if math.IsNaN(want) && math.IsNaN(got[i]) {
			continue
		}
		miss := math.Abs(got[i] - want)
		if !(miss <= tolerance) || r.single && math.Abs(float64(float32(got[i]))-want) > tolerance {
			t.Fatalf("column %d, row %d: %v came back as %v", i%r.grid.Columns, i/r.grid.Columns, want, got[i])
		}
		count, worst, squares = count+1, max(worst, miss), squares+miss*miss
	}
	if e, rms := summary.Error, math.Sqrt(squares/count); float64(e.Samples) != count || e.Max != worst || math.Abs(e.Rms-rms) > 1e-9*rms {
		t.Errorf("the summary says %v, but %g samples have a maximum of %v and an RMS of %v", e, count, worst, rms)
	}
}

// holed is ground with lakes, and a band in which half of the samples are missing.
func holed(seed int, x, y float64) float64 {
	if ground(seed+50, 4*x, 4*y) > 6 || int(y)%64 < 6 && noise(seed+1, int(x), int(y)) > 0 {
		return math.NaN()
	}
	return ground(seed, x, y)
}

func TestRasterBoundAndMask(t *testing.T) {
	sizes := [][2]int{{1, 1}, {1, 700}, {1400, 1}, {2, 3}, {127, 128}, {129, 255}, {767, 9}, {768, 40}, {31, 769}}
	for seed, size := range sizes {
		for k, c := range []struct {
			name                     string
			offset, scale, tolerance float64
			single, whole            bool
		}{
			{"metres", 1000, 1, 0.05, true, false},
			{"tiny", 0, 1e-4, 1e-6, true, false},
			{"high", 1e8, 1, 0.001, false, false},
			{"steep", 0, 4e6, 0.01, false, false},
			{"at the type's limit", 3000, 1, 0x1p-12, true, false},
			{"loose", -5, 1, 1e20, true, false},
			{"whole", 0, 10, 2, true, true},
			{"whole, under a half", 0, 10, 0.25, true, true},
		} {
			t.Run(fmt.Sprintf("%v/%s", size, c.name), func(t *testing.T) {
				r := newRaster(size[0], size[1], c.single, func(x, y float64) float64 {
					z := ground(seed, x, y)
					if (seed+k)%2 == 1 && x+y > 0 {
						z = holed(seed, x, y)
					}
					if z = c.offset + c.scale*z; c.whole {
						return math.Round(z)
					}
					return z
				})
				result := r.compress(t, c.tolerance)
				r.check(t, paint(t, open(t, result.Compact(), 0), r.grid), result.Summary, c.tolerance)
			})
		}
	}
}

func TestRasterIsC1AcrossLevelsAndBlocks(t *testing.T) {
	r := newRaster(700, 700, false, func(x, y float64) float64 { return holed(3, x/3, y/3) })
	r.grid.ColumnStep, r.grid.RowStep = geom.Point{X: 0.6, Y: 0.3}, geom.Point{X: 0.4, Y: -0.9}
	result := r.compress(t, 0.17)
	if result.Plan.Tiles != 4 {
		t.Fatalf("%d tiles, but the test is of four that meet", result.Plan.Tiles)
	}
	s := open(t, result.Compact(), 0)
	r.check(t, paint(t, s, r.grid), result.Summary, 0.17)
	for _, centre := range [][2]int{{383, 383}, {383, 690}, {5, 383}} {
		if uneven := checkC1(t, s, geom.Bounds(r.grid.Centre(centre[0], centre[1])).Grow(22), 30); uneven == 0 {
			t.Errorf("no leaves of different levels meet near %v", centre)
		}
	}

	// Each level of detail is C1 too, and has fewer patches than the last.
	window, last := geom.Bounds(r.grid.Centre(383, 383)).Grow(22), math.MaxInt
	for _, coarsen := range []int{0, 1, 3, 99} {
		coarse := open(t, result.Compact(), coarsen)
		count := len(patches(t, coarse, window))
		if checkC1(t, coarse, window, 30); count > last || coarsen == 1 && count == last {
			t.Errorf("%d patches without %d levels, and %d with more", count, coarsen, last)
		}
		last = count
	}
}

func TestRasterPatchesCoverExactlyTheCellsWithData(t *testing.T) {
	r := newRaster(40, 70, true, func(x, y float64) float64 { return math.Round(10 * holed(4, x, y)) })
	s := open(t, r.compress(t, 2).Compact(), 0)
	var covered, cells float64
	for _, p := range patches(t, s, geom.Plane()) {
		covered += area(&p) / (0.7 * 0.9)
	}
	// On a grid of thirds, the middle one of every nine cells is at a sample.
	fine := r.grid
	fine.Columns, fine.Rows, fine.ColumnStep, fine.RowStep = 3*fine.Columns, 3*fine.Rows, fine.ColumnStep.Scale(1.0/3), fine.RowStep.Scale(1.0/3)
	for i, got := range paint(t, s, fine) {
		column, row := i%fine.Columns, i/fine.Columns
		want, at := r.samples[row/3*r.grid.Columns+column/3], evaluate(t, s, fine.Centre(column, row))[0].Z
		if math.IsNaN(got) != math.IsNaN(want) || !math.IsNaN(got) && got != at || column%3 == 1 && row%3 == 1 && math.Abs(got-want) > 2 {
			t.Fatalf("fine cell (%d, %d) is %v, At gives %v, and its sample is %v", column, row, got, at, want)
		}
		if !math.IsNaN(want) {
			cells += 1.0 / 9
		}
	}
	if math.Abs(covered-cells) > 1e-4 {
		t.Errorf("patches cover %v cells of %v", covered, cells)
	}
}

func TestRasterSlopesAreRightOnSeams(t *testing.T) {
	r := newRaster(900, 40, false, func(x, y float64) float64 { return 50*math.Sin(x/40) + y })
	s := open(t, r.compress(t, 0.001).Compact(), 0)
	for column := 505; column < 520; column++ {
		jet, x := evaluate(t, s, r.grid.Centre(column, 20))[0], float64(column)
		if dx := 50 * math.Cos(x/40) / 40 / 0.7; math.Abs(jet.DX-dx) > 0.01 || math.Abs(jet.DY+1/0.9) > 0.01 {
			t.Errorf("column %d: gradient %v, want (%v, %v)", column, jet.Gradient(), dx, -1/0.9)
		}
	}
}

func TestFlatRasterKeepsItsHoleAndCostsNothing(t *testing.T) {
	r := newRaster(16, 16, true, func(_, _ float64) float64 { return 100 })
	r.samples[5*16+7] = math.NaN()
	result := r.compress(t, 0.01)
	r.check(t, paint(t, open(t, result.Compact(), 0), r.grid), result.Summary, 0)
	if size := len(payload(result)); size > 120 {
		t.Errorf("%d bytes", size)
	}
}

func TestRasterBlocksWithoutDataAreEmpty(t *testing.T) {
	r := newRaster(2000, 3, true, func(x, y float64) float64 {
		if x > 10 {
			return math.NaN()
		}
		return x + y
	})
	result := r.compress(t, 0.01)
	s := open(t, result.Compact(), 0)
	r.check(t, paint(t, s, r.grid), result.Summary, 0.01)
	if last := result.Parts[len(result.Parts)-1].GetCompact().Data; len(last) != 1 || len(patches(t, s, s.Regions[len(s.Regions)-1].XY())) != 0 {
		t.Errorf("the last tile has %d bytes, or patches", len(last))
	}
}

func TestRasterDoesNotDependOnHowTheWorkIsRun(t *testing.T) {
	r := newRaster(1300, 60, true, func(x, y float64) float64 { return holed(5, x, y) })
	want := r.compress(t, 0.05)
	// Other ground of the same size leaves its numbers in the reused buffers.
	newRaster(1300, 60, true, func(x, y float64) float64 { return ground(6, x, y) }).compress(t, 0.001)
	h, chunk := r.job(0.05)
	h.TilePoints, h.Workers = 500, 1
	if !bytes.Equal(payload(run(t, h, chunk)), payload(want)) {
		t.Error("the bytes differ")
	}
	h.Output, h.Raster = pb.Output_OUTPUT_RASTER, &pb.RasterSpec{SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
	direct, err := run(t, h, chunk).Samples()
	stored := paint(t, open(t, want.Compact(), 0), r.grid)
	if err != nil || !slices.EqualFunc(direct, stored, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }) {
		t.Errorf("a raster straight from the job differs from the stored one (%v)", err)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		height, tolerance, maxEdge float64
		single                     bool
		want                       string
	}{
		{1, 0, 0, true, "above zero"},
		{1, -1, 0, true, "above zero"},
		{8000, 1e-4, 0, true, "finer than float32 can hold at heights of 8000: the least is 0.000491"},
		{1e8, 1e-7, 0, false, "finer than float64"},
		{1, 1, 5, true, "`max_edge` is for points"},
	} {
		h, chunk := newRaster(2, 2, c.single, func(_, _ float64) float64 { return c.height }).job(c.tolerance)
		h.Options.MaxEdge = c.maxEdge
		if _, err := enginetest.Run(h, chunk); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
