package compress_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme/compress"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

// survey returns points of a layout on ground, over 100 m of a map.
func survey(layout string, n int, scale float64) []geom.Point3 {
	places := testkit.Layout(layout, n, 1)
	places = testkit.OnMap(places, 100/geom.Bounds(places...).Size().X)
	corner := geom.Bounds(places...).Min
	return enginetest.Heights(places, func(x, y float64) float64 { return scale * ground(2, x-corner.X, y-corner.Y) })
}

// checkPoints checks the bound and the summary on a decoded surface, and returns its exceptions.
func checkPoints(t *testing.T, s *surface.Surface, summary *pb.Summary, points []geom.Point3, tolerance float64) (exceptions []geom.Point3) {
	t.Helper()
	eachTile(t, s, func(part tile.Surface) { exceptions = append(exceptions, part.(tile.ExceptionKeeper).Exceptions()...) })
	kept, at := map[geom.Point3]int{}, make([]geom.Point, len(points))
	for _, p := range exceptions {
		kept[p]++
	}
	for i, p := range points {
		at[i] = p.XY()
	}
	var count int64
	var worst float64
	for i, jet := range evaluate(t, s, at...) {
		if p := points[i]; kept[p] > 0 {
			kept[p]--
		} else if count, worst = count+1, max(worst, math.Abs(jet.Z-p.Z)); !(worst <= tolerance) {
			t.Fatalf("%v came back as %v", p, jet.Z)
		}
	}
	if e := summary.Error; e.Samples != count || math.Abs(e.Max-worst) > 1e-4*tolerance || summary.Exceptions != int64(len(points))-count || len(exceptions) != len(points)-int(count) {
		t.Errorf("the summary says %v with %d exceptions, but %d points have a maximum of %v, with %d exceptions", e, summary.Exceptions, count, worst, len(exceptions))
	}
	return exceptions
}

func compressPoints(t *testing.T, h *pb.FitHeader, points []geom.Point3) (*enginetest.Result, *surface.Surface, []geom.Point3) {
	t.Helper()
	result := run(t, h, enginetest.Points(points))
	s := open(t, result.Compact(), 0)
	return result, s, checkPoints(t, s, result.Summary, points, h.Options.Tolerance)
}

func TestPointsBound(t *testing.T) {
	compress.SetBlockPoints(t, 400)
	for k, layout := range testkit.Layouts {
		for _, c := range [][2]float64{{1, 0.1}, [][2]float64{{1e-4, 1e-6}, {4e6, 10}}[k%2]} {
			t.Run(fmt.Sprint(layout, c), func(t *testing.T) {
				points := survey(layout, 1200, c[0])
				result, _, exceptions := compressPoints(t, header(c[1]), points)
				if len(exceptions) > len(points)/100 || result.Plan.Tiles < 4 {
					t.Errorf("%d exceptions in %d tiles", len(exceptions), result.Plan.Tiles)
				}
			})
		}
	}
}

func TestFewPoints(t *testing.T) {
	for n := 3; n < 12; n++ {
		if _, _, exceptions := compressPoints(t, header(0.01), survey("uniform", n, 1)); len(exceptions) > 0 {
			t.Errorf("%d points: exceptions %v", n, exceptions)
		}
	}
}

func TestPointsAreC1AcrossLevelsAndBlocksOfAnySize(t *testing.T) {
	compress.SetBlockPoints(t, 100)
	result, s, _ := compressPoints(t, header(0.5), survey("clustered", 800, 1))
	if !slices.ContainsFunc(s.Regions, func(b geom.Box) bool {
		return b.XY().Size().X > 3*s.Regions[0].XY().Size().X || 3*b.XY().Size().X < s.Regions[0].XY().Size().X
	}) {
		t.Fatal("the blocks are all of about one size")
	}
	if uneven := checkC1(t, s, geom.Plane(), 100); uneven == 0 {
		t.Error("no leaves of different levels meet")
	}
	coarse := open(t, result.Compact(), 7)
	if checkC1(t, coarse, geom.Plane(), 100); len(patches(t, coarse, geom.Plane())) >= len(patches(t, s, geom.Plane())) {
		t.Error("a coarser level of detail has no fewer patches")
	}
}

func TestPointsThatNoSurfaceFitsAreKept(t *testing.T) {
	points := survey("uniform", 500, 0.1)
	lifted := func(i int, dx, dz float64) geom.Point3 { return points[i].Add(geom.Point3{X: dx, Z: dz}) }
	apart, spike := lifted(0, 0, 0.21), lifted(1, 2e-9, 3)
	decimal := geom.Point3{X: 500050.25, Y: 5000050.01, Z: 12.34}
	all := append(slices.Clone(points), apart, spike, lifted(2, 0, 0.18), points[4], decimal, decimal.Add(geom.Point3{Z: -12}), decimal.Add(geom.Point3{Z: -12}))
	_, s, exceptions := compressPoints(t, header(0.1), all)
	if len(exceptions) > 4 || !slices.Contains(exceptions, apart) || !slices.Contains(exceptions, decimal) ||
		!slices.Contains(exceptions, spike) && !slices.Contains(exceptions, points[1]) {
		t.Errorf("exceptions %v", exceptions)
	}
	if slope := evaluate(t, s, spike.XY())[0].Gradient().Norm(); slope > 1e3 {
		t.Errorf("a spike of slope %g", slope)
	}
}

func TestFootprint(t *testing.T) {
	var points []geom.Point3
	for _, p := range survey("uniform", 1500, 1) {
		points = append(points, p, p.Add(geom.Point3{X: 600, Y: 300}))
	}
	box := geom.Bounds3(points...).XY()
	lone := geom.Point3{X: box.Min.X + 300, Y: box.Min.Y + 160, Z: 1}
	points = append(points, lone)
	cluster, gap, outside := box.Min.Add(geom.Point{X: 50, Y: 50}), box.Min.Add(geom.Point{X: 350, Y: 200}), box.Min.Add(geom.Point{X: 130, Y: 2})
	for _, maxEdge := range []float64{0, 20} {
		h := header(0.5)
		h.Options.MaxEdge = maxEdge
		_, s, _ := compressPoints(t, h, points)
		jets := evaluate(t, s, cluster, gap, outside)
		if math.IsNaN(jets[0].Z) || math.IsNaN(jets[1].Z) != (maxEdge > 0) || !math.IsNaN(jets[2].Z) {
			t.Errorf("max edge %g: %v in a cluster, %v in the gap and %v outside the hull", maxEdge, jets[0].Z, jets[1].Z, jets[2].Z)
		}
	}
}

func TestVoidsStayNearTheData(t *testing.T) {
	compress.SetBlockPoints(t, 1000)
	for _, layout := range []string{"tracks", "lakes", "clustered"} {
		points := survey(layout, 3000, 1)
		for i := range points {
			points[i].Z = min(points[i].Z, 10) // without the spikes
		}
		box := geom.Bounds3(points...)
		_, s, _ := compressPoints(t, header(0.05), points)
		margin := (box.Max.Z - box.Min.Z) / 2
		for _, z := range paint(t, s, geom.Grid{Columns: 100, Rows: 100, Origin: box.Min.XY(), ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: 1}}) {
			if z < box.Min.Z-margin || z > box.Max.Z+margin {
				t.Fatalf("%s: a height of %v, from data between %v and %v", layout, z, box.Min.Z, box.Max.Z)
			}
		}
	}
}

// Tracks that cross disagree by kilometres, which an undamped fit turns into mountains between them.
func TestShipTracksStayNearTheirRange(t *testing.T) {
	points, err := enginetest.ReadPoints(testkit.Data(t, "points/baja_bathymetry.csv"))
	if err != nil {
		t.Fatal(err)
	}
	_, s, _ := compressPoints(t, header(50), points)
	box := geom.Bounds3(points...)
	margin := (box.Max.Z - box.Min.Z) / 8
	for _, z := range paint(t, s, geom.Grid{Columns: 330, Rows: 330, Origin: box.Min.XY(), ColumnStep: geom.Point{X: 0.03}, RowStep: geom.Point{Y: 0.03}}) {
		if z < box.Min.Z-margin || z > box.Max.Z+margin {
			t.Fatalf("a height of %v, from data between %v and %v", z, box.Min.Z, box.Max.Z)
		}
	}
}

func TestAStrayPointCostsLittle(t *testing.T) {
	compress.SetBlockPoints(t, 1000)
	points := survey("uniform", 3000, 1)
	alone, _, _ := compressPoints(t, header(0.1), points)
	with, _, exceptions := compressPoints(t, header(0.1), append(points, points[0].Add(geom.Point3{X: 1e5, Y: 3e4})))
	if len(payload(with)) > len(payload(alone))+4000 || with.Plan.Tiles > 60 || len(exceptions) > 0 {
		t.Errorf("%d bytes in %d tiles with %d exceptions, against %d bytes", len(payload(with)), with.Plan.Tiles, len(exceptions), len(payload(alone)))
	}
}

func TestPointsDoNotDependOnOrderOrTiling(t *testing.T) {
	compress.SetBlockPoints(t, 700)
	for _, maxEdge := range []float64{0, 5} {
		points := survey("lakes", 2500, 1)
		points = append(points, points[7].Add(geom.Point3{Z: 3}), points[7].Add(geom.Point3{Z: -3}))
		h := header(0.3)
		h.Options.MaxEdge = maxEdge
		want := payload(run(t, h, enginetest.Points(points)))
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
		h.TilePoints, h.Workers = 500, 1
		if !bytes.Equal(payload(run(t, h, enginetest.Points(points[:900]), enginetest.Points(points[900:]))), want) {
			t.Errorf("max edge %g: the bytes differ", maxEdge)
		}
	}
}

func TestATINKeepsItsOutline(t *testing.T) {
	tin := &pb.Mesh{
		Shape: pb.CellShape_CELL_SHAPE_TRIANGLE, Corners: []int32{0, 1, 2, 0, 2, 3},
		X: []float64{0, 10, 2, 0}, Y: []float64{0, 0, 2, 10}, Z: []float64{0, 10, 4, 10},
	}
	s := open(t, run(t, header(0.01), &pb.Chunk{Data: &pb.Chunk_Tin{Tin: tin}}).Compact(), 0)
	jets := evaluate(t, s, geom.Point{X: 10}, geom.Point{X: 2, Y: 2}, geom.Point{X: 4, Y: 4})
	if !(math.Abs(jets[0].Z-10) <= 0.01 && math.Abs(jets[1].Z-4) <= 0.01) || !math.IsNaN(jets[2].Z) {
		t.Errorf("%v and %v at vertices of 10 and 4, and %v in the notch", jets[0].Z, jets[1].Z, jets[2].Z)
	}
}
