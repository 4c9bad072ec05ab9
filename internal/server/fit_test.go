package server_test

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func requests(header *pb.FitHeader, options *pb.JobOptions, chunks ...*pb.Chunk) []*pb.FitRequest {
	all := []*pb.FitRequest{servertest.Header(header, options)}
	for _, chunk := range chunks {
		all = append(all, servertest.Chunk(chunk))
	}
	return append(all, servertest.Finish())
}

func TestTwoHundredThousandPointsWithDefaultLimits(t *testing.T) {
	f, chunk := start(t, server.Config{}), servertest.Terrain(200000, 1, 1)[0]
	header := &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LINEAR}}
	got, _, err := servertest.Exchange(t.Context(), f.api, requests(header, nil, chunk)...)
	check(t, err)
	if n := int64(len(got.Triangles())); got.Summary.Samples != 200000 || n != got.Summary.Patches || n < 399000 {
		t.Errorf("%d patches came, and the summary is %v", n, got.Summary)
	}
	f.wantEmpty(t)
}

func TestResultsResumeFromEveryPart(t *testing.T) {
	executor, dir := new(spy), t.TempDir()
	f, header, chunks := start(t, server.Config{DataDir: dir, Executor: executor}), &pb.FitHeader{TilePoints: 1000}, servertest.Terrain(2000, 3, 1)
	whole, accepted, err := servertest.Exchange(t.Context(), f.api, requests(header, &pb.JobOptions{Key: "k"}, chunks...)...)
	check(t, err)
	wantSame(t, whole, servertest.Expected(t, header, chunks...))
	f.Server.Close()

	f = start(t, server.Config{DataDir: dir, Executor: executor, Memory: 2 << 20})
	var tile, part int64
	for i := 0; i <= len(whole.Parts); i++ {
		rest, again, err := servertest.Exchange(t.Context(), f.api, servertest.Resume(accepted.JobId, tile, part))
		check(t, err)
		wantSame(t, rest, &enginetest.Result{Parts: whole.Parts[i:], Summary: whole.Summary})
		if firsts, _ := executor.calls(); !again.InputComplete || again.DurableChunks != 3 || firsts[len(firsts)-1] != int(tile) {
			t.Fatalf("from tile %d: %v, and fitting began at %v", tile, again, firsts)
		}
		if part++; i < len(whole.Parts) && whole.Parts[i].Last {
			tile, part = tile+1, 0
		}
	}
	if len(whole.Parts) <= int(whole.Plan.Tiles) {
		t.Error("no tile has two parts")
	}
	check(t, f.client.Delete(t.Context(), accepted.JobId))
	if _, forgotten := executor.calls(); !slices.Equal(forgotten, []string{accepted.JobId}) {
		t.Errorf("the executor was told to forget %v", forgotten)
	}
	f.wantEmpty(t)
}

func TestCutConnections(t *testing.T) {
	header, chunks := &pb.FitHeader{TilePoints: 1500}, servertest.Terrain(9000, 12, 2)
	want := servertest.Expected(t, header, chunks...)
	for _, dir := range []string{"", t.TempDir()} {
		f, got := start(t, server.Config{DataDir: dir}), new(enginetest.Result)
		runs, sent, plans := 0, 0, 0
		handler := client.Handler{
			Plan: func(*pb.Plan) error { plans++; return nil },
			Part: func(part *pb.TilePart) error {
				if got.Parts = append(got.Parts, part); len(got.Parts)%4 == 1 {
					f.cut()
				}
				return nil
			},
		}
		var err error
		got.Summary, err = f.client.Fit(t.Context(), header, func(ctx context.Context, send func(*pb.Chunk) error) error {
			runs++
			return client.Chunks(chunks...)(ctx, func(chunk *pb.Chunk) error {
				if sent++; sent == 5 || sent == 10 {
					f.cut()
				}
				return send(chunk)
			})
		}, handler)
		check(t, err)
		if wantSame(t, got, want); plans != 1 || (runs == 1) != (dir != "") {
			t.Errorf("data directory %q: %d plans, and the input ran %d times", dir, plans, runs)
		}
		f.wantEmpty(t)
	}
}

func TestANewCallTakesOverFromOneThatHangs(t *testing.T) {
	f, all := start(t, server.Config{DataDir: t.TempDir(), MaxJobs: 1}), requests(nil, &pb.JobOptions{Key: "k"}, servertest.Terrain(100, 2, 1)...)
	old, err := servertest.Open(t.Context(), f.api, all[:2]...)
	for range 2 { // the header, then word that the chunk is durable
		check(t, err)
		_, err = old.Recv()
	}
	got, accepted, err := servertest.Exchange(t.Context(), f.api, all[0], all[2], all[3])
	if err != nil || accepted.DurableChunks != 1 || got.Summary.Samples != 100 {
		t.Fatalf("%v, %v, %v", accepted, got.Summary, err)
	}
	_, err = old.Recv()
	wantCode(t, err, codes.Aborted)
}

func TestAStalledReaderHoldsUpOnlyItself(t *testing.T) {
	executor := new(spy)
	f := start(t, server.Config{Workers: 2, Memory: 24 << 20, Executor: executor})
	header, chunks := &pb.FitHeader{TilePoints: 30000, Memory: 24 << 20}, servertest.Terrain(25000, 1, 3)
	got, other := new(enginetest.Result), &pb.FitHeader{TilePoints: 2000, Output: pb.Output_OUTPUT_COMPACT}
	var err error
	got.Summary, err = f.client.Fit(t.Context(), header, client.Chunks(chunks...), client.Handler{Part: func(part *pb.TilePart) (err error) {
		// The one tile has all of the pool's memory, and cannot end until this returns.
		if got.Parts = append(got.Parts, part); len(got.Parts) == 1 {
			_, err = f.fit(t.Context(), other, chunks...)
		}
		return err
	}})
	check(t, err)
	wantSame(t, got, servertest.Expected(t, header, chunks...))
	if firsts, _ := executor.calls(); len(firsts) < 3 {
		t.Errorf("the stalled job never gave way: tiles were asked for from %v", firsts)
	}
	f.wantEmpty(t)
}

func TestASmallJobPassesWorkersThatAreAllBusy(t *testing.T) {
	f := start(t, server.Config{Workers: 1})
	ctx, cancel := context.WithCancel(t.Context())
	var huge sync.WaitGroup
	defer huge.Wait()
	defer cancel()
	// One tile, painted at a cell size that would take minutes.
	endless := &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 0.004, Bounds: &pb.Rect{MinX: 500100, MinY: 5000100, MaxX: 500900, MaxY: 5000900}}}
	var blocks atomic.Int64
	huge.Go(func() {
		_, _ = f.client.Fit(ctx, endless, client.Chunks(servertest.Terrain(500, 1, 1)...), client.Handler{Part: func(*pb.TilePart) error { blocks.Add(1); return nil }})
	})
	servertest.Eventually(t, "the huge job runs", func() bool { return blocks.Load() > 0 })
	_, err := f.fit(ctx, nil, servertest.Terrain(1000, 1, 2)...)
	if jobs, _ := f.client.Jobs(ctx); err != nil || len(jobs) != 1 || jobs[0].TilesDone != 0 {
		t.Errorf("the small job ended with %v, beside %v", err, jobs)
	}
}

func TestAPanicFailsOneJob(t *testing.T) {
	var log servertest.Buffer
	var calls atomic.Int64
	f := start(t, server.Config{DataDir: t.TempDir(), Log: slog.New(slog.NewTextHandler(&log, nil)), Executor: &spy{before: func(context.Context, func(string)) error {
		if calls.Add(1) == 1 {
			panic("wild")
		}
		return nil
	}}})
	chunks := servertest.Terrain(100, 1, 1)
	_, err := f.fit(t.Context(), nil, chunks...)
	if wantCode(t, err, codes.Internal); !strings.Contains(log.String(), "fit_test.go") {
		t.Errorf("the log has no stack:\n%s", &log)
	}
	_, err = f.fit(t.Context(), nil, chunks...)
	check(t, err)
	f.wantEmpty(t)
}

func TestAWaitingJobSaysSoAndCanBeCancelled(t *testing.T) {
	for _, dir := range []string{"", t.TempDir()} {
		executor := &spy{before: func(ctx context.Context, status func(string)) error {
			status("waiting for a worker")
			<-ctx.Done()
			return ctx.Err()
		}}
		f := start(t, server.Config{DataDir: dir, Executor: executor})
		var id string
		_, err := f.client.Fit(t.Context(), nil, client.Chunks(servertest.Terrain(100, 1, 1)...), client.Handler{Status: func(status string) {
			jobs, err := f.client.Jobs(t.Context())
			if err != nil || len(jobs) != 1 || jobs[0].Status != status || status != "waiting for a worker" || jobs[0].Name != "survey" {
				t.Fatalf("told %q, with the list %v, %v", status, jobs, err)
			}
			id = jobs[0].Id
			_, err = f.client.Cancel(t.Context(), id)
			check(t, err)
		}}, client.Named("survey"))
		wantCode(t, err, codes.Canceled)
		job, err := f.client.Job(t.Context(), id)
		if _, forgotten := executor.calls(); err != nil || job.State != pb.JobState_JOB_STATE_CANCELLED || !slices.Equal(forgotten, []string{id}) {
			t.Errorf("afterwards: %v, %v; forgotten: %v", job, err, forgotten)
		}
		check(t, f.client.Delete(t.Context(), id))
		f.wantEmpty(t)
	}
}

func TestJobsAreListedInPagesAndExpire(t *testing.T) {
	dir := t.TempDir()
	f := start(t, server.Config{DataDir: dir})
	var want, got []string
	for _, key := range strings.Fields("a b c d e") {
		_, accepted, err := servertest.Exchange(t.Context(), f.api, requests(nil, &pb.JobOptions{Key: key, Keep: key == "e"}, servertest.Terrain(9, 1, 1)...)...)
		check(t, err)
		want = append(want, accepted.JobId)
	}
	for request := (&pb.ListJobsRequest{PageSize: 2}); len(got) == 0 || request.PageToken != ""; {
		page, err := f.api.ListJobs(t.Context(), request)
		if err != nil || len(page.Jobs) == 0 || len(page.Jobs) > 2 {
			t.Fatal(page, err)
		}
		for _, job := range page.Jobs {
			got = append(got, job.Id)
		}
		request.PageToken = page.NextPageToken
	}
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("listed %v, want %v", got, want)
	}
	f.Server.Close()
	start(t, server.Config{DataDir: dir, JobTTL: 20 * time.Millisecond}).wantEmpty(t)
}

func TestTheCallersErrorsComeBackAndLeaveNothing(t *testing.T) {
	f, mine, chunks := start(t, server.Config{DataDir: t.TempDir()}), errors.New("mine"), servertest.Terrain(100, 1, 1)
	_, inputErr := f.client.Fit(t.Context(), nil, func(_ context.Context, send func(*pb.Chunk) error) error { _ = send(chunks[0]); return mine }, client.Handler{})
	_, headerErr := f.client.Fit(t.Context(), nil, client.Chunks(chunks...), client.Handler{Header: func(*pb.FitHeader) error { return mine }})
	_, _, partErr := f.client.Keep(t.Context(), nil, client.Chunks(chunks...), client.Handler{Part: func(*pb.TilePart) error { return mine }})
	if !slices.Equal([]error{inputErr, headerErr, partErr}, []error{mine, mine, mine}) {
		t.Errorf("got %v, %v and %v", inputErr, headerErr, partErr)
	}
	_, err := f.client.Fit(t.Context(), &pb.FitHeader{TilePoints: 1}, func(context.Context, func(*pb.Chunk) error) error {
		t.Error("the input was read for a header that is refused")
		return nil
	}, client.Handler{})
	if client.Field(err) != "header.tile_points" {
		t.Error(err)
	}
	f.wantEmpty(t)
}

// FuzzFitStream sends any sequence of messages that can be encoded. Run it with -fuzzminimizetime 1x:
// a server's coverage varies from run to run, so minimising never ends.
func FuzzFitStream(f *testing.F) {
	encode := func(m proto.Message) []byte { data, _ := proto.Marshal(m); return data }
	points := encode(servertest.Chunk(servertest.Terrain(8, 1, 1)[0]))
	square := &pb.Mesh{Shape: pb.CellShape_CELL_SHAPE_TRIANGLE, X: []float64{0, 1, 0, 1}, Y: []float64{0, 0, 1, 1}, Z: []float64{1, 2, 3, 5}, Corners: []int32{0, 1, 2, 1, 3, 2}}
	for scheme := range pb.Scheme(11) {
		options := &pb.Options{Scheme: scheme}
		switch scheme {
		case pb.Scheme_SCHEME_QUASI, pb.Scheme_SCHEME_LAGRANGE_QUAD, pb.Scheme_SCHEME_LAGRANGE_TET:
			options.MeshSize = []float64{300}
		case pb.Scheme_SCHEME_HIERARCHY:
			options.Tolerance = 1
		}
		job := &pb.JobOptions{Key: "k", Keep: scheme%2 == 0}
		f.Add(encode(servertest.Header(&pb.FitHeader{Options: options, Output: pb.Output(scheme % 4)}, job)), points, []byte{}, []byte{0, 1, 3})
	}
	raster := &pb.FitHeader{RasterInput: &pb.RasterInput{Grid: &pb.Grid{Columns: 2, Rows: 2, ColumnStepX: 1, RowStepY: 1}}}
	f.Add(encode(servertest.Header(raster, nil)), encode(servertest.Chunk(&pb.Chunk{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float32Samples: []float32{1, 2}}}})), points, []byte{0, 1, 1, 3})
	f.Add(encode(servertest.Header(nil, nil)), encode(servertest.Chunk(&pb.Chunk{Data: &pb.Chunk_Tin{Tin: square}})), encode(servertest.Resume("x", 1, 2)), []byte{0, 1, 3, 2})

	s := start(f, server.Config{DataDir: f.TempDir(), MaxRasterCells: 1 << 16, MaxMeshCells: 1 << 10})
	f.Fuzz(func(t *testing.T, a, b, c, order []byte) {
		messages := []*pb.FitRequest{{}, {}, {}, servertest.Finish()}
		for i, data := range [][]byte{a, b, c} {
			if proto.Unmarshal(data, messages[i]) != nil {
				messages[i].Reset()
				messages[i].ProtoReflect().SetUnknown(data) // sent as it is
			}
		}
		var sent []*pb.FitRequest
		for _, i := range order[:min(len(order), 8)] {
			sent = append(sent, messages[i%4])
		}
		got, _, err := servertest.Exchange(t.Context(), s.api, sent...)
		explained := client.Field(err) != "" || status.Code(err) == codes.ResourceExhausted || status.Code(err) == codes.NotFound
		if err == nil && got.Summary == nil || err != nil && !explained {
			t.Fatalf("%v ended with %v", sent, err)
		}
		jobs, _ := s.client.Jobs(t.Context())
		for _, job := range jobs {
			_ = s.client.Delete(t.Context(), job.Id) // it may be leaving by itself
		}
		s.wantEmpty(t)
	})
}
