package verify_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/verify"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/parallel"
)

const side = 100

var corner = geom.Point{X: 500000, Y: 5000000}

func hills(x, y float64) float64 {
	return 800 + 30*testkit.Franke((x-corner.X)/side, (y-corner.Y)/side)
}

// square returns points in map coordinates whose hull is a square.
func square(layout string, n int, f func(x, y float64) float64) *pb.Chunk {
	places := testkit.Layout(layout, n, 1)
	bounds := geom.Bounds(places...)
	corners := bounds.Corners()
	places = append(places, corners[:]...)
	for i, p := range places {
		p = p.Sub(bounds.Min)
		places[i] = corner.Add(geom.Point{X: p.X / bounds.Size().X * side, Y: p.Y / bounds.Size().Y * side})
	}
	return enginetest.Points(enginetest.Heights(places, f))
}

func fit(t *testing.T, header *pb.FitHeader, chunks ...*pb.Chunk) *surface.Surface {
	t.Helper()
	header.Output, header.TilePoints = pb.Output_OUTPUT_COMPACT, 500
	result, err := enginetest.Run(header, chunks...)
	if err != nil {
		t.Fatal(err)
	}
	s, err := result.Compact().Open(0, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func check(t *testing.T, s *surface.Surface, creased bool) *verify.Shape {
	t.Helper()
	shape, err := verify.Patches(t.Context(), s, verify.Options{Creased: creased, Pool: parallel.NewPool(2, 1<<30)})
	if err != nil {
		t.Fatal(err)
	}
	return shape
}

// If a side found no neighbour, it would count as boundary.
func TestEverySideMeetsItsNeighbour(t *testing.T) {
	for _, scheme := range []pb.Scheme{pb.Scheme_SCHEME_CLOUGH_TOCHER, pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC, pb.Scheme_SCHEME_POWELL_SABIN, pb.Scheme_SCHEME_QUINTIC} {
		for _, layout := range testkit.Layouts {
			s := fit(t, &pb.FitHeader{Options: &pb.Options{Scheme: scheme}}, square(layout, 1200, hills))
			joins := check(t, s, false).Joins
			if len(s.Regions) < 2 || joins.Broken > 0 || math.Abs(joins.Boundary-4*side) > 1e-6 {
				t.Errorf("%s on %s, in %d tiles: %+v", wire.Name(scheme), layout, len(s.Regions), joins)
			}
		}
	}
}

func TestEnergyOfAQuadratic(t *testing.T) {
	bowl := func(x, y float64) float64 {
		x, y = x-corner.X, y-corner.Y
		return 0.01*x*x + 0.03*x*y - 0.02*y*y
	}
	s := fit(t, &pb.FitHeader{Options: &pb.Options{Overshoot: pb.Overshoot_OVERSHOOT_FREE}}, square("grid", 1200, bowl))
	if got, want := check(t, s, false).Energy, (0.02*0.02+2*0.03*0.03+0.04*0.04)*side*side; math.Abs(got/want-1) > 1e-6 {
		t.Errorf("the energy is %v, want %v", got, want)
	}
}

func TestLinearIsOnlyC0(t *testing.T) {
	s := fit(t, &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}}, square("uniform", 1200, hills))
	if joins := check(t, s, true).Joins; joins.Broken != 0 {
		t.Errorf("as C0: %+v", joins)
	}
	if joins := check(t, s, false).Joins; joins.Broken < joins.Count*9/10 {
		t.Errorf("as C1: %+v", joins)
	}
	if joins := check(t, tampered(s, corner.Add(geom.Point{X: 40, Y: 40}), 0, 1e-5), true).Joins; joins.Broken == 0 {
		t.Error("a step passes")
	}
}

// altered is a tile whose patches are changed as they pass.
type altered struct {
	tile.Surface
	change func(*bezier.Triangle)
}

func (a altered) Patches(window geom.Rect, yield func(*bezier.Triangle) bool) {
	a.Surface.Patches(window, func(p *bezier.Triangle) bool {
		changed := *p
		changed.Coefficients = slices.Clone(p.Coefficients)
		a.change(&changed)
		return yield(&changed)
	})
}

func alter(s *surface.Surface, change func(tile int, p *bezier.Triangle)) *surface.Surface {
	return surface.New(s.Header, s.Layout, func(ctx context.Context, i int) (tile.Tile, error) {
		t, err := s.Tile(ctx, i)
		if err != nil {
			return nil, err
		}
		return altered{t.(tile.Surface), func(p *bezier.Triangle) { change(i, p) }}, nil
	}, 1<<30)
}

// tampered raises one coefficient of the patch that holds a point.
func tampered(s *surface.Surface, at geom.Point, coefficient int, rise float64) *surface.Surface {
	return alter(s, func(i int, p *bezier.Triangle) {
		if b := p.Barycentric(at); min(b[0], b[1], b[2]) > 0 {
			p.Coefficients[coefficient] += rise
		}
	})
}

func TestATamperedCoefficientFails(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		options      *pb.Options
		points       int
		coefficients []int
	}{
		{&pb.Options{}, 1200, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}},
		{&pb.Options{Scheme: pb.Scheme_SCHEME_POWELL_SABIN}, 300, []int{0, 1, 4}},
		{&pb.Options{Scheme: pb.Scheme_SCHEME_QUINTIC}, 300, []int{3, 7, 12}},
		{&pb.Options{Scheme: pb.Scheme_SCHEME_BARNHILL_GREGORY}, 20, []int{7}},
		{&pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{4}}, 1200, []int{1, 4}},
		{&pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{8}}, 1200, []int{4}},
		{&pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.05}, 1200, []int{1, 4}},
	} {
		s, name := fit(t, &pb.FitHeader{Options: c.options}, square("uniform", c.points, hills)), wire.Name(c.options.Scheme)
		if joins := check(t, s, false).Joins; joins.Broken > 0 {
			t.Fatalf("%s untouched: %+v", name, joins)
		}
		for _, coefficient := range c.coefficients {
			at := corner.Add(geom.Point{X: 30 + 40*random.Float64(), Y: 30 + 40*random.Float64()})
			joins := check(t, tampered(s, at, coefficient, 1e-4), false).Joins
			if joins.Broken == 0 || joins.Broken > 6 || joins.Worst.At.XY().Sub(at).Norm() > side/2 {
				t.Errorf("%s with coefficient %d raised at %v: %+v", name, coefficient, at, joins)
			}
		}
	}
}

// Raising a whole tile leaves it smooth within, so only the joins between tiles can show it.
func TestASeamBetweenTilesFails(t *testing.T) {
	for _, options := range []*pb.Options{{}, {Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{2}}} {
		s := fit(t, &pb.FitHeader{Options: options}, square("uniform", 1500, hills))
		last := len(s.Regions) - 1
		joins := check(t, alter(s, func(i int, p *bezier.Triangle) {
			for at := range p.Coefficients {
				if i == last {
					p.Coefficients[at] += 1e-5
				}
			}
		}), false).Joins
		if last == 0 || joins.Broken < 10 || joins.Broken > joins.Count/10 || math.Abs(joins.ValueJump-1e-5) > 1e-9 {
			t.Errorf("%v in %d tiles: %+v", options, last+1, joins)
		}
	}
}

func TestLeavesOfDifferentSizes(t *testing.T) {
	grid := geom.Grid{Columns: 1100, Rows: 40, Origin: corner, ColumnStep: geom.Point{X: 0.24, Y: 0.18}, RowStep: geom.Point{X: 0.18, Y: -0.24}}
	samples := make([]float64, grid.Columns*grid.Rows)
	for i := range samples {
		if samples[i] = 100 + math.Sin(float64(i%grid.Columns)/40); i%997 == 0 {
			samples[i] += 3
		}
	}
	raster, chunk := enginetest.Raster(grid, samples)
	s := fit(t, &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_HIERARCHY, Tolerance: 0.02}, RasterInput: raster}, chunk)
	shape := check(t, s, false)
	if want := 2 * 0.3 * (1100 + 40); len(s.Regions) < 2 || shape.Joins.Broken > 0 || math.Abs(shape.Joins.Boundary-want) > 1e-4 {
		t.Fatalf("%d tiles: %+v, want a boundary of %v", len(s.Regions), shape.Joins, want)
	}
	// Raising the large patches alone breaks no join between patches of one size.
	joins := check(t, alter(s, func(_ int, p *bezier.Triangle) {
		v := p.Vertices
		for at := range p.Coefficients {
			if v[1].Sub(v[0]).Cross(v[2].Sub(v[0])) > 0.5 {
				p.Coefficients[at] += 1e-5
			}
		}
	}), false).Joins
	if joins.Broken < 100 || math.Abs(joins.ValueJump-1e-5) > 1e-7 {
		t.Errorf("with the large patches raised: %+v", joins)
	}
}

type alteredVolume struct {
	tile.Volume
	at          geom.Point3
	coefficient int
}

func (a alteredVolume) Patches(window geom.Box, yield func(*bezier.Tetrahedron) bool) {
	a.Volume.Patches(window, func(p *bezier.Tetrahedron) bool {
		changed := *p
		if b := p.Barycentric(a.at); slices.Min(b[:]) > 0 {
			changed.Coefficients = slices.Clone(p.Coefficients)
			changed.Coefficients[a.coefficient] += 1e-5
		}
		return yield(&changed)
	})
}

func TestVolume(t *testing.T) {
	random, points := rand.New(rand.NewPCG(3, 4)), new(pb.Points)
	for i := range 200 {
		x, y, z := random.Float64(), random.Float64(), random.Float64()
		if i < 8 {
			x, y, z = float64(i&1), float64(i>>1&1), float64(i>>2)
		}
		points.X, points.Y, points.Z = append(points.X, corner.X+side*x), append(points.Y, corner.Y+side*y), append(points.Z, side*z)
		points.Value = append(points.Value, testkit.Franke3(x, y, z))
	}
	options := &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET, MeshSize: []float64{50, 50, 4}}
	s := fit(t, &pb.FitHeader{Options: options}, &pb.Chunk{Data: &pb.Chunk_Points{Points: points}})
	if joins := check(t, s, false).Joins; len(s.Regions) < 2 || joins.Broken > 0 || math.Abs(joins.Boundary/(6*side*side)-1) > 1e-9 {
		t.Fatalf("%d tiles: %+v", len(s.Regions), joins)
	}
	for _, coefficient := range []int{0, 5, 8, 14} {
		joins := check(t, surface.New(s.Header, s.Layout, func(ctx context.Context, i int) (tile.Tile, error) {
			part, err := s.Tile(ctx, i)
			return alteredVolume{part.(tile.Volume), geom.Point3{X: corner.X + 41, Y: corner.Y + 57, Z: 33.3}, coefficient}, err
		}, 1<<30), false).Joins
		if joins.Broken == 0 || joins.Broken > 4 {
			t.Errorf("with coefficient %d raised: %+v", coefficient, joins)
		}
	}
}

func TestACoefficientThatIsNotFiniteFails(t *testing.T) {
	s := fit(t, &pb.FitHeader{}, square("uniform", 50, hills))
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		broken := tampered(s, corner.Add(geom.Point{X: 40, Y: 40}), 4, bad)
		if _, err := verify.Patches(t.Context(), broken, verify.Options{Pool: parallel.NewPool(1, 1<<30)}); err == nil {
			t.Errorf("%v passes", bad)
		}
	}
}
