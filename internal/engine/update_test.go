package engine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func updated(t *testing.T, earlier *enginetest.Result, replace *pb.Rect, points []geom.Point3) (_ *enginetest.Result, copied int64) {
	t.Helper()
	// So little memory makes tiles of 2,000 points.
	update := testkit.Must(engine.NewUpdate(earlier.Compact(), replace, nil, engine.Alone(2, engine.MinMemory)))
	defer update.Close()
	if err := update.Add(enginetest.Points(points).GetPoints()); err != nil {
		t.Fatal(err)
	}
	planned := testkit.Must(update.Finish(t.Context()))
	r, sum := &enginetest.Result{Plan: planned.Plan()}, engine.Totals{}
	if err := planned.Tiles(t.Context(), 0, func(part *pb.TilePart, totals engine.Totals) error {
		sum.Add(totals)
		r.Parts = append(r.Parts, part)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	r.Summary = planned.Summary(sum)
	return r, r.Plan.Tiles - planned.Refitted()
}

// change returns one of the kinds of update, somewhere on the points.
func change(random *rand.Rand, kind int, points []geom.Point3) (replace *pb.Rect, added []geom.Point3) {
	bounds := geom.Bounds3(points...).XY()
	size := bounds.Size()
	somewhere := func(spread float64) geom.Point {
		return bounds.Min.Add(geom.Point{X: size.X * (0.5 + spread*(random.Float64()-0.5)), Y: size.Y * (0.5 + spread*(random.Float64()-0.5))})
	}
	patch := func(centre geom.Point, radius float64, count int) {
		for range count {
			added = append(added, geom.Point3{X: centre.X + radius*size.X*(random.Float64()-0.5), Y: centre.Y + radius*size.Y*(random.Float64()-0.5), Z: 50 * random.Float64()})
		}
	}
	switch kind {
	case 0: // one point, which for the lakes is in the water
		patch(somewhere(0.3), 0, 1)
	case 1: // old places again
		for range 3 {
			added = append(added, points[random.IntN(len(points))].Add(geom.Point3{Z: 1}))
		}
	case 2: // a hair beyond the hull
		added = append(added, slices.MaxFunc(points, func(a, b geom.Point3) int { return a.XY().Compare(b.XY()) }).Add(geom.Point3{X: 1e-3, Y: size.Y * 0.1}))
	case 3: // a window is replaced
		centre := somewhere(1)
		replace = wire.FromRect(geom.Bounds(centre).Grow(0.07 * size.X))
		patch(centre, 0.05, random.IntN(2)*30)
	case 4: // far beyond the hull
		angle := 2 * math.Pi * random.Float64()
		patch(somewhere(0).Add(geom.Point{X: size.X * math.Cos(angle), Y: size.Y * math.Sin(angle)}.Scale(0.75)), 0.1, 20)
	case 5: // a corner is taken away
		replace = wire.FromRect(geom.Bounds(bounds.Corners()[random.IntN(4)]).Grow(0.25 * size.X))
	case 6: // more than a tile holds
		patch(somewhere(1), 0.02, 4500)
	}
	return replace, added
}

func TestUpdatesGiveThePatchesOfAFreshFit(t *testing.T) {
	choices := []*pb.Options{
		{}, {Gaps: pb.Gaps_GAPS_TRIANGLES, Duplicates: pb.Duplicates_DUPLICATES_MAX}, {Smooth: 8}, {MaxEdge: 60},
		{Scheme: pb.Scheme_SCHEME_LINEAR}, {Scheme: pb.Scheme_SCHEME_POWELL_SABIN, Gradients: pb.Gradients_GRADIENTS_PLANES},
	}
	for seed, layout := range []string{"lakes", "grid", "lakes", "tracks", "uniform", "clustered"} {
		if testing.Short() && seed > 0 {
			break
		}
		t.Run(layout, func(t *testing.T) {
			t.Parallel()
			random, options := rand.New(rand.NewPCG(uint64(seed), 9)), choices[seed%len(choices)]
			points := enginetest.Heights(testkit.OnMap(testkit.Layout(layout, 6000, uint64(seed)), 1000), func(x, y float64) float64 { return 20*math.Sin(x/90) + random.Float64() })
			keeping := proto.CloneOf(options)
			keeping.Updatable = true
			result := testkit.Must(enginetest.Run(&pb.FitHeader{Options: keeping, Output: pb.Output_OUTPUT_COMPACT, TilePoints: 500}, enginetest.Points(points)))
			var copied int64
			for kind := range 7 {
				replace, added := change(random, kind, points)
				if replace != nil {
					points = slices.DeleteFunc(points, func(p geom.Point3) bool { return wire.Rect(replace).Contains(p.XY()) })
				}
				next, kept := updated(t, result, replace, added)
				points, result, copied = append(points, added...), next, copied+kept
				fresh := testkit.Must(enginetest.Run(&pb.FitHeader{Options: options}, enginetest.Points(points)))
				if got := testkit.Must(result.Decoded()).Digest(); got != fresh.Digest() || !proto.Equal(result.Plan.Bounds, fresh.Plan.Bounds) ||
					result.Summary.Samples != fresh.Summary.Samples || result.Summary.Duplicates != fresh.Summary.Duplicates {
					t.Fatalf("change %d gives %s, %v; a fresh fit %s, %v", kind, got, result.Summary, fresh.Digest(), fresh.Summary)
				}
			}
			t.Logf("%d tiles copied, of %d in the end", copied, result.Summary.Tiles)
			if copied == 0 {
				t.Error("no tile was ever copied")
			}
		})
	}
}
