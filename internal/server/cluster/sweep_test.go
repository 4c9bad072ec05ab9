package cluster

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/testkit/natstest"
	"github.com/splined/splined/internal/testkit/servertest"
)

func TestCancellingStopsTheTasksAndLeavesNothing(t *testing.T) {
	r := newRig(t)
	started, stopped := make(chan struct{}), make(chan struct{})
	r.worker(WorkerConfig{}, func(ctx context.Context, tile int) error {
		if tile == 2 {
			close(started)
			<-ctx.Done()
			close(stopped)
		}
		return ctx.Err()
	})
	ctx, cancel := context.WithCancel(t.Context())
	wait := r.start(ctx, r.front(0), smallJob(t, 8), 0, nil)
	<-started
	cancel()
	if err := wait(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	<-stopped
	natstest.AwaitEmpty(t, r.nats)
}

func TestCancellingAtAnyMomentLeavesNothing(t *testing.T) {
	r := newRig(t)
	f, job := r.front(0), smallJob(t, 8)
	for i := range 20 {
		ctx, cancel := context.WithTimeout(t.Context(), time.Duration(i*i)*50*time.Microsecond)
		if err := r.start(ctx, f, job, 0, nil)(); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		cancel()
		natstest.AwaitEmpty(t, r.nats)
	}
}

// orphan leaves the run of a front that has died.
func (r *rig) orphan() {
	dying, err := NewFront(r.Context(), FrontConfig{Config: r.config})
	if err != nil {
		r.Fatal(err)
	}
	wait := r.start(r.Context(), dying, smallJob(r.T, 2), 0, nil)
	r.awaitTasks(2)
	dying.Close()
	if wait() == nil {
		r.Fatal("a job without a front or a worker has finished")
	}
	r.onlyRun()
}

func TestForgetFindsWhatADeadFrontLeft(t *testing.T) {
	r := newRig(t)
	r.orphan()
	f := r.front(0)
	if err := f.Forget(t.Context(), "another job"); err != nil {
		t.Fatal(err)
	}
	r.onlyRun()
	r.finish(func() error { return f.Forget(t.Context(), "job") })
}

func TestWorkersSweepUpAfterAFrontThatNeverReturns(t *testing.T) {
	r := newRig(t)
	r.orphan()
	r.config.OrphanAge = 100 * time.Millisecond
	r.worker(WorkerConfig{}, nil)
	natstest.AwaitEmpty(t, r.nats)
}

func TestTheSweepSparesARunThatWaits(t *testing.T) {
	r := newRig(t)
	r.config.OrphanAge = 20 * time.Millisecond
	f := r.front(0)
	wait := r.start(t.Context(), f, smallJob(t, 2), 0, nil)
	r.awaitTasks(2)
	waiting := r.onlyRun()
	if _, err := bucket.Create(t.Context(), r.nats, "younger", 1); err != nil {
		t.Fatal(err)
	}
	servertest.Eventually(t, "only the orphan is swept", func() bool {
		runs, _ := bucket.Runs(t.Context(), r.nats)
		return len(runs) == 1 && runs[0] == waiting
	})
	r.worker(WorkerConfig{}, nil)
	r.finish(wait)
}

func TestAJobOutlivesTheLossOfItsTasks(t *testing.T) {
	r := newRig(t)
	wait := r.start(t.Context(), r.front(200*time.Millisecond), smallJob(t, 2), 0, nil)
	r.awaitTasks(2)
	if err := r.nats.JS.DeleteStream(t.Context(), queueName); err != nil {
		t.Fatal(err)
	}
	r.worker(WorkerConfig{}, nil)
	r.finish(wait)
}

func TestAJobOutlivesTheLossOfItsBucketInMidTile(t *testing.T) {
	r := newRig(t)
	r.worker(WorkerConfig{}, nil)
	// The tile's result has three objects, and the second is lost.
	lose := sync.OnceValue(func() error { return bucket.Delete(t.Context(), r.nats, r.onlyRun()) })
	r.finish(r.start(t.Context(), r.front(0), plan(t, new(pb.FitHeader), terrain("uniform", 13000)), 0, func(*pb.TilePart) {
		if err := lose(); err != nil {
			t.Error(err)
		}
	}))
}
