package lerc

import (
	"math"
	"slices"
	"testing"
)

// GDAL is the oracle for this package in the tests of geotiff.

const columns, rows = 12, 9

func slope() []float32 {
	samples := make([]float32, columns*rows)
	for i := range samples {
		samples[i] = float32(i%columns*i) / 7
	}
	samples[5] = float32(math.NaN())
	return samples
}

func TestAnyChangeOrCutIsRefused(t *testing.T) {
	blob, out := Append(nil, slope(), columns, 0.1), make([]float64, columns*rows)
	var d Decoder
	if err := d.Decode(out, columns, blob, 0); err != nil || !math.IsNaN(out[5]) || math.Abs(out[14]-4) > 0.1 {
		t.Fatalf("got %v and %v", out, err)
	}
	for i := range blob {
		changed := slices.Clone(blob)
		changed[i] ^= 0x10
		if d.Decode(out, columns, changed, 0) == nil || d.Decode(out, columns, blob[:i], 0) == nil {
			t.Fatalf("a change or cut at byte %d passes", i)
		}
	}
}

// FuzzDecode mends the checksum, or nothing would get past it.
func FuzzDecode(f *testing.F) {
	f.Add(Append(nil, slope(), columns, 0.1), 0)
	f.Add(Append(nil, slope(), columns, 0), 1)
	e := encoder{kind: typeUint8, halfStep: 0.5, high: 1}
	e.header(rows, columns, rows*columns)
	huffman := "\x04\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x81\x02\x03\x00\x00\x00\x40"
	f.Add(append(e.out, "\x00\x00\x00\x00\x00\x01\x00\x01"+huffman+"sixteen of bytes"...), 0)
	f.Fuzz(func(t *testing.T, blob []byte, band int) {
		if blob = slices.Clone(blob); len(blob) > 40 {
			le.PutUint32(blob[34:], uint32(len(blob)))
			le.PutUint32(blob[checkedFrom-4:], checksum(blob[checkedFrom:]))
		}
		const unset = -123456.789
		out := slices.Repeat([]float64{unset}, columns*rows)
		if err := new(Decoder).Decode(out, columns, blob, band&1); err == nil && slices.Contains(out, unset) {
			t.Fatal("a cell was left as it was")
		}
	})
}
