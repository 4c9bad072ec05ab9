package asciigrid

import (
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	rt "github.com/splined/splined/internal/testkit/rastertest"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	cleanHeader = "ncols 3\nnrows 2\nxllcorner 100.5\nyllcorner 200\ncellsize 2\nNODATA_value -9999\n"
	clean       = cleanHeader + "1 2.5 -9999\n4 -5.25 6\n"
)

func readText(text string) (rt.Whole, error) {
	return rt.Read(newReader(strings.NewReader(text), "a.asc"))
}

func TestEveryWayOfSavingReadsAlike(t *testing.T) {
	want := rt.Whole{
		Grid:    geom.Grid{Columns: 3, Rows: 2, Origin: geom.Point{X: 100.5, Y: 204}, ColumnStep: geom.Point{X: 2}, RowStep: geom.Point{Y: -2}},
		Samples: []float64{1, 2.5, math.NaN(), 4, -5.25, 6},
	}
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, text := range map[string]string{
		"clean":           clean,
		"Windows":         "\ufeff" + strings.ToUpper(with("\n", "\r\n")) + "\x1a",
		"UTF-16":          "\xff\xfe" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00",
		"decimal commas":  with(".", ","),
		"semicolons":      with(".", ",", " ", ";"),
		"spreadsheet":     with(" ", ",", "\n", ",\n"),
		"quoted":          `"` + with(" ", `","`, "\n", "\"\n\""),
		"commas in rows":  cleanHeader + "1, 2.5, -9999\n4, -5.25, 6",
		"one line":        with("\n", " "),
		"remarks":         "Site A\n\n# survey\n" + with("cellsize 2", "cellsize = 2 metres", "4 ", "\n# south\n4 "),
		"centres":         with("xllcorner 100.5", "xllcenter 101.5", "yllcorner 200", "yllcentre 201", "cellsize 2", "dy 2\ndx 2"),
		"no data as NaN":  with("-9999", "nan"),
		"no data as null": with("NODATA_value -9999\n", "", "-9999", "null"),
		"rounded no data": with("value -9999", "value -3.4028234663853e+38", "-9999", "-3.402823e+38"),
		"a very long row": with("2.5 ", "2.5"+strings.Repeat(" ", 3*bufferBytes)),
	} {
		got, err := rt.Read(Open(rt.File(t, t.TempDir(), "a.asc", text)))
		if err != nil || !Sniff([]byte(text)) {
			t.Fatalf("%s: sniffed %v: %v", name, Sniff([]byte(text)), err)
		}
		rt.Equal(t, name, got, want)
	}
}

func TestBadGridsNameThePlaceAndTheCause(t *testing.T) {
	for _, c := range [][3]string{
		{" 6\n", "", "line 8: the file ends after 5 of its 3 × 2 values"},
		{" 6\n", " 6 7", `line 8: "7" follows the 3 × 2 values`},
		{"4 ", "4x ", `line 8: "4x" is not a number`},
		{"4 ", "1e999 ", "not finite"},
		{"4 ", "1,004 ", "use one mark"},
		{"4 ", strings.Repeat("4", 2*bufferBytes), "too long"},
		{"ncols 3", "ncols 3.5", "needs ncols"},
		{"ncols 3", "ncols 2000000000", "claims rows of"},
		{"nrows 2", "nrows 2000000000", "ends after 6 of"},
		{"nrows 2", "nrows 2\nNROWS 3", "line 3: NROWS is given twice"},
		{"cellsize 2", "cellsize -2", "positive cellsize"},
		{"cellsize 2", "cellsize two", "line 5: cellsize is \"two\""},
		{"yllcorner 200\n", "", "one of yllcorner and yllcenter"},
		{"yllcorner 200", "yllcorner nan", "make no grid"},
		{clean, "x,y,z\n1,2,3", "not an ESRI ASCII grid"},
	} {
		if _, err := readText(strings.Replace(clean, c[0], c[1], 1)); !strings.Contains(fmt.Sprint(err), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
}

func TestAHeaderIsCheckedAgainstTheFilesSize(t *testing.T) {
	_, err := Open(rt.File(t, t.TempDir(), "a.asc", strings.Replace(clean, "nrows 2", "nrows 2000000000", 1)))
	if !strings.Contains(fmt.Sprint(err), "cannot hold 3 × 2000000000 values") {
		t.Errorf("got %v", err)
	}
	var zipped strings.Builder
	w := gzip.NewWriter(&zipped)
	fmt.Fprint(w, strings.Replace(cleanHeader, "nrows 2", "nrows 5000", 1), strings.Repeat("1 2 3\n", 5000))
	rt.Must(t, w.Close())
	if got, err := rt.Read(Open(rt.File(t, t.TempDir(), "a.asc.gz", zipped.String()))); err != nil || got.Samples[14999] != 3 {
		t.Errorf("gzip: %v", err)
	}
}

func TestRealFilesMatchTheManifestAndGDAL(t *testing.T) {
	var paths []string
	var got []rt.Whole
	for _, file := range rt.Manifest(t, ".asc") {
		w, err := rt.Read(Open(file.Path))
		rt.Must(t, err)
		file.Check(t, w, 1, 0)
		// GDAL 3.6 misreads rows that start with nan.
		if !strings.Contains(file.Path, "nan") {
			paths, got = append(paths, file.Path), append(got, w)
		}
	}
	for i, want := range rt.GDAL(t, paths...) {
		rt.Equal(t, paths[i], got[i], want)
	}
}

func write(t *testing.T, path string, w rt.Whole) string {
	t.Helper()
	writer, err := Create(path, w.Grid, Options{CRS: w.CRS, Type: pb.SampleType_SAMPLE_TYPE_FLOAT64})
	rt.Must(t, err)
	w.WriteTo(t, writer, 2)
	return path
}

func TestWhatWeWriteReadsBack(t *testing.T) {
	want := rt.Hills(rt.NorthUp(150, 90))
	want.Grid.RowStep.Y, want.CRS = -0.7, &pb.Crs{Epsg: 2193}
	copy(want.Samples[100:], []float64{-9999, -99999, 1.0 / 3, 1e-30, 1e8 + 1})
	path := write(t, filepath.Join(t.TempDir(), "a.asc"), want)
	got, err := rt.Read(Open(path))
	rt.Must(t, err)
	if rt.Equal(t, "read back", got, want); got.CRS.GetEpsg() != 2193 {
		t.Errorf("the system is %v", got.CRS)
	}

	want.CRS = nil
	if got, err = rt.Read(Open(write(t, path, want))); err != nil || got.CRS != nil {
		t.Errorf("after an unlabelled grid replaced it: %v, %v", got.CRS, err)
	}
	rt.Equal(t, "GDAL", rt.GDAL(t, path)[0], want)
}

func TestGridsAreTurnedNorthUpOrRefused(t *testing.T) {
	dir := t.TempDir()
	grid := geom.Grid{Columns: 2, Rows: 2, Origin: geom.Point{X: 2}, ColumnStep: geom.Point{X: -1}, RowStep: geom.Point{Y: 1}}
	got, err := rt.Read(Open(write(t, filepath.Join(dir, "a.asc"), rt.Whole{Grid: grid, Samples: []float64{1, 2, 3, 4}})))
	rt.Must(t, err)
	grid.Origin, grid.ColumnStep.X, grid.RowStep.Y = geom.Point{Y: 2}, 1, -1
	rt.Equal(t, "turned", got, rt.Whole{Grid: grid, Samples: []float64{4, 3, 2, 1}})

	grid.ColumnStep.Y = 0.5
	_, err = Create(filepath.Join(dir, "b.asc"), grid, Options{})
	if left, _ := os.ReadDir(dir); !strings.Contains(fmt.Sprint(err), "rotated") || len(left) != 1 {
		t.Errorf("got %v, and the folder holds %v", err, left)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(clean)
	f.Add("title\n" + strings.NewReplacer(".", ",", " ", ";").Replace(clean))
	f.Fuzz(func(t *testing.T, text string) {
		if w, err := readText(text); err == nil && (len(w.Samples) != w.Grid.Whole().Cells() || len(w.Samples) > len(text)) {
			t.Fatalf("%d samples for %+v", len(w.Samples), w.Grid)
		}
	})
}
