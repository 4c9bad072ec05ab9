// Package jobs looks after the server's jobs, from the first message to their deletion.
//
// A job's input is a journal that can be replayed, and its tiles are pure functions of the input.
// So results are never stored: to resume is to compute again from the tile that the client lacks.
//
// A Fit call goes through join.go, fit.go, receive.go and send.go, and ending.go decides what becomes of its job.
package jobs

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/kept"
	"github.com/splined/splined/pkg/parallel"
)

// Config is server.Config with every default filled in, as far as it concerns jobs.
type Config struct {
	Workers                     int
	Memory, TaskMemory, MaxDisk int64
	// PageMemory is how much input may lie in memory.
	PageMemory             int64
	Limits                 store.Limits
	MaxJobs, MaxStoredJobs int
	DataDir                string
	// TTL is how long an unused job stays, and Linger how long its input stays loaded.
	TTL, Linger time.Duration
	Gate        *auth.Gate
	Executor    Executor
	Log         *slog.Logger
}

// Manager has all the jobs of a server.
type Manager struct {
	config Config
	// The pool and Intake have half of the memory. The other half is for input and for the library's tiles.
	pool        *parallel.Pool
	library     *kept.Library
	inputMemory *budget.Account
	// Intake is for the server's calls, and for replaying what they sent.
	Intake *call.Intake
	// loaded counts the jobs whose input is loaded.
	loaded atomic.Int64
	counts Counts
	// suspect is full while a job is fitted that may have killed the server before.
	suspect chan struct{}
	// dir is nil if jobs end with the server.
	dir *datadir.Dir

	ctx        context.Context
	stop       context.CancelCauseFunc
	background sync.WaitGroup

	mu    sync.Mutex
	jobs  map[string]*job
	keyed map[ownedKey]*job
	// total is the sum of shares, which has the usage of each owner.
	total  usage
	shares map[string]usage
	line   []*waiter
}

type ownedKey struct{ owner, key string }

// ErrStopping is what ends the calls that outlast a drain. Clients retry it.
var ErrStopping = status.Error(codes.Unavailable, "the server is stopping")

// New takes up the jobs of the data directory. The Manager must be closed.
func New(config Config) (m *Manager, err error) {
	m = &Manager{
		config: config, pool: parallel.NewPool(config.Workers, config.TaskMemory), jobs: map[string]*job{}, keyed: map[ownedKey]*job{},
		shares: map[string]usage{}, suspect: make(chan struct{}, 1),
		inputMemory: &budget.Account{Limit: config.Memory / 2, Flag: "--memory", Over: fmt.Sprintf("meshes and values stay in memory, and would take more than half of %v", budget.Bytes(config.Memory))},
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
	m.library.Dir = m.tempDir()
	m.Intake = call.NewIntake(max(config.Memory/8, 1), m.tempDir())
	m.background.Go(m.tidy)
	m.background.Go(m.finishUnattended)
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

func (m *Manager) tempDir() string {
	if m.dir == nil {
		return ""
	}
	return m.dir.Temp()
}

// find needs m.mu. Another owner's job looks just like none.
func (m *Manager) find(owner, id string) (*job, error) {
	if j := m.jobs[id]; j != nil && j.owner == m.config.Gate.Heir(owner).Owner {
		return j, nil
	}
	return nil, status.Errorf(codes.NotFound, "there is no job %.64q; it may have been deleted, or have expired", id)
}

// add needs m.mu.
func (m *Manager) add(id string, record datadir.Record) *job {
	j := &job{manager: m, id: id, record: record, owner: record.Owner, turn: make(chan struct{}, 1), used: time.Now()}
	j.ctx, j.end = context.WithCancelCause(m.ctx)
	if m.dir != nil && (record.Resumable || record.Keep) {
		j.folder = m.dir.Folder(id)
	}
	m.list(j)
	return j
}

// create needs m.mu. It returns the job with its turn taken, counted as active.
func (m *Manager) create(record datadir.Record) (*job, error) {
	record.Owner, record.Created = m.config.Gate.Heir(record.Owner).Owner, time.Now()
	if err := cmp.Or(m.checkRunning(record.Owner), m.checkStored(record.Owner)); err != nil {
		return nil, err
	}
	j := m.add(datadir.NewID(record.Created), record)
	j.state = pb.JobState_JOB_STATE_UPLOADING
	j.turn <- struct{}{}
	return j, j.enter()
}

// list needs m.mu.
func (m *Manager) list(j *job) {
	m.jobs[j.id] = j
	m.charge(j.owner, usage{stored: 1})
	if j.record.Key != "" {
		m.keyed[ownedKey{j.owner, j.record.Key}] = j
	}
}

// drop needs m.mu.
func (m *Manager) drop(j *job) {
	if m.jobs[j.id] == j {
		delete(m.jobs, j.id)
		m.charge(j.owner, usage{stored: -1})
	}
	if key := (ownedKey{j.owner, j.record.Key}); m.keyed[key] == j {
		delete(m.keyed, key)
	}
}
