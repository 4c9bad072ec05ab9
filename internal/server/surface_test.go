package server_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func sameSamples(t *testing.T, got, want *enginetest.Result) {
	t.Helper()
	a, err := got.Samples()
	check(t, err)
	b, err := want.Samples()
	check(t, err)
	if !proto.Equal(got.Plan.Grid, want.Plan.Grid) || !slices.EqualFunc(a, b, func(a, b float64) bool { return a == b || a != a && b != b }) {
		t.Errorf("the rasters differ, on %v and %v", got.Plan.Grid, want.Plan.Grid)
	}
}

func TestAKeptSurfaceGivesWhatAFitGives(t *testing.T) {
	chunks, window := servertest.Terrain(2500, 2, 1), &pb.Rect{MinX: 500200, MinY: 5000300, MaxX: 500650, MaxY: 5001100}
	spec := &pb.RasterSpec{Cell: 10, Bounds: window, Layer: pb.Layer_LAYER_SLOPE, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}
	asPatches, asRaster := &pb.FitHeader{TilePoints: 500, Window: window}, &pb.FitHeader{TilePoints: 500, Output: pb.Output_OUTPUT_RASTER, Raster: spec}
	patches, raster := servertest.Expected(t, asPatches, chunks...), servertest.Expected(t, asRaster, chunks...)
	for _, dir := range []string{"", t.TempDir()} {
		f := start(t, server.Config{DataDir: dir})
		keep := func(header *pb.FitHeader) (s client.Surface, r *enginetest.Result) {
			r = new(enginetest.Result)
			s, summary, err := f.client.Keep(t.Context(), header, client.Chunks(chunks...), servertest.Collect(r))
			check(t, err)
			r.Summary = summary
			return s, r
		}
		first, sent := keep(asPatches)
		if sent.Digest() != patches.Digest() || sent.Summary.Patches != patches.Summary.Patches {
			t.Errorf("the job sent %s, %v; want %s", sent.Digest(), sent.Summary, patches.Digest())
		}
		second, sent := keep(asRaster)
		sameSamples(t, sent, raster)
		asCompact := &pb.FitHeader{TilePoints: 500, Output: pb.Output_OUTPUT_COMPACT}
		third, sent := keep(asCompact)
		if decoded, err := sent.Decoded(); err != nil || decoded.Digest() != servertest.Expected(t, nil, chunks...).Digest() {
			t.Errorf("the compact tiles differ: %v", err)
		}

		for _, s := range []client.Surface{first, second, third} {
			got := &enginetest.Result{Plan: new(pb.Plan)}
			check(t, s.Patches(t.Context(), window, func(p *pb.Patches) error {
				got.Parts = append(got.Parts, &pb.TilePart{Data: &pb.TilePart_Patches{Patches: p}})
				return nil
			}))
			if got.Digest() != patches.Digest() {
				t.Errorf("a window has %s, want %s", got.Digest(), patches.Digest())
			}
			got.Parts = nil
			check(t, s.Raster(t.Context(), spec, func(g *pb.Grid) error { got.Plan.Grid = g; return nil }, func(b *pb.RasterBlock) error {
				got.Parts = append(got.Parts, &pb.TilePart{Data: &pb.TilePart_Block{Block: b}})
				return nil
			}))
			sameSamples(t, got, raster)
			check(t, f.client.Delete(t.Context(), s.ID))
			wantCode(t, s.Patches(t.Context(), nil, nil), codes.NotFound)
		}
		f.wantEmpty(t)
	}
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-6 }

func TestEvaluateReproducesAQuadratic(t *testing.T) {
	f := start(t, server.Config{})
	height := func(x, y float64) float64 { x, y = x-500000, y-5000000; return x*x/100 - x*y/50 + y }
	points := enginetest.Points(enginetest.Heights(testkit.OnMap(testkit.Layout("uniform", 2000, 1), 100), height))
	header := &pb.FitHeader{TilePoints: 500, Options: &pb.Options{Overshoot: pb.Overshoot_OVERSHOOT_FREE}}
	s, _, err := f.client.Keep(t.Context(), header, client.Chunks(points), client.Handler{})
	check(t, err)
	x, y := []float64{0}, []float64{0}
	for _, p := range testkit.OnMap(testkit.Layout("uniform", 70000, 2), 60) {
		x, y = append(x, p.X+20), append(y, p.Y+20)
	}
	got, err := s.Evaluate(t.Context(), x, y, nil)
	if check(t, err); !math.IsNaN(got.Value[0]) {
		t.Errorf("outside, the value is %v", got.Value[0])
	}
	for i := 1; i < len(x); i++ {
		u, v := x[i]-500000, y[i]-5000000
		if !near(got.Value[i], height(x[i], y[i])) || !near(got.Dx[i], (u-v)/50) || !near(got.Dy[i], 1-u/50) {
			t.Fatalf("at %v, %v: %v, %v, %v", u, v, got.Value[i], got.Dx[i], got.Dy[i])
		}
	}

	// One large request is answered in pieces that a default client takes.
	stream, err := f.api.Evaluate(t.Context())
	check(t, err)
	check(t, stream.Send(&pb.EvaluateRequest{JobId: s.ID, X: x, Y: y}))
	for done := 0; done < len(x); {
		piece, err := stream.Recv()
		if err != nil || proto.Size(piece) > 1<<20 || !slices.Equal(piece.Value[1:], got.Value[done+1:done+len(piece.Value)]) {
			t.Fatalf("after %d places: %d bytes, %v", done, proto.Size(piece), err)
		}
		done += len(piece.Value)
	}
	check(t, f.client.Delete(t.Context(), s.ID))
	_, err = stream.Recv()
	wantCode(t, err, codes.NotFound)
}

func TestEvaluateAVolume(t *testing.T) {
	f, cloud := start(t, server.Config{}), new(pb.Points)
	for i := range 125 {
		x, y, z := float64(i%5), float64(i/5%5), float64(i/25)
		cloud.X, cloud.Y, cloud.Z, cloud.Value = append(cloud.X, x), append(cloud.Y, y), append(cloud.Z, z), append(cloud.Value, x+2*y-3*z)
	}
	header := &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_TET, MeshSize: []float64{2}}}
	s, _, err := f.client.Keep(t.Context(), header, client.Chunks(&pb.Chunk{Data: &pb.Chunk_Points{Points: cloud}}), client.Handler{})
	check(t, err)
	got, err := s.Evaluate(t.Context(), []float64{1.5}, []float64{2.25}, []float64{0.5})
	if err != nil || !near(got.Value[0], 4.5) || !near(got.Dx[0], 1) || !near(got.Dy[0], 2) || !near(got.Dz[0], -3) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestUploadedAndDamagedSurfaces(t *testing.T) {
	dir := t.TempDir()
	f := start(t, server.Config{DataDir: dir})
	made, _, err := f.client.Keep(t.Context(), nil, client.Chunks(servertest.Terrain(500, 1, 1)...), client.Handler{})
	check(t, err)
	file, err := os.OpenFile(filepath.Join(dir, "jobs", made.ID, "surface.spl"), os.O_RDWR, 0)
	check(t, err)
	defer file.Close()
	uploaded, err := f.client.Upload(t.Context(), "copy", file)
	check(t, err)
	x, y := []float64{500500}, []float64{5000500}
	want, err := made.Evaluate(t.Context(), x, y, nil)
	check(t, err)
	f.Server.Close()

	_, err = file.WriteAt([]byte("rot"), 200)
	check(t, err)
	f = start(t, server.Config{DataDir: dir})
	if got, err := f.client.Surface(uploaded.ID).Evaluate(t.Context(), x, y, nil); err != nil || got.Value[0] != want.Value[0] {
		t.Errorf("after a restart the copy gives %v, %v; want %v", got, err, want)
	}
	_, err = f.client.Surface(made.ID).Evaluate(t.Context(), x, y, nil)
	wantCode(t, err, codes.DataLoss)
}
