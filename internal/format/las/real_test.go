package las

import (
	"context"
	"fmt"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit"
)

// summary is what the manifest records of a file, with a hash that depends on the order too.
type summary struct {
	sums          [3]int64
	count, ground int64
	hash          uint64
	low, high     [3]float64
}

// summarise reads every point, even the withheld, as the manifest's sums do.
func summarise(f *File) (summary, error) {
	for i := range f.classFilter.keep {
		f.classFilter.keep[i] = 1
	}
	inf := math.Inf(1)
	s := summary{low: [3]float64{inf, inf, inf}, high: [3]float64{-inf, -inf, -inf}}
	err := f.Read(context.Background(), func(b *source.Batch) error {
		for axis, column := range [][]float64{b.X, b.Y, b.Z} {
			for i, v := range column {
				raw := int64(math.Round((v - f.header.offset[axis]) / f.header.scale[axis]))
				s.sums[axis] += raw
				s.hash += uint64(raw) * uint64(3*(s.count+int64(i))+int64(axis)+1)
			}
			s.low[axis], s.high[axis] = min(s.low[axis], slices.Min(column)), max(s.high[axis], slices.Max(column))
		}
		s.count += int64(len(b.X))
		return nil
	})
	s.ground = f.Census().ByClass[Ground]
	return s, err
}

func TestRealFilesMatchTheirSumsAndTwins(t *testing.T) {
	manifest, err := os.ReadFile(testkit.Data(t, "MANIFEST.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	files := 0
	for line := range strings.Lines(string(manifest)) {
		row := strings.Split(line, "\t")
		if ext := path.Ext(row[0]); ext == ".las" || ext == ".laz" {
			files++
			t.Run(row[0], func(t *testing.T) { checkRealFile(t, row) })
		}
	}
	if files < 50 {
		t.Errorf("only %d files in the manifest", files)
	}
}

func checkRealFile(t *testing.T, row []string) {
	name, format, size, ground, system, sums := testkit.Data(t, row[0]), row[7], row[8], row[9], row[11], row[14]
	f, err := Open(name, Options{Workers: 3})
	if strings.Contains(format, "pointwise") {
		if err == nil || !strings.Contains(err.Error(), "obsolete unchunked") {
			t.Errorf("got %v, not a refusal by name", err)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	got, err := summarise(f)
	if err != nil || fmt.Sprint(got.count, " points") != size {
		t.Fatalf("%d points, %v; want %s", got.count, err, size)
	}
	if want, err := strconv.ParseInt(ground, 10, 64); err == nil && f.Census().Withheld == 0 && got.ground != want {
		t.Errorf("%d ground points, want %d", got.ground, want)
	}
	if system != "none found" && f.Info().CRS == nil || len(f.Notices()) > 0 {
		t.Errorf("system %v with notices %q, want %s", f.Info().CRS, f.Notices(), system)
	}
	twin, err := Open(strings.TrimSuffix(name, ".laz")+".las", Options{})
	switch {
	case err == nil:
		defer twin.Close()
		if want, err := summarise(twin); got != want || f.Census() != twin.Census() || err != nil {
			t.Errorf("got %+v; the twin has %+v, %v", got, want, err)
		}
		for _, returns := range []pb.Returns{pb.Returns_RETURNS_FIRST, pb.Returns_RETURNS_LAST} {
			f.options.Returns, twin.options.Returns = returns, returns
			got, _ := summarise(f)
			if want, _ := summarise(twin); got != want {
				t.Errorf("%v: got %+v; the twin has %+v", returns, got, want)
			}
		}
	case sums == "" && got.count > 0:
		checkHeaderBounds(t, f, got)
	}
	if text := fmt.Sprintf("sum raw X,Y,Z=%d,%d,%d", got.sums[0], got.sums[1], got.sums[2]); sums != "" && text != sums {
		t.Errorf("%s, want %s", text, sums)
	}
}

func checkHeaderBounds(t *testing.T, f *File, got summary) {
	var b [48]byte
	if _, err := f.data.ReadAt(b[:], 179); err != nil {
		t.Fatal(err)
	}
	for axis, step := range f.header.scale {
		high, low := math.Float64frombits(le.Uint64(b[16*axis:])), math.Float64frombits(le.Uint64(b[16*axis+8:]))
		if math.Abs(got.low[axis]-low) > step || math.Abs(got.high[axis]-high) > step {
			t.Errorf("axis %d spans %v to %v, the header says %v to %v", axis, got.low[axis], got.high[axis], low, high)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	for _, name := range []string{"ign_lidarhd_pf8.las", "ign_lidarhd_pf8.laz", "autzen_trim.laz"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				f, err := Open(testkit.Data(b, "points/"+name), Options{Classes: []uint8{Ground}, Workers: 1})
				if err != nil {
					b.Fatal(err)
				}
				if err := f.Read(b.Context(), func(*source.Batch) error { return nil }); err != nil {
					b.Fatal(err)
				}
				f.Close()
			}
		})
	}
}
