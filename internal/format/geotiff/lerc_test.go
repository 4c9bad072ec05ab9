package geotiff

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	rt "github.com/splined/splined/internal/testkit/rastertest"
)

func TestEveryLERCThatGDALWrites(t *testing.T) {
	dir := t.TempDir()
	rt.Python(t, "random, numpy, osgeo.gdal as gdal", `
gdal.UseExceptions()
random.seed(2)
numpy.random.seed(2)
kinds = ["Byte", "Int16", "UInt16", "Int32", "UInt32", "Float32", "Float64", "Byte"]
for n in range(192):
    kind, ground = kinds[n % 8], ["noise", "hills", "steps", "few", "level", "walk"][n // 8 % 6]
    options = ["COMPRESS=" + random.choice(["LERC", "LERC_DEFLATE", "LERC_ZSTD"]), "MAX_Z_ERROR=%g" % [0, 0, .01, 3][n // 48]]
    options += random.choice([["BLOCKYSIZE=23"], ["BLOCKYSIZE=9999"], ["TILED=YES", "BLOCKXSIZE=64", "BLOCKYSIZE=48"]])
    bands, columns, rows = random.choice([1, 1, 2]), random.randint(1, 200), random.randint(1, 90)
    alpha = bands == 2 and kind == "Byte" and n % 16 == 7
    options += ["ALPHA=YES"] if alpha else random.choice([[], ["INTERLEAVE=BAND"]])
    d = gdal.GetDriverByName("GTiff").Create("%s/%d_%s_%s.tif" % (sys.argv[1], n, kind, ground), columns, rows, bands, gdal.GetDataTypeByName(kind), options)
    y, x = numpy.mgrid[:rows, :columns]
    for b in range(bands):
        z = {"noise": numpy.random.normal(0, 10 ** random.randint(1, 9), x.shape), "hills": 90 * numpy.sin(x / 20 + b) + y, "steps": (x // 16 - 2) * 70.,
             "few": numpy.random.choice([0., 7, 250, 251], x.shape, p=[.8, .1, .05, .05]), "level": 0 * x + 41.5,
             "walk": 100. + numpy.random.randint(-1, 2, x.shape).cumsum(1) + x}[ground]
        if "Float" in kind and bands == 1 and n % 3:
            z[(x - 30) ** 2 + y ** 2 < 3000] = numpy.nan
        if alpha and b == 1:
            z = 255 * ((x - 30) ** 2 + y ** 2 > 500)
        d.GetRasterBand(b + 1).WriteArray(z)
    if n % 5 == 0 and not alpha:
        d.GetRasterBand(1).SetNoDataValue(0)
    d = None
`, dir)
	paths, _ := filepath.Glob(filepath.Join(dir, "*.tif"))
	if len(paths) != 192 {
		t.Fatalf("GDAL wrote %d files", len(paths))
	}
	for i, want := range rt.GDAL(t, paths...) {
		got, err := rt.Read(Open(paths[i]))
		rt.Must(t, err)
		rt.Equal(t, paths[i], got, want)
	}
}

func TestGDALReadsOurLERCWithinItsError(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var paths []string
	var wanted []rt.Whole
	var limits []float64
	for i, maxError := range []float64{0, 1e-5, 0.001, 0.01, 0.5, 1000, 1e300} {
		for _, sampleType := range []pb.SampleType{pb.SampleType_SAMPLE_TYPE_FLOAT32, pb.SampleType_SAMPLE_TYPE_FLOAT64} {
			want := rt.Hills(rt.NorthUp(530, 77))
			for j, v := range want.Samples {
				// Heights at which float32 is coarse, a level sea, and a spike.
				want.Samples[j] = float64(float32(max(0, v-110) * float64(i%3*100-90)))
			}
			want.Samples[random.IntN(len(want.Samples))] = []float64{1 << 40, 1}[i%2]
			options := Options{Compression: LERC, MaxError: maxError, Type: sampleType}
			path := write(t, want, options, defaultLimits, 0)
			if !bytes.Equal(rt.Bytes(t, path), rt.Bytes(t, write(t, want, options, defaultLimits, 2))) {
				t.Errorf("%+v: the bytes depend on the windows", options)
			}
			paths, wanted, limits = append(paths, path), append(wanted, want), append(limits, maxError)
		}
	}
	for i, got := range rt.GDAL(t, paths...) {
		for j, v := range wanted[i].Samples {
			if math.IsNaN(v) != math.IsNaN(got.Samples[j]) || math.Abs(v-got.Samples[j]) > limits[i] {
				t.Fatalf("within %g, cell %d is %v, not %v", limits[i], j, got.Samples[j], v)
			}
		}
		ours, err := rt.Read(Open(paths[i]))
		rt.Must(t, err)
		rt.Equal(t, fmt.Sprint("within ", limits[i]), ours, got)
	}
}
