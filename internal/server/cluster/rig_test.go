package cluster

import (
	"context"
	"crypto/sha256"
	"fmt"
	"hash"
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/natstest"
	"github.com/splined/splined/internal/testkit/servertest"
)

// rig is a NATS server, for fronts and workers in this process.
type rig struct {
	*testing.T
	config Config
	nats   *link.Link
	// status is what a job last said.
	status atomic.Value
}

func newRig(t *testing.T, changes ...func(*server.Options)) *rig {
	t.Parallel()
	url := natstest.Start(t, changes...)
	r := &rig{T: t, config: Config{NATS: link.Config{URLs: url}, Log: natstest.Quiet, Fingerprint: "v1"}, nats: natstest.Connect(t, url)}
	r.status.Store("")
	return r
}

func (r *rig) front(lease time.Duration) *Front {
	f, err := NewFront(r.Context(), FrontConfig{Config: r.config, Lease: lease, PageSize: 1024})
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(f.Close)
	return f
}

// hook is called as a worker starts a tile. Its error is the task's.
type hook func(ctx context.Context, tile int) error

type hookedRunner struct {
	runner
	hook hook
}

func (h hookedRunner) Run(ctx context.Context, tile int, send func(*pb.TilePart) error) (engine.Totals, error) {
	if err := h.hook(ctx, tile); err != nil {
		return engine.Totals{}, err
	}
	return h.runner.Run(ctx, tile, send)
}

// worker starts one with 1 GiB, unless the config says otherwise. stop waits for its end.
func (r *rig) worker(config WorkerConfig, h hook) (stop func()) {
	if config.Config = r.config; config.Memory == 0 {
		config.Memory = 1 << 30
	}
	if h != nil {
		config.newRunner = func(ctx context.Context, work *engine.Work, data io.ReaderAt) (runner, error) {
			real, err := engineRunner(ctx, work, data)
			return hookedRunner{real, h}, err
		}
	}
	ctx, cancel := context.WithCancel(r.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := Work(ctx, config); err != nil {
			r.Error("the worker ended: ", err)
		}
	}()
	stop = func() { cancel(); <-done }
	r.Cleanup(stop)
	return stop
}

func terrain(layout string, points int) *pb.Chunk {
	return enginetest.Points(enginetest.Heights(testkit.OnMap(testkit.Layout(layout, points, 1), 100), func(x, y float64) float64 {
		return 30 * testkit.Franke((x-500000)/100, (y-5000000)/100)
	}))
}

func plan(t *testing.T, header *pb.FitHeader, chunks ...*pb.Chunk) *engine.Result {
	job, err := engine.NewJob(header, engine.Alone(2, engine.DefaultMemory))
	for i := 0; i < len(chunks) && err == nil; i++ {
		err = job.Add(chunks[i])
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(job.Close)
	result, err := job.Finish(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// smallJob has an even number of tiles.
func smallJob(t *testing.T, tiles int) *engine.Result {
	return plan(t, &pb.FitHeader{TilePoints: 500, Output: pb.Output_OUTPUT_COMPACT}, terrain("uniform", 500*tiles))
}

// transcript digests all that is delivered, in its order.
type transcript struct {
	digest       hash.Hash
	parts, bytes int
}

func (t *transcript) deliver(part *pb.TilePart, totals engine.Totals) error {
	data, err := proto.MarshalOptions{Deterministic: true}.Marshal(part)
	t.digest.Write(fmt.Append(data, totals))
	t.parts, t.bytes = t.parts+1, t.bytes+len(data)
	return err
}

func (t *transcript) String() string {
	return fmt.Sprintf("%d parts of %d bytes, digest %x", t.parts, t.bytes, t.digest.Sum(nil))
}

// start runs a job on the cluster, calling before, if any, ahead of each delivery. wait returns
// the job's error; if there is none, it compares the results with those of this process.
func (r *rig) start(ctx context.Context, f *Front, job *engine.Result, first int, before func(*pb.TilePart)) (wait func() error) {
	got, done := &transcript{digest: sha256.New()}, make(chan error, 1)
	go func() {
		done <- f.Tiles(ctx, "job", job, first, func(part *pb.TilePart, totals engine.Totals) error {
			if before != nil {
				before(part)
			}
			return got.deliver(part, totals)
		}, func(status string) { r.status.Store(status) })
	}()
	return func() error {
		if err := <-done; err != nil {
			return err
		}
		want := &transcript{digest: sha256.New()}
		if err := job.Tiles(ctx, first, want.deliver); err != nil || want.parts == 0 || got.String() != want.String() {
			return fmt.Errorf("the cluster gave %v, and one process %v (error: %w)", got, want, err)
		}
		return nil
	}
}

func (r *rig) run(f *Front, job *engine.Result) error { return r.start(r.Context(), f, job, 0, nil)() }

// finish expects a job to succeed and to leave nothing.
func (r *rig) finish(wait func() error) {
	r.Helper()
	if err := wait(); err != nil {
		r.Fatal(err)
	}
	natstest.AwaitEmpty(r, r.nats)
}

func (r *rig) awaitStatus(text string) {
	r.Helper()
	servertest.Eventually(r, "the job says "+text, func() bool { return strings.Contains(r.status.Load().(string), text) })
}

// queue returns how many tasks the queue has, and how many it ever had.
func (r *rig) queue() (now, ever uint64) {
	stream, err := r.nats.JS.Stream(r.Context(), queueName)
	if err != nil {
		r.Fatal(err)
	}
	return stream.CachedInfo().State.Msgs, stream.CachedInfo().State.LastSeq
}

func (r *rig) awaitTasks(n uint64) {
	r.Helper()
	servertest.Eventually(r, fmt.Sprint(n, " tasks are in the queue"), func() bool { now, _ := r.queue(); return now == n })
}

func (r *rig) onlyRun() string {
	r.Helper()
	runs, err := bucket.Runs(r.Context(), r.nats)
	if len(runs) != 1 {
		r.Fatalf("the runs are %q, %v", runs, err)
	}
	return runs[0]
}
