package spl

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/scheme/triangle"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/element"
	"github.com/splined/splined/pkg/core/geom"
)

func encode(t testing.TB, result *enginetest.Result) []byte {
	var out bytes.Buffer
	w, err := NewWriter(&out, result.Plan)
	err = errors.Join(err, w.Shared(result.Shared))
	for _, part := range result.Parts {
		err = errors.Join(err, w.Part(part))
	}
	size, finishErr := w.Finish(result.Summary)
	if err = errors.Join(err, finishErr); err != nil || size != int64(out.Len()) {
		t.Fatalf("%d of %d bytes: %v", size, out.Len(), err)
	}
	return out.Bytes()
}

func smallResult(t testing.TB) *enginetest.Result {
	result, err := enginetest.Run(&pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT}, enginetest.Points(enginetest.Heights(testkit.Layout("uniform", 12, 1), testkit.Franke)))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// countPatches reads the whole file.
func countPatches(data []byte) (count int, err error) {
	file, err := NewFile("a.spl", bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return 0, err
	}
	s, err := file.Open(0, 1<<20)
	if err != nil {
		return 0, err
	}
	err = s.Patches(context.Background(), geom.Plane(), func(*bezier.Triangle) error { count++; return nil }, nil)
	return count, err
}

func TestEveryFlipAndCutIsDamage(t *testing.T) {
	data := encode(t, smallResult(t))
	if count, err := countPatches(data); err != nil || count < 30 {
		t.Fatalf("the clean file has %d patches: %v", count, err)
	}
	for i := range data {
		flipped := slices.Clone(data)
		flipped[i] ^= 1 << (i % 8)
		if _, err := countPatches(flipped); !errors.Is(err, ErrDamaged) {
			t.Fatalf("byte %d flipped: %v", i, err)
		}
		if _, err := countPatches(data[:i]); !errors.Is(err, ErrDamaged) {
			t.Fatalf("cut at %d: %v", i, err)
		}
	}
}

func TestNewerAndForeignAreNotDamage(t *testing.T) {
	newer := append(appendChecksum(binary.LittleEndian.AppendUint32([]byte(magic), Version+1)), make([]byte, 100)...)
	if _, err := countPatches(newer); !errors.Is(err, ErrNewer) {
		t.Errorf("a newer version: %v", err)
	}
	result := smallResult(t)
	result.Plan.Header.Options.Scheme = 99
	if _, err := countPatches(encode(t, result)); !errors.Is(err, ErrNewer) {
		t.Errorf("a scheme yet to come: %v", err)
	}
	if _, err := countPatches([]byte("x,y,z\n1,2,3\n4,5,6\n7,8,9\n1,5,9\n")); !errors.Is(err, ErrNotSPL) {
		t.Errorf("a text file: %v", err)
	}
}

func TestAMissingTileIsNotWritten(t *testing.T) {
	result := smallResult(t)
	w, err := NewWriter(new(bytes.Buffer), result.Plan)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := w.Finish(result.Summary); err == nil {
		t.Error("a file without its tile was finished")
	}
}

// FuzzContents goes behind the checksums, which a damaged file would never pass.
func FuzzContents(f *testing.F) {
	data := encode(f, smallResult(f))
	file := &File{from: bytes.NewReader(data), Size: int64(len(data))}
	directory, end, err := file.readDirectory()
	if err != nil {
		f.Fatal(err)
	}
	f.Add(directory, data[prefixSize:end])
	packed := goldenJobs()["packed"]
	f.Add(directory, testkit.Must(testkit.Must(enginetest.Run(packed.header, packed.chunks...)).Compact().Read(0)))
	f.Fuzz(func(t *testing.T, directory, compact []byte) {
		if file := new(File); file.parseDirectory(directory, end) && len(file.Regions) != len(file.parts)-1 {
			t.Errorf("%d regions for %d parts", len(file.Regions), len(file.parts))
		}
		if decoded, err := triangle.NewDecoder(element.CloughTocher{})(compact); err == nil {
			grid := geom.Grid{Columns: 8, Rows: 8, ColumnStep: geom.Point{X: 0.125}, RowStep: geom.Point{Y: 0.125}}
			decoded.(tile.Surface).Paint(&tile.Canvas{Grid: grid, Window: grid.Whole(), Samples: slices.Repeat([]float64{math.NaN()}, 64)})
			decoded.(tile.Surface).At(grid.Centre(4, 4))
		}
	})
}
