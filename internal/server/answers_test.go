package server_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
	"github.com/splined/splined/pkg/core/geom"
)

func TestAKeptSurfaceIsMeasuredAsAFileIs(t *testing.T) {
	// One slot must do for both surfaces of a comparison.
	f, ctx := start(t, server.Config{MaxJobs: 1}), t.Context()
	bowl := enginetest.Points(enginetest.Heights(testkit.Layout("grid", 121, 1), func(x, y float64) float64 { return (x-5)*(x-5) + (y-5)*(y-5) }))
	plane := enginetest.Points(enginetest.Heights(testkit.Layout("grid", 64, 1), func(x, _ float64) float64 { return x }))
	header := &pb.FitHeader{Options: &pb.Options{Overshoot: pb.Overshoot_OVERSHOOT_FREE}}
	keep := func(points *pb.Chunk) client.Surface {
		s, _, err := f.client.Keep(ctx, header, client.Chunks(points), client.Handler{})
		check(t, err)
		return s
	}
	top, base := keep(bowl), keep(plane)
	localTop, localBase := enginetest.Stored(t, header, 1<<26, bowl), enginetest.Stored(t, header, 1<<26, plane)

	var got, want [][]geom.Point
	into := func(lines *[][]geom.Point) func([]geom.Point, float64) error {
		return func(line []geom.Point, level float64) error {
			*lines = append(*lines, append(slices.Clone(line), geom.Point{X: level}))
			return nil
		}
	}
	spec := &pb.ContourSpec{Levels: []float64{0.3, 20, 30}, Deviation: 5e-8}
	check(t, top.Contours(ctx, spec, into(&got)))
	check(t, localTop.Contours(ctx, spec, into(&want)))
	if len(got) != 6 || len(slices.Concat(got...)) < wire.MaxPayload/24 || !reflect.DeepEqual(got, want) {
		t.Errorf("%d lines of %d vertices; want %d, which take several messages", len(got), len(slices.Concat(got...)), len(want))
	}

	ring := []geom.Point3{{X: 1, Y: 1}, {X: 9, Y: 1}, {X: 9, Y: 6}, {X: 1, Y: 6}, {X: 1, Y: 1}}
	site, raster := []source.Feature{{Number: 1, Polygons: [][][]geom.Point3{{ring}}}}, &enginetest.Result{Plan: new(pb.Plan)}
	collect := servertest.Collect(raster)
	request := &pb.GetCutFillRequest{Base: &pb.GetCutFillRequest_BaseJobId{BaseJobId: base.ID}, Boundary: wire.FromFeatures(site), Difference: &pb.RasterSpec{Cell: 1}}
	volumes, err := top.CutFill(ctx, request, func(g *pb.Grid) error { raster.Plan.Grid = g; return nil }, func(b *pb.RasterBlock) error {
		return collect.Part(&pb.TilePart{Data: &pb.TilePart_Block{Block: b}})
	})
	check(t, err)
	if local := testkit.Must(testkit.Must(localTop.Compare(&localBase, 0, site)).Volumes(ctx)); !proto.Equal(volumes, local) || math.Abs(volumes.Total.OnlySurface-10) > 1e-9 {
		t.Errorf("the volumes are %v; want %v", volumes, local)
	}
	for i, z := range testkit.Must(raster.Samples()) {
		p := wire.Grid(raster.Plan.Grid).Centre(i%10, i/10)
		if inside := p.X > 1 && p.X < 7 && p.Y > 1 && p.Y < 6; inside == math.IsNaN(z) || math.Abs(z-((p.X-5)*(p.X-5)+(p.Y-5)*(p.Y-5)-p.X)) > 1e-5 {
			t.Errorf("the difference at %v is %v", p, z)
		}
	}

	var z []float64
	check(t, base.Profile(ctx, wire.FromFeatures([]source.Feature{{Lines: [][]geom.Point3{{{X: 1}, {X: 5}}}}}), 1e-4, func(p *pb.Profile) error {
		z = append(z, p.Z...)
		return nil
	}))
	if len(z) != 40001 || math.Abs(z[30000]-4) > 1e-12 {
		t.Errorf("the profile has %d stations", len(z))
	}

	wantCode(t, top.Contours(ctx, nil, nil), codes.InvalidArgument)
	wantCode(t, top.Profile(ctx, nil, 1, nil), codes.InvalidArgument)
	_, err = top.CutFill(ctx, nil, nil, nil)
	wantCode(t, err, codes.InvalidArgument)
	_, err = top.CutFill(ctx, &pb.GetCutFillRequest{Base: &pb.GetCutFillRequest_BaseJobId{BaseJobId: "none"}}, nil, nil)
	wantCode(t, err, codes.NotFound)
}

func TestSpooledContoursCountAgainstTheDisk(t *testing.T) {
	f := start(t, server.Config{Memory: 16 << 20, MaxDisk: 2 << 20})
	s, _, err := f.client.Keep(t.Context(), new(pb.FitHeader), client.Chunks(servertest.Terrain(300, 1, 1)...), client.Handler{})
	check(t, err)
	discard := func([]geom.Point, float64) error { return nil }
	wantCode(t, s.Contours(t.Context(), &pb.ContourSpec{Interval: 0.02, Deviation: 0.01}, discard), codes.ResourceExhausted)
	// What the call took is free again.
	_, _, err = f.client.Keep(t.Context(), new(pb.FitHeader), client.Chunks(servertest.Terrain(10000, 1, 1)...), client.Handler{})
	check(t, err)
}
