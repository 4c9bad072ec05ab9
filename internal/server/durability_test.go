package server_test

import (
	"bytes"
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc/codes"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

// store sends requests, the first a header, and leaves once all the others are acknowledged.
func (f *fixture) store(t *testing.T, all ...*pb.FitRequest) (id string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stream, err := servertest.Open(ctx, f.api, all...)
	for durable := 0; durable < len(all)-1 || id == ""; {
		check(t, err)
		var response *pb.FitResponse
		response, err = stream.Recv()
		if durable = int(response.GetProgress().GetDurableChunks()); response.GetProgress().GetInputDurable() {
			durable++
		}
		if id == "" {
			id = response.GetAccepted().GetJobId()
		}
	}
	return id
}

func (f *fixture) wantState(t *testing.T, id string, state pb.JobState, says string) *pb.Job {
	t.Helper()
	job, err := f.client.Job(t.Context(), id)
	if err != nil || job.State != state || !strings.Contains(job.Status, says) {
		t.Fatalf("got %v, %v; want %v and %q", job, err, state, says)
	}
	return job
}

func (f *fixture) exchange(t *testing.T, all ...*pb.FitRequest) (*enginetest.Result, error) {
	got, _, err := servertest.Exchange(t.Context(), f.api, all...)
	return got, err
}

// crashed returns a copy of a data directory, which is what a kill at this moment would leave.
func crashed(t *testing.T, dir string) string {
	t.Helper()
	left := t.TempDir()
	check(t, os.CopyFS(left, os.DirFS(dir)))
	return left
}

func untilCancelled(ctx context.Context, _ func(string)) error { <-ctx.Done(); return ctx.Err() }

func TestAQuotaThatAnotherJobFillsKeepsTheInput(t *testing.T) {
	f, chunks := start(t, server.Config{DataDir: t.TempDir(), MaxDisk: 100 << 10}), servertest.Terrain(3000, 3, 1)
	all := requests(nil, &pb.JobOptions{Key: "mine"}, chunks...)
	id := f.store(t, all[:2]...)
	hog := f.store(t, requests(nil, &pb.JobOptions{Key: "other"}, chunks...)[:4]...)
	rest := append([]*pb.FitRequest{servertest.Resume(id, 0, 0)}, all[2:]...)
	if _, err := f.exchange(t, rest...); client.Limit(err) != "--max-disk" || f.Jobs().CheckDisk() == nil {
		t.Fatal(err, f.Jobs().CheckDisk())
	}
	f.wantState(t, id, pb.JobState_JOB_STATE_UPLOADING, "--max-disk")

	// The Go client waits for the room, with input that it cannot read again.
	got := new(enginetest.Result)
	handler := servertest.Collect(got)
	handler.Status = func(status string) {
		if strings.HasPrefix(status, "waiting for room") {
			check(t, f.client.Delete(t.Context(), hog))
		}
	}
	var err error
	got.Summary, err = f.client.Fit(t.Context(), nil, client.Once(client.Chunks(chunks...)), handler)
	check(t, err)
	want := servertest.Expected(t, nil, chunks...)
	wantSame(t, got, want)
	got, err = f.exchange(t, rest...)
	check(t, err)
	wantSame(t, got, want)
}

func TestAShortageInTheFittingKeepsTheInput(t *testing.T) {
	chunks := servertest.Terrain(500, 2, 1)
	for _, shortage := range []error{
		fault.Shortagef("", "NATS can store no more"),
		&os.PathError{Op: "write", Path: "spool", Err: syscall.ENOSPC},
		&os.PathError{Op: "open", Path: "spool", Err: syscall.EMFILE},
	} {
		for _, keep := range []bool{false, true} {
			var short atomic.Bool
			short.Store(true)
			f := start(t, server.Config{DataDir: t.TempDir(), IdleTimeout: 500 * time.Millisecond, Executor: &spy{before: func(context.Context, func(string)) error {
				if short.Load() {
					return shortage
				}
				return nil
			}}})
			_, accepted, err := servertest.Exchange(t.Context(), f.api, requests(nil, &pb.JobOptions{Key: "k", Keep: keep}, chunks...)...)
			if err == nil {
				t.Fatal("no shortage")
			}
			f.wantState(t, accepted.JobId, pb.JobState_JOB_STATE_FITTING, "")
			short.Store(false)
			if keep {
				servertest.Eventually(t, "it is finished with no client", func() bool { job, _ := f.client.Job(t.Context(), accepted.JobId); return job.GetKept() })
			}
			got, err := f.exchange(t, servertest.Resume(accepted.JobId, 0, 0))
			if err != nil || got.Digest() != servertest.Expected(t, nil, chunks...).Digest() {
				t.Errorf("after %v: %s, %v", shortage, got.Digest(), err)
			}
		}
	}
}

func TestAJobDoesWithoutItsTotals(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("no device that is always full")
	}
	dir, header, chunks := t.TempDir(), &pb.FitHeader{TilePoints: 500}, servertest.Terrain(2000, 2, 1)
	f := start(t, server.Config{DataDir: dir})
	id := f.store(t, requests(header, &pb.JobOptions{Key: "k"}, chunks...)[:3]...)
	check(t, os.Symlink("/dev/full", filepath.Join(dir, "jobs", id, "totals")))
	got, err := f.exchange(t, servertest.Resume(id, 0, 0), servertest.Finish())
	check(t, err)
	wantSame(t, got, servertest.Expected(t, header, chunks...))
}

func TestDamageIsDataLossAndTheFilesStay(t *testing.T) {
	whole := t.TempDir()
	f := start(t, server.Config{DataDir: whole, Executor: &spy{before: untilCancelled}})
	id := f.store(t, requests(nil, &pb.JobOptions{Key: "k", Name: "north"}, servertest.Terrain(300, 3, 1)...)...)
	f.Server.Close()
	for _, c := range []struct {
		file   string
		damage func([]byte) []byte
	}{
		{"input", func(b []byte) []byte { b[len(b)/2] ^= 1; return b }},
		{"input", func(b []byte) []byte { return b[:len(b)-1] }},
		{"job.json", func(b []byte) []byte { return bytes.Replace(b, []byte("north"), []byte("nortj"), 1) }},
		{"job.json", func(b []byte) []byte { return b[1:] }},
	} {
		dir := crashed(t, whole)
		path := filepath.Join(dir, "jobs", id, c.file)
		data, err := os.ReadFile(path)
		check(t, err)
		data = c.damage(data)
		check(t, os.WriteFile(path, data, 0o600))
		for range 2 {
			var log servertest.Buffer
			f := start(t, server.Config{DataDir: dir, Log: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelError}))})
			_, err := f.exchange(t, servertest.Resume(id, 0, 0))
			wantCode(t, err, codes.DataLoss)
			f.wantState(t, id, pb.JobState_JOB_STATE_FAILED, "damaged")
			f.Server.Close()
			if after, _ := os.ReadFile(path); !bytes.Equal(after, data) || !strings.Contains(log.String(), `left as they are" job=`+id) {
				t.Errorf("%s has %d bytes of %d, and the log is:\n%s", c.file, len(after), len(data), &log)
			}
		}
		f := start(t, server.Config{DataDir: dir})
		check(t, f.client.Delete(t.Context(), id))
		f.wantEmpty(t)
	}
}

func TestARepeatedHeaderStoresNoChunkTwice(t *testing.T) {
	f := start(t, server.Config{DataDir: t.TempDir()})
	points, recut := servertest.Terrain(400, 4, 1), servertest.Terrain(400, 5, 1)
	raster := &pb.FitHeader{RasterInput: &pb.RasterInput{Grid: &pb.Grid{Columns: 3, Rows: 4, ColumnStepX: 1, RowStepY: 1}}}
	row := func(z float32) *pb.Chunk {
		return &pb.Chunk{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float32Samples: []float32{z, z, z}}}}
	}
	rows := []*pb.Chunk{row(0), row(0), row(0), row(7)}
	for name, c := range map[string]struct {
		header       *pb.FitHeader
		whole, again []*pb.Chunk
		waits, right bool
	}{
		"all again":             {whole: points, again: points, right: true},
		"waits":                 {whole: points, waits: true, right: true},
		"like rows, all again":  {header: raster, whole: rows, again: rows, right: true},
		"like rows, waits":      {header: raster, whole: rows, waits: true, right: true},
		"cut otherwise":         {whole: points, again: recut},
		"then other chunks":     {whole: points, again: slices.Concat(points[:1], points[2:])},
		"fewer than are stored": {whole: points, again: points[:1]},
	} {
		all := requests(c.header, &pb.JobOptions{Key: name}, c.whole...)
		id, again := f.store(t, all[:3]...), requests(c.header, all[0].Job, c.again...)
		if c.waits {
			stream, err := servertest.Open(t.Context(), f.api, all[0])
			check(t, err)
			first, err := stream.Recv()
			check(t, err)
			again = append(all[:1:1], all[1+first.Accepted.DurableChunks:]...)
		}
		got, err := f.exchange(t, again...)
		if !c.right {
			wantCode(t, err, codes.FailedPrecondition)
			got, err = f.exchange(t, servertest.Resume(id, 0, 0), all[3], all[4], all[5])
		}
		if want := servertest.Expected(t, c.header, c.whole...); err != nil || servertest.Fingerprint(got) != servertest.Fingerprint(want) {
			t.Errorf("%s: %v, %v", name, got.Summary, err)
		}
	}
}

func TestStatesOutliveACrash(t *testing.T) {
	dir, chunks := t.TempDir(), servertest.Terrain(1000, 2, 1)
	f := start(t, server.Config{DataDir: dir})
	all := requests(&pb.FitHeader{TilePoints: 500}, &pb.JobOptions{Key: "k"}, chunks...)
	id := f.store(t, all[:3]...)
	start(t, server.Config{DataDir: crashed(t, dir)}).wantState(t, id, pb.JobState_JOB_STATE_UPLOADING, "")
	got, err := f.exchange(t, servertest.Resume(id, 0, 0), all[3])
	check(t, err)
	if job := start(t, server.Config{DataDir: crashed(t, dir)}).wantState(t, id, pb.JobState_JOB_STATE_DONE, ""); job.TilesDone != got.Plan.Tiles {
		t.Errorf("%d of %d tiles are done", job.TilesDone, got.Plan.Tiles)
	}
}

func TestAJobThatKeepsKillingTheServerIsGivenUp(t *testing.T) {
	// Each server "dies" as it fits the poison, and takes with it a job that is fitted meanwhile.
	dir, fitting := t.TempDir(), make(chan struct{}, 9)
	config := server.Config{DataDir: dir, Executor: &spy{before: func(ctx context.Context, _ func(string)) error {
		fitting <- struct{}{}
		return untilCancelled(ctx, nil)
	}}}
	f, chunks := start(t, config), servertest.Terrain(100, 1, 1)
	poison := f.store(t, requests(nil, &pb.JobOptions{Key: "poison", Keep: true}, chunks...)...)
	bystander := f.store(t, requests(nil, &pb.JobOptions{Key: "bystander"}, chunks...)[:2]...)
	for death := range 5 {
		<-fitting
		all := []*pb.FitRequest{servertest.Resume(bystander, 0, 0), servertest.Finish()}
		stream, err := servertest.Open(t.Context(), f.api, all[:max(2-death, 1)]...)
		for durable, waits := death > 0, false; !durable || death >= 2 && !waits; {
			check(t, err)
			var response *pb.FitResponse
			response, err = stream.Recv()
			durable, waits = durable || response.GetProgress().GetInputDurable(), strings.Contains(response.GetProgress().GetStatus(), "another job")
		}
		if death < 2 {
			<-fitting
		}
		config.DataDir = crashed(t, config.DataDir)
		f.Server.Close()
		if death == 4 {
			config.Executor = nil
		}
		f = start(t, config)
	}
	f.wantState(t, poison, pb.JobState_JOB_STATE_FAILED, "died 5 times")
	_, err := f.exchange(t, servertest.Resume(bystander, 0, 0))
	check(t, err)

	// The manual's way to try again.
	f.Server.Close()
	check(t, os.Remove(filepath.Join(config.DataDir, "jobs", poison, "attempts")))
	f = start(t, config)
	servertest.Eventually(t, "it is kept", func() bool { job, _ := f.client.Job(t.Context(), poison); return job.GetKept() })
}

func TestRepeatingAWholeInputHarmsNothing(t *testing.T) {
	f, chunks := start(t, server.Config{DataDir: t.TempDir()}), servertest.Terrain(400, 4, 1)
	all, want := requests(nil, &pb.JobOptions{Key: "k"}, chunks...), servertest.Expected(t, nil, chunks...)
	_, err := f.exchange(t, all...)
	check(t, err)
	if _, err := f.exchange(t, all...); !client.IsInvalid(err) {
		t.Errorf("chunks after the finish: %v", err)
	}
	got, err := f.exchange(t, all[0])
	check(t, err)
	wantSame(t, got, want)
}
