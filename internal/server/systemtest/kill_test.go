//go:build unix

package systemtest

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/surface/spl"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

// killer kills and restarts a server, each time with other flags, which must not matter.
type killer struct {
	server *servertest.Process
	mu     sync.Mutex
	random *rand.Rand
	kills  map[string]int
}

func (k *killer) intN(n int) int {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.random.IntN(n)
}

func (k *killer) kill(phase string, within time.Duration) error {
	time.Sleep(time.Duration(k.intN(int(within))))
	flags := [][]string{{"--workers", "1"}, {"--workers", "3", "--memory", "64MiB"}, nil}[k.intN(3)]
	k.mu.Lock()
	defer k.mu.Unlock()
	k.kills[phase]++
	return k.server.Restart(flags...)
}

// disturbed runs a job through five kills: two in the upload, one in the fitting and two in the download.
func (k *killer) disturbed(ctx context.Context, header *pb.FitHeader, chunks []*pb.Chunk, parts int) (r *enginetest.Result, reconnects int, err error) {
	var durable atomic.Int64
	var fitting sync.WaitGroup
	var fittingErr error
	half := len(chunks) / 2
	first, second := k.intN(half), half+k.intN(half)
	// The client drops what is acknowledged and cannot read it again, so a point that the server
	// lost after acknowledging it would fail the job.
	input := client.Once(func(ctx context.Context, send func(*pb.Chunk) error) error {
		for i, chunk := range chunks {
			err := send(chunk)
			for i == half && durable.Load() < int64(half) && ctx.Err() == nil {
				time.Sleep(time.Millisecond)
			}
			if err == nil && (i == first || i == second) {
				err = k.kill("upload", 30*time.Millisecond)
			}
			if err != nil {
				return err
			}
		}
		for durable.Load() < int64(len(chunks)) && ctx.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		fitting.Go(func() { fittingErr = k.kill("fitting", 15*time.Millisecond) })
		return nil
	})
	r = new(enginetest.Result)
	handler := servertest.Collect(r)
	third, fourth := k.intN(parts/3), parts/3+k.intN(parts/3)
	handler.Part = func(part *pb.TilePart) error {
		fitting.Wait()
		if r.Parts = append(r.Parts, part); len(r.Parts)-1 == third || len(r.Parts)-1 == fourth {
			return k.kill("download", 5*time.Millisecond)
		}
		return nil
	}
	handler.Durable = durable.Store
	handler.Status = func(status string) {
		if status != "" {
			reconnects++
		}
	}
	r.Summary, err = k.server.Client().Fit(ctx, header, input, handler)
	fitting.Wait()
	return r, reconnects, errors.Join(err, fittingErr)
}

func asFile(t *testing.T, r *enginetest.Result) []byte {
	var file bytes.Buffer
	w, err := spl.NewWriter(&file, r.Plan)
	check(t, err)
	check(t, w.Shared(r.Shared))
	for _, part := range r.Parts {
		check(t, w.Part(part))
	}
	_, err = w.Finish(r.Summary)
	check(t, err)
	return file.Bytes()
}

func TestFiftyKills(t *testing.T) {
	dir := t.TempDir()
	k := &killer{server: start(t, "--data-dir", dir), random: rand.New(rand.NewPCG(8, 50)), kills: map[string]int{}}
	chunks := servertest.Terrain(16000, 40, 1)
	headers := []*pb.FitHeader{
		{TilePoints: 4000},
		{TilePoints: 500, Output: pb.Output_OUTPUT_COMPACT},
		{TilePoints: 4000, Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 0.8, SampleType: pb.SampleType_SAMPLE_TYPE_FLOAT64}},
		{TilePoints: 2000, Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{8}}},
		{TilePoints: 2000, Options: &pb.Options{Scheme: pb.Scheme_SCHEME_POWELL_SABIN, MaxEdge: 25}},
	}
	reconnects := 0
	for _, header := range headers {
		header.Memory = 64 << 20
		want := servertest.Expected(t, header, chunks...)
		for range 2 {
			got, n, err := k.disturbed(testContext(t), header, chunks, len(want.Parts))
			check(t, err)
			if got, want := servertest.Fingerprint(got), servertest.Fingerprint(want); got != want {
				t.Fatalf("%v:\ngot  %s\nwant %s", header, got, want)
			}
			if header.Output == pb.Output_OUTPUT_COMPACT && !bytes.Equal(asFile(t, got), asFile(t, want)) {
				t.Fatal("the files differ")
			}
			reconnects += n
		}
	}
	t.Logf("kills %v, reconnects %d", k.kills, reconnects)
	// A kill goes unnoticed if the rest of the results is already on its way, or if another follows at once.
	if total := k.kills["upload"] + k.kills["fitting"] + k.kills["download"]; total != 50 || reconnects < 25 {
		t.Errorf("%d kills caused %d reconnects", total, reconnects)
	}
	if left := leftovers(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestSplinectlResumesFromAPipe(t *testing.T) {
	dir, server := t.TempDir(), start(t, "--data-dir", t.TempDir(), "--workers", "1")
	text, c := asText(servertest.Terrain(120000, 1, 2)...), server.Client()
	fit := func(name string, flags ...string) []string {
		return append([]string{splinectl, "fit", "-", "-o", filepath.Join(dir, name), "--tile-points", "1000"}, flags...)
	}
	calm := command(t, fit("calm.spl")...)
	calm.Stdin = bytes.NewReader(text)
	check(t, calm.Run())

	var stderr servertest.Buffer
	disturbed := command(t, fit("disturbed.spl", "--server", server.Address)...)
	disturbed.Stderr = &stderr
	pipe, err := disturbed.StdinPipe()
	check(t, err)
	check(t, disturbed.Start())
	killWhen := func(what string, holds func(*pb.Job) bool) {
		servertest.Eventually(t, what, func() bool {
			jobs, _ := c.Jobs(t.Context())
			return len(jobs) == 1 && jobs[0].Active && holds(jobs[0])
		})
		check(t, server.Restart())
	}
	_, err = pipe.Write(text[:len(text)-100])
	check(t, err)
	killWhen("some input is stored", func(j *pb.Job) bool { return j.StoredBytes > 0 })
	_, err = pipe.Write(text[len(text)-100:])
	check(t, errors.Join(err, pipe.Close()))
	killWhen("a tile is done", func(j *pb.Job) bool { return j.TilesDone > 0 })
	if err := disturbed.Wait(); err != nil {
		t.Fatal(err, stderr.String())
	}
	want, _ := os.ReadFile(filepath.Join(dir, "calm.spl"))
	if got, _ := os.ReadFile(filepath.Join(dir, "disturbed.spl")); len(got) == 0 || !bytes.Equal(got, want) {
		t.Error("the files differ")
	}
	if !strings.Contains(stderr.String(), "reconnecting") {
		t.Errorf("no word of a reconnect:\n%s", &stderr)
	}
}

func TestWithoutADataDirectoryTheInputIsReadAgain(t *testing.T) {
	server, header, chunks := start(t), &pb.FitHeader{TilePoints: 4000}, servertest.Terrain(16000, 4, 3)
	run := func(input client.Input) (*enginetest.Result, error) {
		got := new(enginetest.Result)
		handler := servertest.Collect(got)
		handler.Part = func(part *pb.TilePart) error {
			if got.Parts = append(got.Parts, part); len(got.Parts) == 2 {
				return server.Restart()
			}
			return nil
		}
		var err error
		got.Summary, err = server.Client().Fit(testContext(t), header, input, handler)
		return got, err
	}
	got, err := run(client.Chunks(chunks...))
	check(t, err)
	if servertest.Fingerprint(got) != servertest.Fingerprint(servertest.Expected(t, header, chunks...)) {
		t.Error("the results differ")
	}
	if _, err := run(client.Once(client.Chunks(chunks...))); !errors.Is(err, client.ErrInputGone) {
		t.Errorf("from a pipe: %v", err)
	}
	seed := uint64(0)
	if _, err := run(func(ctx context.Context, send func(*pb.Chunk) error) error {
		seed++
		return client.Chunks(servertest.Terrain(16000, 4, seed)...)(ctx, send)
	}); !errors.Is(err, client.ErrInputChanged) {
		t.Errorf("from input that changes: %v", err)
	}
}

func TestAKeptSurfaceIsFinishedAfterAKillWithNoClient(t *testing.T) {
	server, ctx := start(t, "--data-dir", t.TempDir(), "--workers", "1"), testContext(t)
	api, conn := server.Plain()
	chunks := servertest.Terrain(60000, 2, 4)
	stream, id := openJob(t, api, &pb.JobOptions{Key: "k", Keep: true}, chunks...)
	check(t, stream.Send(servertest.Finish()))
	for durable := false; !durable; {
		response, err := stream.Recv()
		check(t, err)
		durable = response.GetProgress().GetInputDurable() || response.GetPlan() != nil
	}
	server.Kill()
	check(t, conn.Close())
	for range 2 {
		check(t, server.Restart())
		c := server.Client()
		servertest.Eventually(t, "the surface is kept", func() bool { job, _ := c.Job(ctx, id); return job.GetKept() })
		p := chunks[1].GetPoints()
		got, err := c.Surface(id).Evaluate(ctx, p.X[:9], p.Y[:9], nil)
		check(t, err)
		for i, z := range got.Value {
			if !(z-p.Z[i] < 1e-9 && p.Z[i]-z < 1e-9) {
				t.Errorf("point %d has height %v, not %v", i, z, p.Z[i])
			}
		}
	}
}
