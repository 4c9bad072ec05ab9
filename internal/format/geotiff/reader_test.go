package geotiff

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

// streamed makes every block a giant.
var streamed = wholeLimits{}

func readBytes(file []byte, limits wholeLimits) (rt.Whole, error) {
	return rt.Read(newReader(bytes.NewReader(file), int64(len(file)), "", limits))
}

func TestRealFilesMatchTheManifestAndGDAL(t *testing.T) {
	var paths []string
	var got []rt.Whole
	for _, file := range rt.Manifest(t, ".tif") {
		w, err := rt.Read(Open(file.Path))
		rt.Must(t, err)
		if strings.Contains(file.Path, "scale_offset") {
			file.Check(t, w, 0.01, 20)
		} else {
			file.Check(t, w, 1, 0)
		}
		if len(w.Samples) <= 1e6 {
			paths, got = append(paths, file.Path), append(got, w)
		}
	}
	for i, want := range rt.GDAL(t, paths...) {
		rt.Equal(t, paths[i], got[i], want)
	}
}

func TestEveryEncodingThatGDALWrites(t *testing.T) {
	dir := t.TempDir()
	rt.Python(t, "random, numpy, osgeo.gdal as gdal", `
gdal.UseExceptions()
gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES")
random.seed(1)
numpy.random.seed(1)
kinds = ["Byte", "Int16", "UInt16", "Int32", "UInt32", "Int64", "Float32", "Float64", "Float32:16", "UInt16:11"]
for n in range(150):
    kind, _, bits = kinds[n % 10].partition(":")
    codec = ["NONE", "LZW", "DEFLATE", "ZSTD", "PACKBITS"][n // 10 % 5]
    options = ["COMPRESS=" + codec] + (["NBITS=" + bits] if bits else [])
    if codec not in ("NONE", "PACKBITS") and not bits:
        options.append("PREDICTOR=%d" % (1 + n // 50 % (3 if "Float" in kind else 2)))
    options += random.choice([["BLOCKYSIZE=7"], ["BLOCKYSIZE=9999"], ["TILED=YES", "BLOCKXSIZE=32", "BLOCKYSIZE=48", "SPARSE_OK=YES"]])
    options += random.sample(["BIGTIFF=YES", "INTERLEAVE=BAND", "PROFILE=BASELINE", "TFW=YES"], 1)
    # GDAL 3.6 cannot read back the floating-point predictor that it writes in the other byte order.
    if random.random() < .4 and "PREDICTOR=3" not in options:
        options.append("ENDIANNESS=BIG")
    bands, extra = random.choice([1, 1, 2]), random.choice(["", "nodata", "scale", "mask", "point"])
    columns, rows = (611, 403) if n % 49 == 16 else (random.randint(1, 130), random.randint(1, 90))
    d = gdal.GetDriverByName("GTiff").Create("%s/%d_%s_%s.tif" % (sys.argv[1], n, kind, extra), columns, rows, bands, gdal.GetDataTypeByName(kind), options)
    d.SetGeoTransform(random.choice([(5e5, 2, 0, 5e6, 0, -3), (5e5, 2, 1, 5e6, .5, 3)]))
    band = d.GetRasterBand(1)
    if extra == "nodata":
        band.SetNoDataValue(0)
    if extra == "scale":
        d.SetProjection(random.choice(["EPSG:32633", "EPSG:32633+3855"]))
        band.SetScale(.25), band.SetOffset(-100)
    if extra == "point":
        d.SetMetadataItem("AREA_OR_POINT", "Point")
    for b in range(bands):
        z = numpy.random.normal(0, 300, (rows, columns))
        z[:50, :70] = 0
        d.GetRasterBand(b + 1).WriteArray(z)
    if extra == "mask":
        d.CreateMaskBand(gdal.GMF_PER_DATASET)
        band.GetMaskBand().WriteArray(255 * (numpy.random.rand(rows, columns) < .8))
    d = band = None
`, dir)
	paths, _ := filepath.Glob(filepath.Join(dir, "*.tif"))
	if len(paths) != 150 {
		t.Fatalf("GDAL wrote %d files", len(paths))
	}
	for i, want := range rt.GDAL(t, paths...) {
		got, err := rt.Read(Open(paths[i]))
		rt.Must(t, err)
		rt.Equal(t, paths[i], got, want)

		file := rt.Bytes(t, paths[i])
		whole, err := readBytes(file, defaultWholeLimits)
		rt.Must(t, err)
		got, err = readBytes(file, streamed)
		rt.Must(t, err)
		rt.Equal(t, paths[i]+" streamed", got, whole)
	}
}

// craft returns a file of one strip, 2 × 2 bytes unless the fields say otherwise.
func craft(strip string, fields ...field) []byte {
	for _, f := range []field{
		long(tagWidth, 2), long(tagHeight, 2), short(tagBitsPerSample, 8), long(tagStripOffsets, 8), long(tagStripSizes, len(strip)),
	} {
		if !slices.ContainsFunc(fields, func(g field) bool { return g.tag == f.tag }) {
			fields = append(fields, f)
		}
	}
	return encodeDirectories([][]field{fields}, strip, false)
}

// lzwStrip is clear, 7, 258, 9, end: the second code is the entry being defined.
const lzwStrip = "\x80\x01\xe0\x40\x98\x08"

func TestCraftedFiles(t *testing.T) {
	plain := geom.Grid{Columns: 2, Rows: 2, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: 1}}
	centred := geom.Grid{Columns: 2, Rows: 2, Origin: geom.Point{X: 85, Y: 205}, ColumnStep: geom.Point{X: 10}, RowStep: geom.Point{Y: -10}}
	floats := string(view[byte]([]float32{1, -math.MaxFloat32, 3, 4}))
	for name, c := range map[string]struct {
		file []byte
		want rt.Whole
	}{
		"LZW":      {craft(lzwStrip, short(tagCompression, compressionLZW)), rt.Whole{Grid: plain, Samples: []float64{7, 7, 7, 9}}},
		"PackBits": {craft("\xfe\x07\x80\x00\x09", short(tagCompression, compressionPackBits)), rt.Whole{Grid: plain, Samples: []float64{7, 7, 7, 9}}},
		"alpha": {craft("\x01\xff\x02\x00\x03\xff\x04\xff", short(tagSamplesPerPixel, 2), short(tagExtraSamples, 2)),
			rt.Whole{Grid: plain, Samples: []float64{1, math.NaN(), 3, 4}}},
		"rounded no-data": {craft(floats, short(tagBitsPerSample, 32), short(tagSampleFormat, formatFloat), text(tagGDALNoData, "-3.40282e+38")),
			rt.Whole{Grid: plain, Samples: []float64{1, math.NaN(), 3, 4}}},
		"PixelIsPoint": {craft("\x01\x02\x03\x04", newField(tagPixelScale, typeDouble, 10.0, 10, 0), newField(tagTiePoints, typeDouble, 1.0, 0, 0, 100, 200, 0),
			newField[uint16](tagGeoKeys, typeShort, 1, 1, 0, 1, 1025, 0, 1, 2)), rt.Whole{Grid: centred, Samples: []float64{1, 2, 3, 4}}},
	} {
		got, err := readBytes(c.file, defaultWholeLimits)
		rt.Must(t, err)
		rt.Equal(t, name, got, c.want)
	}
}

func TestLiesGetAClearErrorAndLittleMemory(t *testing.T) {
	good := rt.Bytes(t, write(t, rt.Hills(rt.NorthUp(40, 30)), Options{}, defaultLimits, 0))
	flipped := slices.Clone(good)
	flipped[len(good)-100] ^= 1
	zstdBomb := "\x28\xb5\x2f\xfd\x00\x38" + strings.Repeat("\x02\x00\x10\x00", 200) + "\x03\x00\x10\x00"
	for want, file := range map[string][]byte{
		"not a TIFF":                 []byte("ncols 4\nnrows 4\ncellsize 1"),
		"tile 0 (row 0): the file i": good[:len(good)-20],
		"damaged deflate data":       flipped,
		"damaged zstd data":          craft(zstdBomb, short(tagCompression, compressionZstd)),
		"not in the table":           craft("\x80\x7f\xff\xff", short(tagCompression, compressionLZW)),
		"ends early":                 craft(lzwStrip[:3], short(tagCompression, compressionLZW)),
		"claims rows of":             craft("abcd", long(tagWidth, 1<<30)),
		"cannot hold the":            craft("abcd", long(tagWidth, 1<<20), long(tagHeight, 1<<30), short(tagCompression, compressionDeflate)),
		"lists only 1 of":            craft("abcd", long(tagHeight, 1<<30), long(tagRowsPerStrip, 1)),
		"claims 0 bytes at 8":        craft("abcd", long(tagStripSizes, 0)),
		"claims 0 × 2":               craft("abcd", long(tagWidth, 0)),
		"JPEG compression":           craft("abcd", short(tagCompression, 7)),
		"colour picture":             craft("abcdefghijkl", short(tagSamplesPerPixel, 3), short(tagPhotometric, photometricRGB)),
		"make no grid":               craft("abcd", newField(tagTransformation, typeDouble, make([]float64, 16)...)),
		"control points":             craft("abcd", newField(tagTiePoints, typeDouble, make([]float64, 18)...)),
		"is not a number":            craft("abcd", text(tagGDALNoData, "none")),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readBytes(file, defaultWholeLimits)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; !strings.Contains(fmt.Sprint(err), want) || allocated > 4<<20 {
			t.Errorf("got %v after allocating %d bytes, want %q", err, allocated, want)
		}
	}
}

func TestOneBadTileSparesTheRestOfItsRow(t *testing.T) {
	const tiles = 300
	file := craft(strings.Repeat("junk", 100), long(tagWidth, 512*tiles), long(tagHeight, 512), long(tagTileWidth, 512), long(tagTileHeight, 512),
		short(tagCompression, compressionDeflate), newField(tagTileOffsets, typeLong, slices.Repeat([]uint32{8}, tiles)...),
		newField(tagTileSizes, typeLong, slices.Repeat([]uint32{400}, tiles)...))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := readBytes(file, defaultWholeLimits)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; !strings.Contains(fmt.Sprint(err), "tile 0 (row 0): damaged") || allocated > 20<<20 {
		t.Errorf("got %v after allocating %d bytes", err, allocated)
	}
}

func TestCloseStopsAReadHalfway(t *testing.T) {
	file := rt.Bytes(t, write(t, rt.Hills(rt.NorthUp(600, 2000)), Options{Compression: None}, defaultLimits, 0))
	for _, limits := range []wholeLimits{defaultWholeLimits, streamed} {
		r, err := newReader(bytes.NewReader(file), int64(len(file)), "", limits)
		rt.Must(t, err)
		_, err = r.Next(t.Context())
		rt.Must(t, err)
		rt.Must(t, r.Close())
		if _, err := r.Next(t.Context()); err == nil {
			t.Error("a closed raster gave rows")
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(craft(lzwStrip, short(tagCompression, compressionLZW), short(tagPredictor, predictorHorizontal), short(tagSampleFormat, formatSigned)))
	f.Add(craft("\xfe\x07\x00\x09", short(tagCompression, compressionPackBits), short(tagSamplesPerPixel, 1), long(tagRowsPerStrip, 2),
		text(tagGDALMetadata, `<GDALMetadata><Item sample="0" role="scale">2</Item></GDALMetadata>`)))
	for codec := range LERC + 1 {
		f.Add(rt.Bytes(f, write(f, rt.Hills(rt.NorthUp(5, 4)), Options{Compression: codec, CRS: &pb.Crs{Epsg: 2154}}, limits{classicBytes: int64(codec) << 20}, 0)))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		for _, limits := range []wholeLimits{defaultWholeLimits, streamed} {
			r, err := newReader(bytes.NewReader(file), int64(len(file)), "", limits)
			if err != nil {
				return
			}
			defer r.Close()
			for range 2 {
				if rows, err := r.Next(context.Background()); err == nil && (len(rows) == 0 || len(rows)%r.Grid().Columns != 0) {
					t.Fatalf("%d samples are no whole rows of %d", len(rows), r.Grid().Columns)
				}
			}
		}
	})
}
