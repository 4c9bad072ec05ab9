package geotiff

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	pb "github.com/splined/splined/gen/splined/v1"
	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func write(t testing.TB, w rt.Whole, options Options, limits limits, seed uint64) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out.tif")
	writer, err := create(path, w.Grid, options, limits)
	rt.Must(t, err)
	w.WriteTo(t, writer, seed)
	return path
}

func TestBytesDependOnNeitherWindowsNorMemory(t *testing.T) {
	want := rt.Hills(rt.NorthUp(1031, 613))
	starved := defaultLimits
	starved.openBytes, starved.heldBytes = 600<<10, 100<<10
	for _, options := range []Options{{}, {Compression: None}, {Compression: Zstd, Type: pb.SampleType_SAMPLE_TYPE_FLOAT64}} {
		path := write(t, want, options, defaultLimits, 0)
		got, err := rt.Read(Open(path))
		rt.Must(t, err)
		rt.Equal(t, path, got, want)
		for seed, limits := range map[uint64]limits{1: defaultLimits, 5: starved} {
			other := write(t, want, options, limits, seed)
			if !bytes.Equal(rt.Bytes(t, other), rt.Bytes(t, path)) {
				t.Errorf("%+v: seed %d gives other bytes", options, seed)
			}
			if left, _ := os.ReadDir(filepath.Dir(other)); len(left) != 1 {
				t.Errorf("the folder holds %v", left)
			}
		}
	}
}

func TestGDALReadsAndValidatesWhatWeWrite(t *testing.T) {
	rotated, southUp := rt.NorthUp(40, 30), rt.NorthUp(1, 1)
	rotated.ColumnStep, rotated.RowStep = geom.Point{X: 3, Y: 4}, geom.Point{X: 8, Y: -6}
	southUp.RowStep.Y = 2
	alwaysBig := defaultLimits
	alwaysBig.classicBytes = 0
	var paths []string
	var want []rt.Whole
	for i, grid := range []geom.Grid{rt.NorthUp(1031, 613), rt.NorthUp(1500, 1), rt.NorthUp(3, 700), rotated, southUp} {
		for codec := range None + 1 {
			options := Options{Compression: codec, Type: pb.SampleType(1 + (i+int(codec))%2), CRS: &pb.Crs{Epsg: 32633}}
			want = append(want, rt.Hills(grid))
			paths = append(paths, write(t, rt.Hills(grid), options, []limits{defaultLimits, alwaysBig}[(i+int(codec))/2%2], 1))
		}
	}
	for i, got := range rt.GDAL(t, paths...) {
		rt.Equal(t, paths[i], got, want[i])
	}
	rt.Python(t, "numpy, warnings, osgeo.gdal as gdal, osgeo_utils.samples.validate_cloud_optimized_geotiff as cog", `
warnings.simplefilter("ignore")
for path in sys.argv[1:]:
    complaints = cog.validate(path, full_check=True)[:2]
    assert complaints == ([], []), (path, complaints)
    d = gdal.Open(path)
    assert d.GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE") == "COG"
    assert d.GetSpatialRef().GetAuthorityCode(None) == "32633"
    band = d.GetRasterBand(1)
    z = band.ReadAsArray()
    for level in range(band.GetOverviewCount()):
        z = numpy.pad(z, [(0, n % 2) for n in z.shape], constant_values=numpy.nan)
        z = numpy.nanmean(z.reshape(len(z) // 2, 2, -1, 2), axis=(1, 3))
        numpy.testing.assert_allclose(band.GetOverview(level).ReadAsArray(), z, rtol=1e-6)
    assert max(z.shape) <= 512
`, paths...)
}

func TestOverviewsOfAspectAreNotAveraged(t *testing.T) {
	nan := math.NaN()
	got := shrink(make([]float64, 2), []float64{359, 1, nan, 2, 1, 359, 358, nan}, 4, geom.Window{Columns: 2, Rows: 1}, true)
	if got[0] != 359 || got[1] != 2 {
		t.Errorf("got %v", got)
	}
}

func TestLibtiffAndPillowReadEmptyTiles(t *testing.T) {
	want := rt.Whole{Grid: rt.NorthUp(700, 600), Samples: slices.Repeat([]float64{math.NaN()}, 700*600)}
	want.Samples[700*600-1] = 8
	var paths []string
	for codec := range LERC + 1 {
		paths = append(paths, write(t, want, Options{Compression: codec}, defaultLimits, 1))
		if size := len(rt.Bytes(t, paths[codec])); codec != None && size > 20<<10 {
			t.Errorf("codec %d: %d bytes", codec, size)
		}
	}
	rt.Python(t, "numpy, subprocess, PIL.Image", `
for path in sys.argv[1:]:
    subprocess.run(["tiffcp", "-c", "lzw:1", path, path + ".copy.tif"], check=True, capture_output=True)
    for name in [path + ".copy.tif"] + [path] * (path != sys.argv[-1]):  # Pillow has no LERC
        z = numpy.array(PIL.Image.open(name))
        assert z[-1, -1] == 8 and numpy.isnan(z).sum() == z.size - 1, name
`, paths...)
}

func TestMisuseLeavesNoFile(t *testing.T) {
	cell := geom.Window{Columns: 1, Rows: 1}
	for want, window := range map[string]geom.Window{
		"came twice":      cell,
		"is not within":   {Column: 1, Columns: 1, Rows: 1},
		"1 samples came ": {},
	} {
		dir := t.TempDir()
		w, err := Create(filepath.Join(dir, "a.tif"), rt.NorthUp(1, 1), Options{})
		rt.Must(t, err)
		rt.Must(t, w.Write(cell, []float64{1}))
		for _, err := range []error{w.Write(window, []float64{1}), w.Commit()} {
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
		if left, _ := os.ReadDir(dir); len(left) != 0 {
			t.Errorf("the folder holds %v", left)
		}
	}
}
