package compress_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"hash/fnv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/surface/spl"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

var update = flag.Bool("update", false, "write the golden files that are missing")

// golden is a file that every later version must decode to the same bits, on every processor.
type golden struct {
	name      string
	tolerance float64
	raster    *raster
	points    []geom.Point3
	// digest is of the file's patches, and never changes. encoded is of the bytes that today's encoder writes.
	digest, encoded string
}

func goldens() []golden {
	var points []geom.Point3
	for i := range 1500 {
		x, y := math.Abs(noise(1, i, 0)), math.Abs(noise(2, i, 0))
		x, y = math.Round(x*x*9000)/100, math.Round(y*y*7000)/100
		points = append(points, geom.Point3{X: 500000 + x, Y: 5000000 + y, Z: math.Round(100*ground(1, x+200, y)) / 100})
	}
	points = append(points, points[0].Add(geom.Point3{Z: 5}), points[1].Add(geom.Point3{Z: math.Pi}))
	hillside := slices.Clone(points[:700])
	for i, p := range hillside {
		hillside[i].Z += float64(0.7*(p.X-500000)) - float64(1.3*(p.Y-5000000))
	}
	return []golden{
		{name: "raster", tolerance: 0.004, digest: "6aa2088700270b87", encoded: "c1b1bf78de3f8303", raster: newRaster(645, 19, true, func(x, y float64) float64 { return 300 + holed(1, x, y+50) })},
		{name: "whole", tolerance: 2, digest: "2427218d2fa1d30c", encoded: "288ec46a5820f278", raster: newRaster(10, 650, true, func(x, y float64) float64 { return math.Round(40 * ground(1, y, x)) })},
		{name: "points", tolerance: 0.03, digest: "bf56c6f117e34b60", encoded: "43af2254b8bb478c", points: points},
		{name: "tilted-raster", tolerance: 0.1, digest: "6581898efbf6a1c1", encoded: "c4ac920c3536c561", raster: newRaster(645, 11, true, func(x, y float64) float64 { return holed(1, x, y+50) + x/4 - float64(9*y) })},
		{name: "tilted-points", tolerance: 0.1, digest: "550fd979e1785040", encoded: "65ce516e1e05c7f2", points: hillside},
	}
}

func (g golden) path() string { return filepath.Join("testdata", g.name+".spl") }

func (g golden) compress(t *testing.T) *enginetest.Result {
	if g.raster != nil {
		return g.raster.compress(t, g.tolerance)
	}
	compress.SetBlockPoints(t, 300)
	return run(t, engine.WithReleasedDefaults(header(g.tolerance)), enginetest.Points(g.points))
}

func (g golden) write(t *testing.T) {
	var file bytes.Buffer
	r := g.compress(t)
	w, err := spl.NewWriter(&file, r.Plan)
	if err != nil {
		t.Fatal(err)
	}
	err = w.Shared(r.Shared)
	for _, part := range r.Parts {
		err = errors.Join(err, w.Part(part))
	}
	_, finishErr := w.Finish(r.Summary)
	if err = errors.Join(err, finishErr, os.WriteFile(g.path(), file.Bytes(), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func (g golden) open(t testing.TB) (*spl.File, [][]byte) {
	file, err := spl.Open(g.path())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	tiles := make([][]byte, len(file.Regions))
	for i := range tiles {
		if tiles[i], err = file.Read(i); err != nil {
			t.Fatal(err)
		}
	}
	return file, tiles
}

func digest(t *testing.T, s *surface.Surface) string {
	hash, word := fnv.New64a(), make([]byte, 8)
	for _, p := range patches(t, s, geom.Plane()) {
		for _, v := range append(p.Coefficients, p.Vertices[0].X, p.Vertices[0].Y, p.Vertices[1].X, p.Vertices[1].Y) {
			hash.Write(binary.LittleEndian.AppendUint64(word[:0], math.Float64bits(v)))
		}
	}
	return fmt.Sprintf("%016x", hash.Sum64())
}

func TestGoldenFiles(t *testing.T) {
	for _, g := range goldens() {
		t.Run(g.name, func(t *testing.T) {
			if _, err := os.Stat(g.path()); err != nil && *update {
				g.write(t)
			}
			file, _ := g.open(t)
			s := open(t, &file.Compact, 0)
			if g.raster != nil {
				g.raster.check(t, paint(t, s, g.raster.grid), file.Summary, g.tolerance)
			} else {
				checkPoints(t, s, file.Summary, g.points, g.tolerance)
			}
			if got := digest(t, s); got != g.digest {
				t.Errorf("the patches' digest is %s, want %s", got, g.digest)
			}
			// Workers on different processors must write one file.
			if got := fmt.Sprintf("%.8x", sha256.Sum256(payload(g.compress(t)))); got != g.encoded {
				t.Errorf("the encoder's digest is %q, want %q", got, g.encoded)
			}
		})
	}
}

func TestDamageIsReported(t *testing.T) {
	for _, g := range goldens()[1:] {
		whole, err := os.ReadFile(g.path())
		if err != nil {
			t.Fatal(err)
		}
		decode := func(data []byte) error {
			file, err := spl.NewFile(g.name, bytes.NewReader(data), int64(len(data)))
			if err != nil {
				return err
			}
			s, err := file.Surface(0, engine.DefaultMemory)
			for i := 0; err == nil && i < len(s.Regions); i++ {
				_, err = s.Tile(context.Background(), i)
			}
			return err
		}
		for at := 8; at < len(whole); at += 61 {
			flipped := slices.Clone(whole)
			flipped[at] ^= 1 << (at % 8)
			if a, b := decode(flipped), decode(whole[:at]); !errors.Is(a, spl.ErrDamaged) || !errors.Is(b, spl.ErrDamaged) {
				t.Fatalf("%s, byte %d: flipped gives %v, and cut off %v", g.name, at, a, b)
			}
		}
	}
}

func TestALaterCodecIsNotDamage(t *testing.T) {
	if _, err := compress.New().Decoder(&scheme.Stored{Shared: []byte{3}}); !errors.Is(err, compress.ErrNewer) {
		t.Error(err)
	}
}

// FuzzDecoder goes round the file's checksums: whatever the bytes, decoding and using a tile
// must end without a panic, and At must agree with Paint.
func FuzzDecoder(f *testing.F) {
	for _, g := range goldens() {
		file, tiles := g.open(f)
		for i, data := range tiles[:min(len(tiles), 3)] {
			f.Add(file.Shared, data, uint8(i))
			f.Add(file.Shared, data[:len(data)/2], uint8(0))
		}
	}
	f.Fuzz(func(t *testing.T, shared, data []byte, coarsen uint8) {
		decode, err := compress.New().Decoder(&scheme.Stored{Options: new(pb.Options), Shared: shared, Coarsen: int(coarsen)})
		if err != nil {
			return
		}
		decoded, err := decode(data)
		if err != nil {
			return
		}
		if !bytes.Equal(decoded.AppendCompact(nil), data) {
			t.Fatal("the tile gives back other bytes")
		}
		s, count := decoded.(tile.Surface), 0
		s.Patches(geom.Plane(), func(p *bezier.Triangle) bool {
			grid := geom.Grid{Columns: 1, Rows: 1, Origin: p.Vertices[count%3], ColumnStep: geom.Point{X: 1e-3}, RowStep: geom.Point{Y: 1e-3}}
			c := &tile.Canvas{Grid: grid, Window: grid.Whole(), Samples: []float64{math.NaN()}}
			s.Paint(c)
			if jet, ok := s.At(grid.Centre(0, 0)); !math.IsNaN(c.Samples[0]) && (!ok || jet.Z != c.Samples[0]) {
				t.Fatalf("Paint gives %v, and At %v, %v", c.Samples[0], jet.Z, ok)
			}
			count++
			return count < 2000
		})
	})
}
