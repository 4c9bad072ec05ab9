package laz_test

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/format/laz"
	"github.com/splined/splined/internal/protocol/source"
)

// known has the digest of what laz-perf decodes from each file.
var known = []struct {
	file   laz.RandomFile
	digest string
}{
	{laz.RandomFile{Format: 0, Chunks: []int{20000, 1}}, "5486a04e9b330ca9"},
	{laz.RandomFile{Format: 1, Chunks: []int{3000, 3000, 3000, 3000, 3000, 3000, 700}}, "8425ccea527aea1d"},
	{laz.RandomFile{Format: 3, Chunks: []int{5000, 2, 900}, Variable: true}, "6d37e63b14022163"},
	{laz.RandomFile{Format: 6, Chunks: []int{9000, 9000, 1}}, "1b6e35f85e1b9a7c"},
	{laz.RandomFile{Format: 8, Chunks: []int{3, 132000, 513, 512}, Variable: true}, "ab8d3349ac964684"},
}

// outcome is the points of a file that are not withheld, and how many of them each class has.
type outcome struct {
	coordinates []int32
	classes     [256]int64
}

func (o outcome) digest() string {
	hash := sha256.New()
	_ = binary.Write(hash, binary.LittleEndian, o.coordinates)
	fmt.Fprint(hash, o.classes)
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}

func save(t *testing.T, file []byte) string {
	path := filepath.Join(t.TempDir(), "points.laz")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, file []byte, workers int) (o outcome, err error) {
	f, err := las.Open(save(t, file), las.Options{Workers: workers})
	if err != nil {
		return o, err
	}
	defer f.Close()
	err = f.Read(t.Context(), func(b *source.Batch) error {
		for i := range b.X {
			o.coordinates = append(o.coordinates, int32(b.X[i]), int32(b.Y[i]), int32(b.Z[i]))
		}
		return nil
	})
	o.classes = f.Census().ByClass
	return o, err
}

func TestRandomStreamsDecodeAsKnown(t *testing.T) {
	for i, k := range known {
		workers := 1 + i%3
		if got, err := read(t, k.file.Bytes(), workers); got.digest() != k.digest || err != nil {
			t.Errorf("%v with %d workers: digest %s, %v; want %s", k.file, workers, got.digest(), err, k.digest)
		}
	}
}

func TestKnownDigestsAreThoseOfLAZPerf(t *testing.T) {
	const peers = "../../../bench/peers/"
	_, missingNode := exec.LookPath("node")
	if _, err := os.Stat(peers + "node_modules/laz-perf"); err != nil || missingNode != nil {
		t.Skip("needs node and laz-perf: npm ci --prefix bench/peers")
	}
	for _, k := range known {
		text, err := exec.Command("node", peers+"laz_points.js", save(t, k.file.Bytes())).Output()
		if err != nil {
			t.Fatal(k.file, err)
		}
		var o outcome
		for i, word := range strings.Fields(string(text)) {
			if v, _ := strconv.Atoi(word); i%4 == 3 {
				o.classes[v]++
			} else {
				o.coordinates = append(o.coordinates, int32(v))
			}
		}
		if o.digest() != k.digest {
			t.Errorf("%v: laz-perf gives %s, not %s", k.file, o.digest(), k.digest)
		}
	}
}

func TestTableOffsetAtTheEndAndEmptyChunks(t *testing.T) {
	want, err := read(t, laz.RandomFile{Format: 6, Chunks: []int{50, 20}}.Bytes(), 1)
	if err != nil || len(want.coordinates) == 0 {
		t.Fatal(want, err)
	}
	file := laz.RandomFile{Format: 6, Chunks: []int{50, 20, 0}, Variable: true}.Bytes()
	start := binary.LittleEndian.Uint32(file[96:])
	file = append(file, file[start:start+8]...)
	copy(file[start:], strings.Repeat("\xff", 8))
	if got, err := read(t, file, 1); got.digest() != want.digest() || err != nil {
		t.Errorf("got %v, %v", got.coordinates, err)
	}
}

func TestLiesAreNamed(t *testing.T) {
	const record = 375 + 54
	for _, format := range []int{0, 6} {
		sound := laz.RandomFile{Format: format, Chunks: []int{100, 100, 50}}.Bytes()
		clear(sound[107:111]) // of two counts, the reader would take the true one
		start := int(binary.LittleEndian.Uint32(sound[96:]))
		table := int(binary.LittleEndian.Uint64(sound[start:]))
		for _, c := range []struct {
			at          int
			bytes, want string
		}{
			{247, "\xf9", "chunk 3 of 3"},
			{247, "\xfb", "chunk 3 of 3"},
			{247, "\xc8", "promises 200 points, but the LAZ chunks hold more"},
			{247, "\xff\xff\xff\xff\xff\xff", "chunks hold 300"},
			{record, "\x01", "obsolete unchunked"},
			{record, "\x09", "compressor 9"},
			{record + 12, "\x00", "does not fit"},
			{record + 32, "\xff\xff", "record is cut off"},
			{record + 36, "\x07", "damaged at item 1"},
			{record + 38, "\x01", "version 1"},
			{start, "\x00\x00\x00\x00", "writer did not finish"},
			{start, "\xff\xff\xff\xff\xff\xff\xff\x7f", "cut off"},
			{table + 4, "\xff\xff\xff\xff", "table is damaged"},
			{start + 8 + 34, "\xff\xff\xff\x7f", "chunk 1 of 3"},
		} {
			file := slices.Clone(sound)
			copy(file[c.at:], c.bytes)
			if _, err := read(t, file, 2); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("format %d, %q at byte %d: got %v, want %q", format, c.bytes, c.at, err, c.want)
			}
		}
		rng := rand.New(rand.NewPCG(1, 2))
		for range 50 {
			n := 4 + rng.IntN(len(sound)-4)
			if _, err := read(t, sound[:n], 2); err == nil || !strings.Contains(err.Error(), "cut off") {
				t.Errorf("format %d, %d of %d bytes: got %v", format, n, len(sound), err)
			}
		}
	}
}
