package server_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
	"github.com/splined/splined/pkg/core/geom"
)

// sheetedSurvey returns the header of a raster of 200 × 200 cells with 64 sections, and the two chunks of each.
func sheetedSurvey(count int) (*pb.FitHeader, []*pb.Chunk) {
	bounds := geom.Bounds(testkit.OnMap([]geom.Point{{}, {X: 1, Y: 1}}, 1000)...)
	points := enginetest.Heights(testkit.OnMap(testkit.Layout("uniform", count, 5), 1000), func(x, y float64) float64 {
		return testkit.Franke((x-bounds.Min.X)/1000, (y-bounds.Min.Y)/1000)
	})
	sections, chunks := enginetest.InSections(points, enginetest.Sheets(bounds, 8))
	return &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 5, Bounds: wire.FromRect(bounds)}, Sections: sections}, slices.Concat(chunks...)
}

func wantSameRaster(t *testing.T, got, want *enginetest.Result) {
	t.Helper()
	a, errA := got.Samples()
	b, errB := want.Samples()
	check(t, errors.Join(errA, errB))
	if !slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || x != x && y != y }) {
		t.Fatal("the rasters differ")
	}
}

func TestHalfTheRasterIsBackBeforeTheLastRow(t *testing.T) {
	f := start(t, server.Config{})
	header, chunks := sheetedSurvey(64_000)
	got, half, cells := new(enginetest.Result), make(chan struct{}), int64(0)
	handler, reached := servertest.Collect(got), sync.OnceFunc(func() { close(half) })
	handler.Part = func(part *pb.TilePart) error {
		got.Parts, cells = append(got.Parts, part), cells+part.GetBlock().GetColumns()*part.GetBlock().GetRows()
		if cells >= 200*200/2 {
			reached()
		}
		return nil
	}
	_, err := f.client.Fit(t.Context(), header, func(ctx context.Context, send func(*pb.Chunk) error) error {
		check(t, client.Chunks(chunks[:2*56]...)(ctx, send))
		select {
		case <-half:
			return client.Chunks(chunks[2*56:]...)(ctx, send)
		case <-time.After(time.Minute):
			return errors.New("half of the raster never came")
		}
	}, handler)
	check(t, err)
	wantSameRaster(t, got, servertest.Expected(t, header, chunks...))
	f.wantEmpty(t)
}

func TestAJobWithSectionsResumesInTheMiddle(t *testing.T) {
	dir := t.TempDir()
	f := start(t, server.Config{DataDir: dir})
	header, chunks := sheetedSurvey(40_000)
	header.Output, header.Raster, header.TilePoints = pb.Output_OUTPUT_PATCHES, nil, 500
	want, err := f.fit(t.Context(), header, chunks...)
	check(t, err)

	got := new(enginetest.Result)
	handler, more := servertest.Collect(got), make(chan struct{}, len(want.Parts))
	handler.Part = func(part *pb.TilePart) error {
		got.Parts = append(got.Parts, part)
		if len(got.Parts)%23 == 1 {
			f.cut()
		}
		more <- struct{}{}
		return nil
	}
	got.Summary, err = f.client.Fit(t.Context(), header, func(ctx context.Context, send func(*pb.Chunk) error) error {
		for i, chunk := range chunks {
			if err := send(chunk); err != nil {
				return err
			}
			if i >= 80 && i%4 == 0 { // so that cuts fall within the upload
				<-more
			}
		}
		return nil
	}, handler)
	check(t, err)
	wantSame(t, got, want)

	// After a restart, the order of the tiles is worked out again from the stored chunks.
	requests := []*pb.FitRequest{servertest.Header(header, &pb.JobOptions{Key: "k"})}
	for _, chunk := range chunks {
		requests = append(requests, servertest.Chunk(chunk))
	}
	id := f.store(t, requests[:91]...)
	first := slices.IndexFunc(want.Parts, func(part *pb.TilePart) bool { return part.Tile == 20 })
	rest, err := start(t, server.Config{DataDir: crashed(t, dir), Workers: 1}).exchange(t, slices.Concat([]*pb.FitRequest{servertest.Resume(id, 20, 0)}, requests[91:], []*pb.FitRequest{servertest.Finish()})...)
	check(t, err)
	rest.Parts = append(want.Parts[:first:first], rest.Parts...)
	wantSame(t, rest, want)
}

func TestAStrayPointEndsAJobThatIsSending(t *testing.T) {
	f := start(t, server.Config{DataDir: t.TempDir()})
	header, chunks := sheetedSurvey(20_000)
	_, err := f.fit(t.Context(), header, append(chunks[:100:100], chunks[0])...)
	wantCode(t, err, codes.InvalidArgument)
	if !strings.Contains(err.Error(), "no open section") {
		t.Errorf("got %v", err)
	}
	f.wantEmpty(t)
}

func TestAJobThatMustWaitSaysWhy(t *testing.T) {
	header, chunks := sheetedSurvey(3000)
	defaultCell := proto.CloneOf(header)
	defaultCell.Raster.Cell = 0
	for cause, c := range map[string]struct {
		config server.Config
		header *pb.FitHeader
	}{"`cell`": {server.Config{}, defaultCell}, "cluster": {server.Config{Executor: new(spy)}, header}, "keep": {server.Config{}, header}} {
		f, got, said := start(t, c.config), new(enginetest.Result), ""
		handler := servertest.Collect(got)
		handler.Status = func(status string) { said += status }
		var err error
		if cause == "keep" {
			_, _, err = f.client.Keep(t.Context(), c.header, client.Chunks(chunks...), handler)
		} else {
			_, err = f.client.Fit(t.Context(), c.header, client.Chunks(chunks...), handler)
		}
		if err != nil || !strings.Contains(said, cause) || got.Plan.Samples != 3000 {
			t.Fatalf("%v, %q, %v; want %s", err, said, got.Plan, cause)
		}
		wantSameRaster(t, got, servertest.Expected(t, c.header, chunks...))
	}
}
