package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/server/cluster/bucket"
)

// Defaults of a FrontConfig.
const (
	// DefaultLease is longer than an election in NATS, which takes up to 9 s.
	DefaultLease    = 15 * time.Second
	DefaultPageSize = 64 << 10
	DefaultWindow   = 32 << 20
)

// FrontConfig sets up a Front. Zero values mean the defaults.
type FrontConfig struct {
	Config
	// Replicas is the number of copies that NATS keeps: by default 3 in a cluster, and otherwise 1.
	Replicas int
	// Lease is how long a worker may be silent before its task goes to another.
	Lease time.Duration
	// PageSize is the unit in which workers fetch a job's input.
	PageSize int64
	// Window is about the most bytes of one job's results that wait in NATS, though one tile's always may.
	Window int64
}

// Front is the server.Executor that has workers run the tiles.
type Front struct {
	node
	config FrontConfig
	// refused is the last worker of another build.
	refused atomic.Pointer[greeting]
	// running has the names of the runs that Tiles is working on.
	running sync.Map

	// erasures go on in the background, so that no job waits for NATS in order to end.
	erasures sync.WaitGroup
	sweeper  sync.WaitGroup
	life     context.Context
	end      context.CancelFunc
}

// NewFront connects to NATS and makes the work queue.
func NewFront(ctx context.Context, config FrontConfig) (*Front, error) {
	n, err := join(ctx, config.Config, "server")
	if err != nil {
		return nil, err
	}
	if config.Replicas == 0 && n.Conn.ConnectedClusterName() != "" {
		config.Replicas = 3
	}
	config.Lease, config.PageSize = cmp.Or(config.Lease, DefaultLease), cmp.Or(config.PageSize, DefaultPageSize)
	config.Window = cmp.Or(config.Window, DefaultWindow)
	f := &Front{node: n, config: config}
	if err := cmp.Or(f.start(ctx), f.greetWorkers(&f.refused), f.Conn.Flush()); err != nil {
		n.Close()
		return nil, err
	}
	f.life, f.end = context.WithCancel(context.Background())
	f.sweeper.Go(func() { f.sweep(f.life, config.OrphanAge) })
	f.Log.Info("tiles go to workers", "build", f.build, "replicas", max(config.Replicas, 1))
	return f, nil
}

// start gives a new NATS cluster the time to elect its leaders.
func (f *Front) start(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	var last error
	err := f.Do(ctx, func(ctx context.Context) error {
		err := f.makeQueue(ctx, f.config.Replicas, f.config.Lease)
		if errors.Is(err, nats.ErrNoResponders) {
			return jetstream.ErrJetStreamNotEnabled
		}
		if err != nil && ctx.Err() == nil {
			if last == nil {
				f.Log.Warn("no work queue yet", "error", err)
			}
			last = err
		}
		return err
	})
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("making the work queue with --nats-replicas %d: %w", max(f.config.Replicas, 1), cmp.Or(last, err))
	}
	return err
}

// Close ends the front, once Tiles has returned. What cannot be erased in a few seconds is left to a later sweep.
func (f *Front) Close() {
	impatience := time.AfterFunc(5*time.Second, f.end)
	defer impatience.Stop()
	f.erasures.Wait()
	f.end()
	f.sweeper.Wait()
	f.node.Close()
}

// Check returns what a job would have to wait for.
func (f *Front) Check(ctx context.Context) error {
	err := f.Once(ctx, func(ctx context.Context) error {
		_, err := f.JS.AccountInfo(ctx)
		return err
	})
	if err != nil {
		return fmt.Errorf("NATS does not answer: %w", err)
	}
	if f.Deserted(ctx, workersSubject(f.build)) {
		return errors.New("no worker is connected")
	}
	return nil
}

// maxFruitlessRuns is how often in a row NATS may lose a job before any more of it is done.
const maxFruitlessRuns = 3

// Tiles implements server.Executor.
func (f *Front) Tiles(ctx context.Context, jobID string, result *engine.Result, first int, deliver func(*pb.TilePart, engine.Totals) error, status func(string)) (err error) {
	d := &delivery{deliver: deliver, tile: first, tiles: int(result.Plan().Tiles)}
	for fruitless := 0; fruitless < maxFruitlessRuns && d.tile < d.tiles; fruitless++ {
		name, start := newRunName(jobID), d.tile
		f.running.Store(name, nil)
		f.inBackground(func(ctx context.Context) error { return f.eraseJob(ctx, jobID) })
		err = f.run(ctx, name, result, d, status)
		f.running.Delete(name)
		f.inBackground(func(ctx context.Context) error { return f.erase(ctx, name) })
		if !errors.Is(err, bucket.ErrGone) && !errors.Is(err, bucket.ErrDamaged) {
			return err
		}
		f.Log.Warn("NATS lost a part of a job", "job", jobID, "error", err)
		if d.tile > start {
			fruitless = -1
		}
	}
	if d.tile >= d.tiles {
		return nil
	}
	return err
}

func (f *Front) inBackground(erase func(context.Context) error) {
	f.erasures.Go(func() {
		if err := erase(f.life); err != nil {
			f.Log.Warn("could not clear NATS of a run", "error", err)
		}
	})
}

// Forget implements server.Executor. It also finds what the job left before this server's restart.
func (f *Front) Forget(ctx context.Context, jobID string) error {
	if !f.Conn.IsConnected() {
		f.inBackground(func(ctx context.Context) error { return f.eraseJob(ctx, jobID) })
		return nil
	}
	return f.eraseJob(ctx, jobID)
}

// eraseJob erases the runs of a job that have ended.
func (f *Front) eraseJob(ctx context.Context, jobID string) error {
	runs, err := bucket.Runs(ctx, f.Link)
	for _, run := range runs {
		if _, running := f.running.Load(run); err == nil && !running && strings.HasPrefix(run, runPrefix(jobID)) {
			err = f.erase(ctx, run)
		}
	}
	return err
}
