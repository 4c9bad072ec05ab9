package las

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
)

type testPoint struct {
	x, y, z  int32
	class    uint8
	withheld bool
}

type testRecord struct {
	key  recordKey
	data []byte
}

// testFile writes LAS from the specification's offsets, not from the reader's constants.
type testFile struct {
	minor, format     int
	points            []testPoint
	records, extended []testRecord
}

var testScale, testOffset = [3]float64{0.01, 0.001, 0.25}, [3]float64{500000, 5000000, -10}

func (f testFile) bytes() []byte {
	size := []int{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67}[f.format] + 3
	b := make([]byte, []int{227, 227, 227, 235, 375, 393}[f.minor])
	copy(b, "LASF")
	b[24], b[25], b[104] = 1, byte(f.minor), byte(f.format)
	le.PutUint16(b[94:], uint16(len(b)))
	le.PutUint32(b[100:], uint32(len(f.records)))
	le.PutUint16(b[105:], uint16(size))
	for axis := range 3 {
		le.PutUint64(b[131+8*axis:], math.Float64bits(testScale[axis]))
		le.PutUint64(b[155+8*axis:], math.Float64bits(testOffset[axis]))
	}
	addRecords := func(records []testRecord, headSize int) {
		for _, r := range records {
			head := make([]byte, headSize)
			copy(head[2:], r.key.user)
			le.PutUint16(head[18:], r.key.id)
			le.PutUint16(head[20:], uint16(len(r.data)))
			b = slices.Concat(b, head, r.data)
		}
	}
	addRecords(f.records, 54)
	le.PutUint32(b[96:], uint32(len(b)))
	for _, p := range f.points {
		b = append(b, f.record(p, size)...)
	}
	if f.minor < 4 {
		le.PutUint32(b[107:], uint32(len(f.points)))
		return b
	}
	le.PutUint64(b[235:], uint64(len(b)))
	le.PutUint32(b[243:], uint32(len(f.extended)))
	le.PutUint64(b[247:], uint64(len(f.points)))
	addRecords(f.extended, 60)
	return b
}

// record sets every bit that has no bearing on the point.
func (f testFile) record(p testPoint, size int) []byte {
	b := bytes.Repeat([]byte{0xff}, size)
	le.PutUint32(b, uint32(p.x))
	le.PutUint32(b[4:], uint32(p.y))
	le.PutUint32(b[8:], uint32(p.z))
	withheldBit := byte(0x80)
	switch {
	case f.format >= 6:
		b[15], b[16], withheldBit = 0xfb, p.class, 0x04
	case f.minor == 0:
		b[15] = p.class
	default:
		b[15] = 0x60 | p.class
	}
	if p.withheld {
		b[15] |= withheldBit
	}
	return b
}

func open(file []byte, options Options) (*File, error) {
	return newFile("test.las", io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), options)
}

func readAll(f *File) (points [][3]float64, err error) {
	err = f.Read(context.Background(), func(b *source.Batch) error {
		for i := range b.X {
			points = append(points, [3]float64{b.X[i], b.Y[i], b.Z[i]})
		}
		return nil
	})
	return points, err
}

func read(file []byte, options Options) ([][3]float64, error) {
	f, err := open(file, options)
	if err != nil {
		return nil, err
	}
	return readAll(f)
}

func TestEveryVersionAndFormat(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for minor, formats := range []int{2, 2, 4, 6, 11} {
		for format := range formats {
			file := testFile{minor: minor, format: format}
			var want [][3]float64
			var census Census
			count := 1000
			if format == formats-1 {
				count = 14000 // more than one batch
			}
			for range count {
				p := testPoint{int32(rng.Uint32()), int32(rng.Uint32()), int32(rng.Uint32()), uint8(rng.IntN(32)), minor > 0 && rng.IntN(9) == 0}
				if format >= 6 || minor == 0 {
					p.class = uint8(rng.IntN(256))
				}
				file.points = append(file.points, p)
				if p.withheld {
					census.Withheld++
					continue
				}
				census.ByClass[p.class]++
				if p.class == 2 || p.class == 9 || p.class == 200 {
					want = append(want, [3]float64{float64(float64(p.x)*0.01) + 500000, float64(float64(p.y)*0.001) + 5000000, float64(p.z)/4 - 10})
				}
			}
			f, err := open(file.bytes(), Options{Classes: []uint8{2, 9, 200}})
			if err != nil {
				t.Fatal(err)
			}
			if got, err := readAll(f); err != nil || !slices.Equal(got, want) || f.Census() != census || f.Info().Count != int64(count) {
				t.Errorf("%s: %d points, %v; want %d; census right: %t", f.Info().Format, len(got), err, len(want), f.Census() == census)
			}
		}
	}
}

func geoKeysRecord(code uint16) testRecord {
	var data []byte
	for _, v := range []uint16{1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, code} {
		data = le.AppendUint16(data, v)
	}
	return testRecord{keyGeoKeys, data}
}

func TestCoordinateSystem(t *testing.T) {
	keys := geoKeysRecord(32633)
	wkt := testRecord{keyWKT, []byte(`GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],` +
		`PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]` + "\x00\x00")}
	broken := testRecord{keyWKT, wkt.data[:30]}
	for name, c := range map[string]struct {
		records, extended []testRecord
		encoding          byte
		epsg              int32
		notices           int
	}{
		"none":               {},
		"keys":               {records: []testRecord{{recordKey{"other", 1}, []byte("x")}, keys}, epsg: 32633},
		"text after points":  {extended: []testRecord{wkt}, epsg: 4326},
		"both, keys rule":    {records: []testRecord{wkt, keys}, epsg: 32633, notices: 1},
		"both, text rules":   {records: []testRecord{wkt, keys}, encoding: 0x10, epsg: 4326, notices: 1},
		"version 2 text":     {records: []testRecord{{keyWKT2, wkt.data}}, encoding: 0x10, epsg: 4326},
		"broken text, keys":  {records: []testRecord{broken, keys}, encoding: 0x10, epsg: 32633},
		"broken text":        {records: []testRecord{broken}, notices: 1},
		"quotes for no text": {records: []testRecord{{keyWKT, []byte("''\x00")}}},
	} {
		file := testFile{minor: 4, format: 6, points: make([]testPoint, 2), records: c.records, extended: c.extended}.bytes()
		file[6] = c.encoding
		f, err := open(file, Options{})
		if err != nil {
			t.Fatal(name, err)
		}
		if f.Info().CRS.GetEpsg() != c.epsg || len(f.Notices()) != c.notices {
			t.Errorf("%s: %v, with notices %q", name, f.Info().CRS, f.Notices())
		}
	}
}

func smallFile() []byte {
	return testFile{minor: 4, format: 6, points: make([]testPoint, 5),
		records: []testRecord{geoKeysRecord(2154)}, extended: []testRecord{geoKeysRecord(2154)}}.bytes()
}

func TestLyingHeadersAreNamed(t *testing.T) {
	for _, c := range []struct {
		at          int
		bytes, want string
	}{
		{0, "PK", "not a LAS"},
		{24, "\x02", "LAS 2.4"},
		{94, "\x10\x00", "own size as 16"},
		{96, "\xff\xff\xff\xff", "cut off"},
		{104, "\x0b", "point format 11"},
		{104, "\x86", "compression record is missing"},
		{105, "\x00\x00", "too short"},
		{131, "\x00\x00\x00\x00\x00\x00\x00\x00", "x has the scale 0"},
		{171, "\x00\x00\x00\x00\x00\x00\xf8\x7f", "offset NaN"},
		{243, "\xff\xff\xff\xff", "extended record 2"},
		{247, "\x06", "promises 6 points, and it has room for 5"},
		{247, "\x00", "did not finish"},
		{247, "\xff\xff\xff\xff\xff\xff\xff\xff", "room for 5"},
		{375 + 20, "\xff\xff", "claims 65535 bytes"},
	} {
		file := smallFile()
		copy(file[c.at:], c.bytes)
		if _, err := open(file, Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q at byte %d: got %v, want %q", c.bytes, c.at, err, c.want)
		}
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	file := smallFile()
	for n := len(Signature); n < len(file); n++ {
		if _, err := read(file[:n], Options{}); err == nil || !strings.Contains(err.Error(), "cut off") {
			t.Fatalf("%d of %d bytes: %v", n, len(file), err)
		}
	}
}

func TestReadStopsWhenAsked(t *testing.T) {
	f, err := open(testFile{minor: 2, points: make([]testPoint, 30000)}.bytes(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := f.Read(t.Context(), func(*source.Batch) error { return io.ErrClosedPipe }); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, not the error of yield", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	if err := f.Read(ctx, func(*source.Batch) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(smallFile())
	f.Add(testFile{minor: 2, format: 3, points: make([]testPoint, 2), records: []testRecord{{keyWKT, []byte(`LOCAL_CS["a",UNIT["m",1]]`)}}}.bytes())
	f.Fuzz(func(t *testing.T, file []byte) {
		opened, err := open(file, Options{Workers: 1})
		if err != nil {
			return
		}
		points, err := readAll(opened)
		if seen := int64(len(points)) + opened.Census().Withheld; err == nil && seen != opened.Info().Count {
			t.Fatalf("%d points of %d, and no error", seen, opened.Info().Count)
		}
		for _, p := range points {
			if zero := 0*p[0] + 0*p[1] + 0*p[2]; zero != 0 {
				t.Fatalf("not finite: %v", p)
			}
		}
	})
}

func TestTheFileRulesOverItsCounts(t *testing.T) {
	points := slices.Repeat([]testPoint{{x: 1, y: 2, z: 3}}, 50)
	for name, c := range map[string]struct {
		minor, legacy, count int
		padding              []byte
		notice               string
	}{
		"right":         {minor: 5, count: 50},
		"both right":    {minor: 4, legacy: 50, count: 50},
		"only the old":  {minor: 4, legacy: 50},
		"short":         {minor: 2, legacy: 10, notice: "counts 10 points, and the file holds 50"},
		"new one short": {minor: 4, legacy: 50, count: 10, notice: "both 50 and 10 points, and the file holds 50"},
		"old one long":  {minor: 4, legacy: 90, count: 50, notice: "both 90 and 50 points, and the file holds 50"},
		"zeros":         {minor: 2, legacy: 50, padding: make([]byte, 46), notice: "46 bytes follow"},
		"other data":    {minor: 2, legacy: 50, padding: []byte("a trailer of no whole number of records"), notice: "39 bytes follow"},
	} {
		file := append(testFile{minor: c.minor, points: points}.bytes(), c.padding...)
		le.PutUint32(file[107:], uint32(c.legacy))
		if c.minor >= 4 {
			le.PutUint64(file[247:], uint64(c.count))
		}
		f, err := open(file, Options{})
		if err != nil {
			t.Fatal(name, err)
		}
		got, err := readAll(f)
		if notices := strings.Join(f.Notices(), ""); err != nil || len(got) != 50 || !strings.Contains(notices, c.notice) || c.notice == "" && notices != "" {
			t.Errorf("%s: %d points, %v, %q", name, len(got), err, notices)
		}
	}
}

func TestFirstAndLastReturns(t *testing.T) {
	for format, bits := range map[int]int{1: 3, 6: 4} {
		most := 1<<bits - 1
		returns := [][2]int{{1, 1}, {1, 3}, {2, 3}, {3, 3}, {0, 0}, {most - 1, most}, {most, most}}
		layout := testFile{minor: 4, format: format}
		for i := range returns {
			layout.points = append(layout.points, testPoint{z: int32(40 + 4*i)})
		}
		file := layout.bytes()
		for i, r := range returns {
			at := 375 + i*int(le.Uint16(file[105:])) + 14
			file[at] = byte(0xff<<(2*bits) | r[1]<<bits | r[0])
		}
		for wanted, want := range map[pb.Returns][]float64{pb.Returns_RETURNS_FIRST: {0, 1, 4}, pb.Returns_RETURNS_LAST: {0, 3, 4, 6}} {
			f, err := open(file, Options{Returns: wanted})
			if err != nil {
				t.Fatal(err)
			}
			got, err := readAll(f)
			if !slices.EqualFunc(got, want, func(p [3]float64, z float64) bool { return p[2] == z }) || err != nil || f.Census().OtherReturns != int64(7-len(want)) {
				t.Errorf("format %d, %v: got %v, %v", format, wanted, got, err)
			}
		}
	}
}
