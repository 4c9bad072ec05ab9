package cutfill_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

var corner = geom.Point{X: 500000, Y: 5000000}

// survey samples f, of metres from the corner, at n seeded places and the corners of a square of 100 m.
func survey(n int, f func(x, y float64) float64) *pb.Chunk {
	places := append(testkit.Layout("uniform", n, uint64(n)), geom.Point{}, geom.Point{X: 1}, geom.Point{Y: 1}, geom.Point{X: 1, Y: 1})
	return enginetest.Points(enginetest.Heights(testkit.OnMap(places, 100), func(x, y float64) float64 { return f(x-corner.X, y-corner.Y) }))
}

// exact reproduces a quadratic.
func exact(t *testing.T, scheme pb.Scheme, n int, f func(x, y float64) float64) engine.Stored {
	return enginetest.Stored(t, &pb.FitHeader{Options: &pb.Options{Scheme: scheme, Overshoot: pb.Overshoot_OVERSHOOT_FREE}}, 1<<26, survey(n, f))
}

func measure(t *testing.T, top engine.Stored, base *engine.Stored, level float64, polygons ...source.Feature) *pb.CutFill {
	t.Helper()
	c, err := top.Compare(base, level, polygons)
	if err != nil {
		t.Fatal(err)
	}
	return testkit.Must(c.Volumes(t.Context()))
}

func near(t *testing.T, what string, got, want, part float64) {
	t.Helper()
	if !(math.Abs(got-want) <= part*math.Abs(want)) {
		t.Errorf("%s is %.13g, not %.13g: off by %.1e", what, got, want, got/want-1)
	}
}

// polygon takes rings of x, y from the corner.
func polygon(rings ...[]float64) source.Feature {
	paths := make([][]geom.Point3, len(rings))
	for r, ring := range rings {
		for i := 0; i <= len(ring); i += 2 {
			paths[r] = append(paths[r], geom.Point3{X: corner.X + ring[i%len(ring)], Y: corner.Y + ring[i%len(ring)+1]})
		}
	}
	return source.Feature{Polygons: [][][]geom.Point3{paths}}
}

func box(x0, y0, x1, y1 float64) []float64 { return []float64{x0, y0, x1, y0, x1, y1, x0, y1} }

func dome(x, y float64) float64 { return 220 - ((x-50)*(x-50)+(y-50)*(y-50))/100 }

func hills(x, y float64) float64 {
	return 300 + 20*testkit.Franke(x/100, y/100) + math.Sin(x/4)*math.Cos(y/5)
}

func TestParaboloid(t *testing.T) {
	for _, scheme := range []pb.Scheme{pb.Scheme_SCHEME_CLOUGH_TOCHER, pb.Scheme_SCHEME_POWELL_SABIN, pb.Scheme_SCHEME_QUINTIC, pb.Scheme_SCHEME_BARNHILL_GREGORY} {
		s := exact(t, scheme, 60, dome)
		for _, depth := range []float64{16, 0.01} {
			v := measure(t, s, nil, 220-depth).Total
			cap, net := 50*math.Pi*depth*depth, 1e4*(depth-50.0/3)
			near(t, scheme.String()+" above", v.Above, cap, 1e-6)
			near(t, scheme.String()+" below", v.Below, cap-net, 1e-6)
			near(t, scheme.String()+" net", v.Net, net, 1e-8)
			near(t, scheme.String()+" area", v.Area, 1e4, 1e-12)
		}
	}
}

func TestTwoMeshes(t *testing.T) {
	// The gap is 9 − (x−50)²/100 − (y−50)²/50: an elliptic cap.
	top := exact(t, 0, 150, dome)
	for _, scheme := range []pb.Scheme{pb.Scheme_SCHEME_CLOUGH_TOCHER, pb.Scheme_SCHEME_QUINTIC, pb.Scheme_SCHEME_BARNHILL_GREGORY} {
		base := exact(t, scheme, 40, func(_, y float64) float64 { return 211 + (y-50)*(y-50)/100 })
		v := measure(t, top, &base, 0).Total
		near(t, "above", v.Above, math.Pi/2*81*math.Sqrt(100*50), 1e-6)
		near(t, "net", v.Net, 1e4*(9-25.0/3-50.0/3), 1e-8)
		if v.OnlySurface != 0 || v.OnlyBase != 0 {
			t.Errorf("two surfaces of one square give %v", v)
		}
	}
	if v := measure(t, top, &top, 0).Total; v.Above+v.Below > 1e-8 || math.Abs(v.Area-1e4) > 1e-8 {
		t.Errorf("a surface over itself gives %v", v)
	}
}

// The oracle sums evaluations at the middles of small cells.
func TestEverySchemeAgainstSamplesInAnyTiling(t *testing.T) {
	const side, level = 150, 306
	var at []geom.Point
	for i := range side * side {
		at = append(at, corner.Add(geom.Point{X: 40 + (float64(i%side)+0.5)*20/side, Y: 40 + (float64(i/side)+0.5)*20/side}))
	}
	heights := func(s engine.Stored) []bezier.Jet {
		jets := make([]bezier.Jet, len(at))
		if err := s.Surface.Evaluate(t.Context(), at, jets); err != nil {
			t.Fatal(err)
		}
		return jets
	}
	base := exact(t, 0, 30, func(x, y float64) float64 { return hills(y, x) })
	under, square := heights(base), polygon(box(40, 40, 60, 60))
	for name, options := range enginetest.Surfaces(100, 0.05) {
		if testing.Short() && name != "hierarchy" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			points := survey(1100, hills)
			whole := enginetest.Stored(t, &pb.FitHeader{Options: options}, 1<<26, points)
			tiled := enginetest.Stored(t, &pb.FitHeader{Options: options, TilePoints: engine.MinTilePoints}, 1<<26, points)
			var overLevel, overBase, underBase float64
			for i, jet := range heights(whole) {
				const cell = 20.0 * 20 / (side * side)
				overLevel, overBase, underBase = overLevel+cell*max(jet.Z-level, 0), overBase+cell*max(jet.Z-under[i].Z, 0), underBase+cell*max(under[i].Z-jet.Z, 0)
			}
			v := measure(t, whole, nil, level, square)
			near(t, "above the level", v.Total.Above, overLevel, 1e-4)
			w := measure(t, whole, &base, 0, square)
			near(t, "above the base", w.Total.Above, overBase, 1e-4)
			near(t, "below the base", w.Total.Below, underBase, 1e-4)
			back := measure(t, base, &tiled, 0, square)
			near(t, "below, the other way round,", back.Total.Below, w.Total.Above, 1e-6)
			if !proto.Equal(v, measure(t, tiled, nil, level, square)) || !proto.Equal(back, measure(t, base, &whole, 0, square)) {
				t.Error("the tiling changes the bits")
			}
		})
	}
}

// One rational patch, against Gauss's rule over each third of it, collapsed at both ends of its side.
func TestNetOfARationalPatch(t *testing.T) {
	points := &pb.Points{X: []float64{0, 1, 0}, Y: []float64{0, 0, 1}, Z: []float64{1, 2, 4}, Dzdx: []float64{3, -2, 1}, Dzdy: []float64{-1, 5, 0}}
	header := &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_BARNHILL_GREGORY, Gradients: pb.Gradients_GRADIENTS_GIVEN, Overshoot: pb.Overshoot_OVERSHOOT_FREE}}
	s, want := enginetest.Stored(t, header, 1<<20, &pb.Chunk{Data: &pb.Chunk_Points{Points: points}}), 0.0
	err := s.Surface.Patches(t.Context(), geom.Plane(), func(patch *bezier.Triangle) error {
		want = quad.Fixed(func(y float64) float64 {
			return quad.Fixed(func(x float64) float64 { return patch.Value(geom.Point{X: x, Y: y}) }, 0, 1-y, 150, nil, 0)
		}, 0, 1, 150, nil, 0)
		return nil
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "net", measure(t, s, nil, 2).Total.Net, want-1, 1e-11)
}

func TestPolygons(t *testing.T) {
	s := exact(t, 0, 200, func(x, _ float64) float64 { return x })
	result := measure(t, s, nil, 0,
		polygon([]float64{10, 10, 10, 50, 30, 50, 30, 30, 50, 30, 50, 10}, box(15, 15, 25, 25)),
		polygon(box(40, 20, 60, 40)), polygon(box(90, 90, 110, 120)), polygon(box(200, 0, 210, 10)))
	for i, want := range []*pb.Volumes{{Area: 1100, Above: 800*20 + 400*40 - 100*20}, {Area: 400, Above: 400 * 50}, {Area: 100, Above: 9500, Uncovered: 500}, {Uncovered: 100}} {
		got := result.Features[i]
		near(t, "a polygon's area", got.Area, want.Area, 1e-9)
		near(t, "a polygon's volume", got.Above, want.Above, 1e-9)
		near(t, "a polygon's bare area", got.Uncovered, want.Uncovered, 1e-9)
	}
	near(t, "the whole, with the overlap once,", result.Total.Area, 1500, 1e-9)
}

func TestWhatOnlyOneCoversIsReported(t *testing.T) {
	window := func(x0, x1, z float64) engine.Stored {
		header := &pb.FitHeader{Window: &pb.Rect{MinX: corner.X + x0, MaxX: corner.X + x1, MinY: 0, MaxY: 1e7}}
		return enginetest.Stored(t, header, 1<<20, survey(int(x1), func(_, _ float64) float64 { return z }))
	}
	base := window(30, 90, 5)
	v := measure(t, window(10, 70, 7), &base, 0, polygon(box(0, 0, 80, 50))).Total
	near(t, "net", v.Net, 2*40*50, 1e-9)
	near(t, "only the surface", v.OnlySurface, 20*50, 1e-9)
	near(t, "only the base", v.OnlyBase, 10*50, 1e-9)
	near(t, "neither", v.Uncovered, 10*50, 1e-9)
}

func TestGroundAreas(t *testing.T) {
	// The area of WGS 84 between the equator and a latitude, per radian of longitude.
	zone := func(degrees float64) float64 {
		const b, e = 6356752.314245179, 0.08181919084262149
		sin := math.Sin(degrees * math.Pi / 180)
		return b * b / 2 * (sin/(1-e*e*sin*sin) + math.Atanh(e*sin)/e)
	}
	const radius, radians = 6378137, math.Pi / 180
	for code, project := range map[int]func(lon, lat float64) (x, y float64){
		4326: func(lon, lat float64) (x, y float64) { return lon, lat },
		3857: func(lon, lat float64) (x, y float64) {
			return radius * lon * radians, radius * math.Atanh(math.Sin(lat*radians))
		},
	} {
		for _, size := range []float64{0.01, 20} {
			var points []geom.Point3
			for i := range 9 {
				x, y := project(10+size*float64(i%3)/2, 50+size*float64(i/3)/2)
				points = append(points, geom.Point3{X: x, Y: y, Z: float64(i%3 - 1)})
			}
			s := enginetest.Stored(t, &pb.FitHeader{Crs: testkit.Must(crs.FromEPSG(code))}, 1<<20, enginetest.Points(points))
			result, area := measure(t, s, nil, 0), size*radians*(zone(50+size)-zone(50))
			near(t, "the area", result.Total.Area, area, 1e-7)
			near(t, "the wedge above", result.Total.Above, area/4, 1e-6)
			if result.Unit != "m" {
				t.Errorf("the unit is %q", result.Unit)
			}
		}
	}
}

func TestSystemsAndUnits(t *testing.T) {
	in := func(system string) engine.Stored {
		return enginetest.Stored(t, &pb.FitHeader{Crs: testkit.Must(crs.Parse(system))}, 1<<20, survey(5, func(_, _ float64) float64 { return 3 }))
	}
	// Feet across, and metres up.
	if result := measure(t, in("EPSG:2992+5703"), nil, 0); result.Unit != "ft" || math.Abs(result.Total.Net-3e4/0.3048) > 1e-6 {
		t.Errorf("feet and metres give %v", result)
	}
	if _, err := in("EPSG:32632").Compare(new(in("EPSG:32633")), 0, nil); err == nil || !strings.Contains(err.Error(), "systems differ") {
		t.Errorf("two systems give %v", err)
	}
}
