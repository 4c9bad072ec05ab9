package rastertest

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os/exec"
	"path"
	"strconv"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

// Python runs a script and returns what it prints. It skips the test if the modules,
// which it imports for the script, are missing.
func Python(t testing.TB, modules, script string, arguments ...string) []byte {
	t.Helper()
	const missing = 77
	prelude := "import sys\ntry:\n import " + modules + "\nexcept ImportError:\n sys.exit(" + strconv.Itoa(missing) + ")\n"
	// Debian's own Python sees the python3-* packages.
	cmd := exec.Command("/usr/bin/python3", append([]string{"-c", prelude + script}, arguments...)...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() == missing) {
		t.Skipf("needs /usr/bin/python3 with %s", modules)
	}
	if err != nil {
		t.Fatalf("%v\n%s%s", err, out, &stderr)
	}
	return out
}

// GDAL returns the first band of each file as GDAL reads it: masked, scaled and offset.
func GDAL(t testing.TB, paths ...string) (rasters []Whole) {
	t.Helper()
	out := bytes.NewReader(Python(t, "numpy, osgeo.gdal as gdal", `
gdal.UseExceptions()
gdal.SetConfigOption("AAIGRID_DATATYPE", "Float64")
for path in sys.argv[1:]:
    d = gdal.Open(path)
    band = d.GetRasterBand(1)
    z = numpy.frombuffer(band.ReadRaster(buf_type=gdal.GDT_Float64)) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    z[numpy.frombuffer(band.GetMaskBand().ReadRaster(), "u1") == 0] = numpy.nan
    sys.stdout.buffer.write(numpy.concatenate([(d.RasterXSize, d.RasterYSize), d.GetGeoTransform(), z]).tobytes())
`, paths...))
	for range paths {
		var h [8]float64
		Must(t, binary.Read(out, binary.NativeEndian, &h))
		w := Whole{Samples: make([]float64, int(h[0]*h[1])), Grid: geom.Grid{
			Columns: int(h[0]), Rows: int(h[1]), Origin: geom.Point{X: h[2], Y: h[5]},
			ColumnStep: geom.Point{X: h[3], Y: h[6]}, RowStep: geom.Point{X: h[4], Y: h[7]},
		}}
		Must(t, binary.Read(out, binary.NativeEndian, w.Samples))
		rasters = append(rasters, w)
	}
	return rasters
}

// Listed is a real raster, with the count and the sum of its stored values.
type Listed struct {
	Path       string
	valid, sum float64
}

// Manifest returns the real rasters whose names have the extension.
func Manifest(t testing.TB, extension string) (files []Listed) {
	t.Helper()
	for line := range strings.Lines(string(Bytes(t, testkit.Data(t, "MANIFEST.tsv")))) {
		name, _, _ := strings.Cut(line, "\t")
		if path.Ext(name) != extension {
			continue
		}
		figure := func(key string) float64 {
			_, rest, _ := strings.Cut(line, key)
			v, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
			Must(t, err)
			return v
		}
		files = append(files, Listed{testkit.Data(t, name), figure("valid="), figure("sum=")})
	}
	if len(files) == 0 {
		t.Fatalf("the manifest lists no %s", extension)
	}
	return files
}

// Check compares heights, which are scale·stored + offset, with the manifest.
func (l Listed) Check(t testing.TB, w Whole, scale, offset float64) {
	t.Helper()
	var valid, sum float64
	for _, v := range w.Samples {
		if !math.IsNaN(v) {
			valid++
			sum += (v - offset) / scale
		}
	}
	// The manifest's sums of text are of float32 values.
	if valid != l.valid || math.Abs(sum-l.sum) > 2e-8*math.Abs(l.sum) {
		t.Errorf("%s: %.0f values sum to %v, want %.0f and %v", l.Path, valid, sum, l.valid, l.sum)
	}
}
