package tet

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// smallResults fits a regular mesh and a user's mesh.
func smallResults() []*result {
	cloud := noisy(lattice(4, geom.Point3{}, unit))
	cells := testkit.Must(tetspline.Grid{Step: [3]float64{3, 1.5, 1.5}, Cells: [3]int{1, 2, 2}}.Mesh())
	return []*result{
		testkit.Must(run(context.Background(), newJob(scheme.Input{Cloud: cloud}, 1.5))),
		testkit.Must(run(context.Background(), newJob(scheme.Input{Cloud: cloud, Mesh: cells}))),
	}
}

func TestATileTakesLittleMoreThanItsValues(t *testing.T) {
	cloud := noisy(tetkit.Scatter(7, 500, geom.Point3{}, unit))
	for name, c := range map[string]struct {
		job           *scheme.Job
		bytesPerValue float64
	}{
		"regular": {newJob(scheme.Input{Cloud: cloud}, 0.1), 8},
		"user's":  {newJob(scheme.Input{Cloud: cloud, Mesh: tetkit.Delaunay(t, cloud.points)}), 15},
	} {
		r := testkit.Must(run(t.Context(), c.job))
		if got := float64(len(r.stored[0])) / float64(r.stats.Values); got > c.bytesPerValue {
			t.Errorf("%s mesh: %.1f bytes a value", name, got)
		}
	}
}

// Files must decode to the same bits for good, on every processor. The orderings, the order
// of the sites and the arithmetic are all part of the format.
func TestGoldenTilesDecodeToTheSamePatches(t *testing.T) {
	for name, want := range map[string]string{
		"regular": "d236efbf92e5414b",
		"mesh":    "43bf0d2b9a0f6df4",
	} {
		golden := testkit.Must(os.ReadFile("testdata/" + name + ".tile"))
		shared, data := golden[1:1+golden[0]], golden[1+golden[0]:]
		decoded := testkit.Must(testkit.Must(New().Decoder(&scheme.Stored{Shared: shared}))(data)).(*volume)
		patches := testkit.Must(binary.Append(nil, binary.LittleEndian, tetkit.Collect(decoded.Spline.Patches)))
		if got := fmt.Sprintf("%.8x", sha256.Sum256(patches)); got != want {
			t.Errorf("%s: the patches hash to %s", name, got)
		}
	}
}

func TestACutOrLengthenedTileIsRefused(t *testing.T) {
	for _, r := range smallResults() {
		decode, data := testkit.Must(New().Decoder(&scheme.Stored{Shared: r.plan.Shared})), append(r.stored[0], 0)
		for n := range len(data) + 1 {
			if _, err := decode(data[:n]); (err == nil) != (n == len(data)-1) {
				t.Fatalf("%d bytes of %d: %v", n, len(data)-1, err)
			}
		}
	}
}

func FuzzDecoder(f *testing.F) {
	for _, r := range smallResults() {
		f.Add(r.plan.Shared, r.stored[0])
	}
	f.Fuzz(func(t *testing.T, shared, data []byte) {
		decode, err := New().Decoder(&scheme.Stored{Shared: shared})
		if err != nil {
			return
		}
		decoded, err := decode(data)
		if err != nil {
			return
		}
		volume := decoded.(tile.Volume)
		volume.Patches(geom.Box{Min: unit.Scale(-1e40), Max: unit.Scale(1e40)}, func(p *bezier.Tetrahedron) bool {
			value, _, _ := volume.At(p.Vertices[0])
			for _, c := range p.Coefficients {
				value += c
			}
			if math.IsNaN(value) || math.IsInf(value, 0) {
				t.Fatalf("the patch %v is not finite", p)
			}
			return true
		})
	})
}
