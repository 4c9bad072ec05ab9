package compress_test

import (
	"context"
	"math"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

func header(tolerance float64) *pb.FitHeader {
	return &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: tolerance}, Output: pb.Output_OUTPUT_COMPACT}
}

func run(t testing.TB, h *pb.FitHeader, chunks ...*pb.Chunk) *enginetest.Result {
	t.Helper()
	r, err := enginetest.Run(h, chunks...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// payload returns the bytes that the scheme made.
func payload(r *enginetest.Result) []byte {
	data := slices.Clone(r.Shared)
	for _, part := range r.Parts {
		data = append(data, part.GetCompact().GetData()...)
	}
	return data
}

func open(t testing.TB, c *surface.Compact, coarsen int) *surface.Surface {
	t.Helper()
	s, err := c.Open(coarsen, engine.DefaultMemory)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func eachTile(t testing.TB, s *surface.Surface, visit func(tile.Surface)) {
	t.Helper()
	for i := range s.Regions {
		part, err := s.Tile(context.Background(), i)
		if err != nil {
			t.Fatal(err)
		}
		visit(part.(tile.Surface))
	}
}

func paint(t testing.TB, s *surface.Surface, grid geom.Grid) []float64 {
	t.Helper()
	c := &tile.Canvas{Grid: grid, Window: grid.Whole(), Samples: slices.Repeat([]float64{math.NaN()}, grid.Whole().Cells())}
	eachTile(t, s, func(part tile.Surface) { part.Paint(c) })
	return c.Samples
}

func evaluate(t testing.TB, s *surface.Surface, at ...geom.Point) []bezier.Jet {
	t.Helper()
	jets := make([]bezier.Jet, len(at))
	if err := s.Evaluate(context.Background(), at, jets); err != nil {
		t.Fatal(err)
	}
	return jets
}

func patches(t testing.TB, s *surface.Surface, window geom.Rect) (all []bezier.Triangle) {
	t.Helper()
	err := s.Patches(context.Background(), window, func(p *bezier.Triangle) error {
		all = append(all, bezier.Triangle{Degree: p.Degree, Vertices: p.Vertices, Coefficients: slices.Clone(p.Coefficients)})
		return nil
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func area(p *bezier.Triangle) float64 {
	return p.Vertices[1].Sub(p.Vertices[0]).Cross(p.Vertices[2].Sub(p.Vertices[0])) / 2
}

// checkC1 compares, with testkit's evaluator, each patch with any other on its outer side,
// whatever their sizes, and with At. scale is the size of the heights. It returns the number
// of joins between patches of different sizes.
func checkC1(t *testing.T, s *surface.Surface, window geom.Rect, scale float64) (uneven int) {
	t.Helper()
	all := patches(t, s, window)
	bounds := make([]geom.Rect, len(all))
	for i := range all {
		if bounds[i] = all[i].Bounds(); area(&all[i]) <= 0 {
			t.Fatalf("patch %v is not counter-clockwise", all[i].Vertices)
		}
	}
	index, joins := boxtree.New(bounds), 0
	for i := range all {
		patch := &all[i]
		v := patch.Vertices
		along := v[1].Sub(v[0])
		p, size := v[0].Add(along.Scale(0.375)), along.Norm()
		z, gradient := laws.At(patch, p)
		// Rounding of the heights, and of the coordinates at the patch's steepest.
		allowed := 1e-13*scale + 1e-14*p.Norm()/size*(slices.Max(patch.Coefficients)-slices.Min(patch.Coefficients))
		compare := func(with string, otherZ float64, other geom.Point) {
			if !(math.Abs(z-otherZ) <= allowed && gradient.Sub(other).Norm()*size <= 20*allowed) {
				t.Fatalf("at %v a patch of side %g has %v, %v and %s %v, %v", p, size, z, gradient, with, otherZ, other)
			}
		}
		beyond := p.Add(geom.Point{X: along.Y, Y: -along.X}.Scale(1e-3))
		index.Search(geom.Bounds(beyond), func(j int) bool {
			if b := all[j].Barycentric(beyond); min(b[0], b[1], b[2]) > 0 && area(&all[j]) > 0.9*area(patch) {
				otherZ, other := laws.At(&all[j], p)
				compare("its neighbour", otherZ, other)
				if joins++; area(&all[j]) > 2*area(patch) {
					uneven++
				}
			}
			return true
		})
		if i%16 == 0 {
			p = v[0].Add(along.Scale(0.375)).Add(v[2].Sub(v[0]).Scale(0.25))
			z, gradient = laws.At(patch, p)
			jet := evaluate(t, s, p)[0]
			compare("At", jet.Z, jet.Gradient())
		}
	}
	if joins < len(all)/4 {
		t.Fatalf("only %d joins among %d patches", joins, len(all))
	}
	return uneven
}

// noise is a seeded number from −1 to 1 at each pair of whole numbers, the same on every processor.
func noise(seed, i, j int) float64 {
	h := uint64(seed)*0x9E3779B97F4A7C15 + uint64(i)*0xC2B2AE3D27D4EB4F + uint64(j)*0x165667B19E3779F9
	h = (h ^ h>>31) * 0xD6E8FEB86659FD93
	h = (h ^ h>>29) * 0xD6E8FEB86659FD93
	return float64(int64(h)>>11) / (1 << 52)
}

// ground is hills of about ±10 on scales from 2 to 128, with a flat sea, a cliff and spikes.
// x and y are not negative.
func ground(seed int, x, y float64) float64 {
	var z float64
	for size := 2.0; size <= 128; size *= 2 {
		i, j := int(x/size), int(y/size)
		blend := func(a, b, t float64) float64 { return a + float64(float64(t*t*(3-2*t))*(b-a)) }
		u, v, octave := x/size-float64(i), y/size-float64(j), seed*1000+int(size)
		z += float64(size / 16 * blend(blend(noise(octave, i, j), noise(octave, i+1, j), u), blend(noise(octave, i, j+1), noise(octave, i+1, j+1), u), v))
	}
	switch {
	case z < -3:
		return -3
	case noise(seed, int(x), int(y)) > 0.998:
		return z + 20
	case int(x+2*y)%300 > 250:
		return z + 5
	}
	return z
}
