package cluster

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/testkit/natstest"
	"github.com/splined/splined/internal/testkit/servertest"
)

func TestErrorsKeepTheirKindAndCause(t *testing.T) {
	r := newRig(t)
	var tries atomic.Int64
	var trouble atomic.Value
	r.worker(WorkerConfig{}, func(_ context.Context, tile int) error {
		if tile != 1 {
			return nil
		}
		return trouble.Load().(func(int64) error)(tries.Add(1))
	})
	f, job := r.front(0), smallJob(t, 2)
	run := func(wantTries int64, with func(try int64) error) error {
		tries.Store(0)
		trouble.Store(with)
		err := r.run(f, job)
		if natstest.AwaitEmpty(t, r.nats); tries.Load() != wantTries {
			t.Errorf("%d tries, want %d, for: %v", tries.Load(), wantTries, err)
		}
		return err
	}

	err := run(1, func(int64) error { return fault.Invalidf("chunk.mesh", "cell 7 is 100%% flat") })
	if e, ok := errors.AsType[*fault.Invalid](err); !ok || e.Field != "chunk.mesh" || err.Error() != "cell 7 is 100% flat" {
		t.Errorf("bad input came back as %#v", err)
	}
	limit := fmt.Errorf("tile 1: %w", fault.Exhaustedf("--memory", "too large"))
	err = run(1, func(int64) error { return limit })
	if e, ok := errors.AsType[*fault.Exhausted](err); !ok || e.Flag != "--memory" || err.Error() != limit.Error() {
		t.Errorf("a limit came back as %#v", err)
	}
	err = run(maxAttempts, func(int64) error { panic("index out of range") })
	if err == nil || !strings.Contains(err.Error(), "tile 1 failed 5 times") || !strings.Contains(err.Error(), "index out of range") {
		t.Errorf("a panic came back as %v", err)
	}
	if err := run(maxAttempts, func(try int64) error {
		if try < maxAttempts {
			return errors.New("a passing trouble")
		}
		return nil
	}); err != nil {
		t.Errorf("a task that succeeded at its last try: %v", err)
	}
}

func TestATaskThatKillsItsWorkersFailsItsJob(t *testing.T) {
	r := newRig(t)
	f := r.front(50 * time.Millisecond)
	wait := r.start(t.Context(), f, smallJob(t, 1), 0, nil)
	queue, err := f.consumer(t.Context())
	for taken := 0; taken < maxAttempts && err == nil; taken++ {
		_, err = queue.Next() // and never a word more
	}
	if err != nil {
		t.Fatal(err)
	}
	r.worker(WorkerConfig{}, nil)
	if err := wait(); err == nil || !strings.Contains(err.Error(), "tile 0 was started 5 times, and each time its worker died") {
		t.Errorf("got %v", err)
	}
	natstest.AwaitEmpty(t, r.nats)
}

func TestAFullStoreIsALimit(t *testing.T) {
	r := newRig(t, func(o *server.Options) { o.JetStreamMaxStore = 300 << 10 })
	r.worker(WorkerConfig{}, nil)
	f := r.front(0)
	for name, points := range map[string]int{"the input": 40000, "a result": 2000} {
		err := r.run(f, plan(t, new(pb.FitHeader), terrain("uniform", points)))
		if e, ok := errors.AsType[*fault.Exhausted](err); !ok || !e.Passing || !strings.Contains(err.Error(), "max_file_store") {
			t.Errorf("no room for %s: %v", name, err)
		}
		natstest.AwaitEmpty(t, r.nats)
	}
	r.finish(r.start(t.Context(), f, smallJob(t, 2), 0, nil))
}

func TestAFrontSaysWhatNATSLacks(t *testing.T) {
	r := newRig(t)
	if _, err := NewFront(t.Context(), FrontConfig{Config: r.config, Replicas: 3}); err == nil || !strings.Contains(err.Error(), "--nats-replicas") {
		t.Errorf("three replicas on one server: %v", err)
	}
	r.config.NATS.URLs = natstest.Start(t, func(o *server.Options) { o.JetStream = false })
	if _, err := NewFront(t.Context(), FrontConfig{Config: r.config}); err == nil || !strings.Contains(err.Error(), "nats-server -js") {
		t.Errorf("without JetStream: %v", err)
	}
}

func TestAWorkerOfAnotherBuildIsRefused(t *testing.T) {
	r := newRig(t)
	stranger, ended := WorkerConfig{Config: r.config, Memory: 1 << 30}, make(chan error, 2)
	stranger.Fingerprint = "v2"
	work := func() { ended <- Work(t.Context(), stranger) }
	// One is there before the front, and one comes after it.
	go work()
	servertest.Eventually(t, "the worker listens", func() bool { return !r.nats.Deserted(t.Context(), workersSubject("v2")) })
	wait := r.start(t.Context(), r.front(0), smallJob(t, 2), 0, nil)
	work()
	for range 2 {
		if err := <-ended; err == nil || !strings.Contains(err.Error(), `it runs "v1", and this worker "v2"`) {
			t.Errorf("the worker ended with %v", err)
		}
	}
	r.awaitStatus(`was refused, since it runs "v2" and the server "v1"`)
	r.awaitTasks(2)
	r.worker(WorkerConfig{}, nil)
	r.finish(wait)
}

func TestATaskThatIsHandedBackKeepsItsAttempts(t *testing.T) {
	r := newRig(t)
	wait := r.start(t.Context(), r.front(time.Hour), smallJob(t, 1), 0, nil)
	for range maxAttempts + 1 {
		started := make(chan struct{})
		stop := r.worker(WorkerConfig{}, func(ctx context.Context, _ int) error { close(started); <-ctx.Done(); return ctx.Err() })
		select {
		case <-started:
		case <-time.After(time.Minute):
			t.Fatal("the task did not come again: ", wait())
		}
		stop()
	}
	r.worker(WorkerConfig{}, nil)
	r.finish(wait)
}

// All of the stalled job's results would be more than the store holds.
func TestUnreadResultsLeaveRoomForOthers(t *testing.T) {
	r := newRig(t, func(o *server.Options) { o.JetStreamMaxStore = 5 << 20 })
	r.worker(WorkerConfig{Workers: 8}, nil)
	f, stalled, read := r.front(0), make(chan struct{}), make(chan struct{})
	f.config.Window = 1 << 20
	wait := r.start(t.Context(), f, plan(t, &pb.FitHeader{TilePoints: 500}, terrain("uniform", 16000)), 0, func(part *pb.TilePart) {
		if part.Tile == 2 && part.Last {
			close(stalled)
			<-read
		}
	})
	<-stalled
	r.awaitTasks(0)
	if _, ever := r.queue(); ever > 6 {
		t.Errorf("%d tasks were queued", ever)
	}
	if err := r.run(f, smallJob(t, 2)); err != nil {
		t.Error("another job: ", err)
	}
	close(read)
	r.finish(wait)
}
