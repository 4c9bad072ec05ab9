// Package jobs looks after the server's jobs, from the first message to their deletion.
//
// A job's input is a journal that can be replayed, and its tiles are pure functions of the input.
// So results are never stored: to resume is to compute again from the tile that the client lacks.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/kept"
	"github.com/splined/splined/pkg/parallel"
)

// Executor runs the tiles of planned jobs.
type Executor interface {
	// Tiles is engine.Result.Tiles, wherever the tasks run. It may be called again for one
	// job, after the call before has returned or the server has restarted. status says what the
	// job is waiting for, or with "" that it no longer waits; any goroutine may call it.
	Tiles(ctx context.Context, jobID string, result *engine.Result, first int, deliver func(*pb.TilePart, engine.Totals) error, status func(string)) error
	// Forget is called when a job needs no more tiles, for good. It may be called for a job
	// that Tiles has never seen, and more than once.
	Forget(ctx context.Context, jobID string) error
}

// Local is the Executor that runs tiles on the server's own pool.
type Local struct{}

// Tiles implements Executor.
func (Local) Tiles(ctx context.Context, _ string, result *engine.Result, first int, deliver func(*pb.TilePart, engine.Totals) error, _ func(string)) error {
	return result.Tiles(ctx, first, deliver)
}

// Forget implements Executor.
func (Local) Forget(context.Context, string) error { return nil }

// Config is server.Config with every default filled in, as far as it concerns jobs.
type Config struct {
	Workers                int
	Memory, MaxDisk        int64
	Limits                 store.Limits
	MaxJobs, MaxStoredJobs int
	DataDir                string
	// TTL is how long an unused job stays, and Linger how long its input stays loaded.
	TTL, Linger time.Duration
	Executor    Executor
	Log         *slog.Logger
}

// Manager has all the jobs of a server.
type Manager struct {
	config Config
	// Half of the memory is the pool's. The other half is for input and for the library's tiles.
	pool                *parallel.Pool
	library             *kept.Library
	input, disk, active *budget.Account
	// loaded counts the jobs that have a run.
	loaded atomic.Int64
	// dir is nil if jobs end with the server.
	dir *datadir.Dir

	ctx        context.Context
	stop       context.CancelCauseFunc
	background sync.WaitGroup

	mu    sync.Mutex
	jobs  map[string]*job
	keyed map[ownedKey]*job
}

type ownedKey struct{ owner, key string }

// ErrStopping is what ends the calls that outlast a drain. Clients retry it.
var ErrStopping = status.Error(codes.Unavailable, "the server is stopping")

// New takes up the jobs of the data directory. The Manager must be closed.
func New(config Config) (m *Manager, err error) {
	m = &Manager{
		config: config, pool: parallel.NewPool(config.Workers, config.Memory/2), jobs: map[string]*job{}, keyed: map[ownedKey]*job{},
		input:  &budget.Account{Limit: config.Memory / 2, Flag: "--memory", Over: fmt.Sprintf("meshes and values stay in memory, and would take more than half of %v", budget.Bytes(config.Memory))},
		disk:   &budget.Account{Limit: config.MaxDisk, Flag: "--max-disk", Over: fmt.Sprintf("the jobs would take more than %v of disk", budget.Bytes(config.MaxDisk))},
		active: &budget.Account{Limit: int64(config.MaxJobs), Flag: "--max-jobs", Over: fmt.Sprintf("%d jobs are running, and no more may", config.MaxJobs)},
	}
	m.library = &kept.Library{Pool: m.pool, Memory: config.Memory / 4, MaxRasterCells: config.Limits.MaxRasterCells}
	m.ctx, m.stop = context.WithCancelCause(context.Background())
	if config.DataDir != "" {
		if m.dir, err = datadir.Open(config.DataDir); err != nil {
			return nil, err
		}
		if err := m.restore(); err != nil {
			m.Close()
			return nil, err
		}
	}
	m.background.Go(m.tidy)
	return m, nil
}

// Interrupt ends all calls and all work with ErrStopping.
func (m *Manager) Interrupt() { m.stop(ErrStopping) }

// Close frees all but the data directory's files. Every call must have returned.
func (m *Manager) Close() {
	m.Interrupt()
	m.background.Wait()
	for _, j := range m.jobs {
		j.unload()
		j.closeSurface()
	}
	if m.dir != nil {
		m.dir.Close()
	}
}

// Stats is what the jobs use at one moment.
type Stats struct {
	Pool parallel.Usage
	// Active counts the jobs and the calls on surfaces that --max-jobs limits; Stored, all jobs.
	Active, Stored    int
	InputMemory, Disk int64
}

// Stats returns what the jobs use now.
func (m *Manager) Stats() Stats {
	m.mu.Lock()
	defer m.mu.Unlock()
	return Stats{Pool: m.pool.Usage(), Active: int(m.active.Used()), Stored: len(m.jobs), InputMemory: m.input.Used(), Disk: m.disk.Used()}
}

// Contended reports whether a task waits for memory that another job could free.
func (m *Manager) Contended() bool { return m.pool.Usage().Starved > 0 && m.active.Used() > 1 }

func (m *Manager) tempDir() string {
	if m.dir == nil {
		return ""
	}
	return m.dir.Temp()
}

// space lets input have a quarter of the memory before it goes to disk.
func (m *Manager) space() store.Space {
	return store.Space{
		Dir:    m.tempDir(),
		Memory: func(bytes int64) bool { return m.input.Try(bytes, m.config.Memory/4) },
		Disk:   m.disk.Take,
		Free:   func(memory, disk int64) { m.input.Free(memory); m.disk.Free(disk) },
	}
}

// find needs m.mu. Another owner's job looks just like none.
func (m *Manager) find(owner, id string) (*job, error) {
	if j := m.jobs[id]; j != nil && j.record.Owner == owner {
		return j, nil
	}
	return nil, status.Errorf(codes.NotFound, "there is no job %.64q; it may have been deleted, or have expired", id)
}

// add needs m.mu.
func (m *Manager) add(id string, record datadir.Record) *job {
	j := &job{manager: m, id: id, record: record, turn: make(chan struct{}, 1), used: time.Now(), log: m.config.Log.With("job", id)}
	j.ctx, j.end = context.WithCancelCause(m.ctx)
	if m.dir != nil && (record.Resumable || record.Keep) {
		j.folder = m.dir.Folder(id)
	}
	m.jobs[id] = j
	if record.Key != "" {
		m.keyed[ownedKey{record.Owner, record.Key}] = j
	}
	return j
}

// create needs m.mu. It returns the job with its turn taken, counted as active.
func (m *Manager) create(record datadir.Record) (*job, error) {
	if len(m.jobs) >= m.config.MaxStoredJobs {
		return nil, fault.Exhaustedf("--max-stored-jobs", "the server has %d jobs, and may have no more; delete some", len(m.jobs))
	}
	if err := m.active.Take(1); err != nil {
		return nil, err
	}
	record.Created = time.Now()
	j := m.add(datadir.NewID(record.Created), record)
	j.users = 1
	j.turn <- struct{}{}
	return j, nil
}

// drop needs m.mu.
func (m *Manager) drop(j *job) {
	delete(m.jobs, j.id)
	if key := (ownedKey{j.record.Owner, j.record.Key}); m.keyed[key] == j {
		delete(m.keyed, key)
	}
}

func (m *Manager) restore() error {
	folders, err := m.dir.Folders()
	if err != nil {
		return err
	}
	var unfinished []*job
	for _, folder := range folders {
		record, used, err := folder.Read()
		_, hasSurface := folder.Size(datadir.Surface)
		switch {
		case errors.Is(err, datadir.ErrNoRecord), err == nil && !record.Resumable && !hasSurface && record.Failure == nil:
			if err := folder.RemoveAll(); err != nil {
				return err
			}
		case err != nil:
			m.config.Log.Warn("leaving a job aside: its record cannot be read", "job", folder.ID, "error", err)
		default:
			j := m.add(folder.ID, *record)
			j.restore(used)
			if record.Keep && j.state == pb.JobState_JOB_STATE_FITTING {
				unfinished = append(unfinished, j)
			}
		}
	}
	m.background.Go(func() {
		for _, j := range unfinished {
			j.finishAlone()
		}
	})
	return nil
}
