package server

import (
	"cmp"
	"log/slog"
	"runtime"
	"time"

	"google.golang.org/grpc/codes"

	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/internal/server/jobs"
)

// Executor runs the tiles of planned jobs.
type Executor = jobs.Executor

// Config sets up a server. A zero value means that of Defaults.
type Config struct {
	// Workers and Memory, in bytes, are shared by all jobs.
	Workers int
	Memory  int64
	// InputMemory, for InProcess, takes the place of the share of Memory that holds input.
	InputMemory int64
	// DataDir is where jobs outlive a connection and the server. Without it they do not.
	DataDir string

	// The limits are named after their flags. Sizes are in bytes.
	MaxPoints, MaxRasterCells, MaxMeshCells int64
	MaxMessageSize, MaxDisk                 int64
	MaxJobs, MaxStoredJobs, MaxConnections  int
	// IdleTimeout is how long a client may keep a call waiting; a negative one is for ever.
	IdleTimeout time.Duration
	// JobTTL is how long a job stays after its last use.
	JobTTL time.Duration

	// Gate is nil for plain text and no tokens.
	Gate *auth.Gate

	// Executor is nil for tiles that run in this process.
	Executor Executor
	// Log is nil for silence.
	Log *slog.Logger
	// Observe, if set, is told of each call that ends.
	Observe func(method string, code codes.Code, took time.Duration)

	// private is set for a server that only its own process reaches.
	private bool
}

// Defaults returns the settings of a server that is given none.
func Defaults() Config { return Config{}.filled() }

func (c Config) filled() Config {
	c.Workers = cmp.Or(c.Workers, runtime.GOMAXPROCS(0))
	c.Memory = cmp.Or(c.Memory, engine.DefaultMemory)
	c.MaxPoints = cmp.Or(c.MaxPoints, engine.DefaultLimits.MaxPoints)
	c.MaxRasterCells = cmp.Or(c.MaxRasterCells, engine.DefaultLimits.MaxRasterCells)
	c.MaxMeshCells = cmp.Or(c.MaxMeshCells, engine.DefaultLimits.MaxMeshCells)
	c.MaxMessageSize = cmp.Or(c.MaxMessageSize, 16<<20)
	c.MaxDisk = cmp.Or(c.MaxDisk, 1<<40)
	c.MaxJobs = cmp.Or(c.MaxJobs, 64)
	c.MaxStoredJobs = cmp.Or(c.MaxStoredJobs, 10000)
	c.MaxConnections = cmp.Or(c.MaxConnections, 512)
	c.IdleTimeout = cmp.Or(c.IdleTimeout, 5*time.Minute)
	c.JobTTL = cmp.Or(c.JobTTL, 24*time.Hour)
	return c
}

// callsOfOneCaller is well above MaxJobs, to leave room for a line, and for calls that look after jobs.
func (c Config) callsOfOneCaller() int { return min(2*c.MaxJobs+64, 1<<20) }

// streamWindow is how much of a call's requests may lie unread. For all jobs, it is a quarter of the memory.
func (c Config) streamWindow() int32 {
	return int32(min(max(c.Memory/4/int64(c.MaxJobs), 256<<10), 2<<20))
}

// readBuffer is what a connection holds even when idle. For all of them, it is a sixteenth of the memory.
func (c Config) readBuffer() int {
	return int(min(max(c.Memory/16/int64(c.MaxConnections), 32<<10), 256<<10))
}

func (c Config) forJobs() jobs.Config {
	linger := 30 * time.Second
	if c.IdleTimeout > 0 {
		linger = min(linger, c.IdleTimeout)
	}
	// Large requests have their eighth out of the tasks' half. The Go client sends none.
	taskMemory, pageMemory := c.Memory/2-c.Memory/8, c.Memory/4
	if c.private {
		taskMemory, pageMemory = c.Memory/2, cmp.Or(c.InputMemory, budget.Spare(c.Memory)/4)
	}
	return jobs.Config{
		Workers: c.Workers, Memory: c.Memory, TaskMemory: taskMemory, PageMemory: pageMemory, DataDir: c.DataDir, MaxDisk: c.MaxDisk, MaxJobs: c.MaxJobs, MaxStoredJobs: c.MaxStoredJobs,
		Limits: store.Limits{MaxPoints: c.MaxPoints, MaxRasterCells: c.MaxRasterCells, MaxMeshCells: c.MaxMeshCells},
		TTL:    c.JobTTL, Linger: linger, Executor: cmp.Or[Executor](c.Executor, jobs.Local{}), Gate: c.Gate, Log: c.Log,
	}
}
