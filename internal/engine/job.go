package engine

import (
	"context"
	"io"
	"sync/atomic"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/pkg/parallel"
)

// Config is what a job may use.
type Config struct {
	Pool *parallel.Pool
	// Memory is the most that one job may have, in bytes.
	Memory int64
	// Space takes the input. A job asks it for no more memory than a quarter of its own.
	Space  store.Space
	Limits store.Limits
}

// DefaultLimits are well above real use.
var DefaultLimits = store.Limits{MaxPoints: 1e10, MaxRasterCells: 1e11, MaxMeshCells: 1e9}

// Alone returns the Config of a job that has a machine to itself.
func Alone(workers int, memory int64) Config {
	return Config{
		Pool: parallel.NewPool(workers, memory/2), Memory: memory, Limits: DefaultLimits,
		Space: store.Space{Memory: func(int64) bool { return true }, Disk: func(int64) error { return nil }, Free: func(int64, int64) {}},
	}
}

// Job is a fit that is taking its input. It is for one goroutine.
type Job struct {
	// Header has the settings in force.
	Header *pb.FitHeader
	config Config
	entry  catalog.Entry
	input  *store.Builder
	lines  lineCollector
	// finishInput is the Finish of input, or for an update its FinishRevision.
	finishInput func(context.Context, store.Runner) (*store.Manifest, io.ReaderAt, error)
	// received is the size of the chunks so far, in bytes.
	received int
}

// NewJob checks a header. The job must be closed.
func NewJob(header *pb.FitHeader, config Config) (j *Job, err error) {
	j = &Job{config: config}
	if j.Header, err = Resolve(header, config.Pool.Workers(), config.Memory); err != nil {
		return nil, err
	}
	j.entry = catalog.Of(j.Header.Options)
	columns := store.Columns{Value: j.entry.Volume, Order: catalog.GivenOrder(j.Header.Options)}
	if j.input, err = store.NewBuilder(j.Header, columns, limitSpace(config.Space, j.Header.Memory/4), config.Limits); err != nil {
		return nil, err
	}
	j.finishInput = j.input.Finish
	return j, nil
}

func limitSpace(space store.Space, limit int64) store.Space {
	var held atomic.Int64
	limited := space
	limited.Memory = func(bytes int64) bool {
		if held.Add(bytes) <= limit && space.Memory(bytes) {
			return true
		}
		held.Add(-bytes)
		return false
	}
	limited.Free = func(memory, disk int64) {
		held.Add(-memory)
		space.Free(memory, disk)
	}
	return limited
}

// Close frees the job's memory and disk, and ends the use of its Result.
func (j *Job) Close() { j.input.Close() }

// Add takes a chunk, which it does not keep. After an error the job can only be closed.
func (j *Job) Add(chunk *pb.Chunk) error {
	name := wire.Name(j.Header.Options.Scheme)
	if err := wire.CheckKnown("chunk", chunk); err != nil {
		return err
	}
	switch {
	case chunk.GetMesh() != nil && !j.entry.TakesMesh():
		return fault.Invalidf("chunk.mesh", "the scheme %s has no use for `mesh`", name)
	case chunk.GetValues() != nil && !j.entry.ChoosesSites():
		return fault.Invalidf("chunk.values", "the scheme %s takes no values at interpolation points; the Lagrange schemes do", name)
	case chunk.GetMesh() == nil && j.Header.Output == pb.Output_OUTPUT_SITES:
		return fault.Invalidf("chunk", "a job for interpolation points takes only a mesh")
	}
	j.received += proto.Size(chunk)
	if lines := chunk.GetLines(); lines != nil {
		return j.lines.add(j.Header, lines)
	}
	return j.input.Add(chunk)
}

// Work is all that running a job's tasks takes, besides its flat data. It is plain data.
type Work struct {
	Header       *pb.FitHeader
	Manifest     *store.Manifest
	Plan         *scheme.Plan
	Frame        render.Frame
	MaxMeshCells int64
	// Smoothing is nil unless the options ask for it.
	Smoothing *pb.Smoothing
	// Boundary is nil unless the job has one, and Lines unless it has points and any kind of lines.
	Boundary *pb.Features
	Lines    *pb.LinesSummary
}

// Finish ends the input and plans the tiles.
func (j *Job) Finish(ctx context.Context) (*Result, error) {
	small := j.received <= quickInput
	each := func(ctx context.Context, n int, memory int64, work func(context.Context, int) error) error {
		return j.config.Pool.Each(ctx, batch(j.Header, n, memory, small), work)
	}
	manifest, data, err := j.finishInput(ctx, each)
	if err != nil {
		return nil, err
	}
	work := &Work{Header: headerFor(j.Header, manifest.Kind), Manifest: manifest, Plan: new(scheme.Plan), MaxMeshCells: j.config.Limits.MaxMeshCells}
	sites := j.Header.Output == pb.Output_OUTPUT_SITES
	switch {
	case manifest.Mesh == nil && (sites || manifest.Kind == store.Values):
		return nil, fault.Invalidf("chunk.mesh", "interpolation points need a mesh, and none came")
	case manifest.Kind == store.Nothing && !sites:
		return nil, fault.Invalidf("chunk", "no points: the input is empty")
	}
	if err := j.finishLines(ctx, each, work); err != nil {
		return nil, err
	}
	if err := needsPoints(j.Header, manifest.Kind.String()); err != nil && manifest.Kind != store.Points {
		return nil, err
	}
	job, err := work.schemeJob(data)
	if err != nil {
		return nil, err
	}
	job.Each = func(ctx context.Context, n int, work func(context.Context, int) error) error {
		return each(ctx, n, planTaskMemory, work)
	}
	if !sites {
		if err := j.plan(ctx, work, job); err != nil {
			return nil, err
		}
		if err := work.assessSmoothing(ctx, job); err != nil {
			return nil, err
		}
	}
	runner, err := newRunner(ctx, work, job)
	if err != nil {
		return nil, err
	}
	return &Result{Work: work, Data: data, runner: runner, pool: j.config.Pool, small: small && work.Frame.Grid.Whole().Cells() <= quickCells}, nil
}

// planTaskMemory is set aside for each of a scheme's planning tasks.
const planTaskMemory = 16 << 20

func (j *Job) plan(ctx context.Context, work *Work, job *scheme.Job) (err error) {
	if work.Plan, err = j.entry.Plan(ctx, job); err != nil || j.Header.Output != pb.Output_OUTPUT_RASTER {
		return err
	}
	work.Frame, err = render.NewFrame(j.Header.Raster, work.outline(), j.config.Limits.MaxRasterCells)
	return err
}

func (w *Work) schemeJob(data io.ReaderAt) (*scheme.Job, error) {
	input, err := store.Open(w.Header, w.Manifest, data)
	return &scheme.Job{
		Options: w.Header.Options, Input: input, TilePoints: int(w.Header.TilePoints), Memory: w.Header.Memory, MaxMeshCells: w.MaxMeshCells,
	}, err
}

// A job within these bounds takes only a moment, and need not wait for the tasks of large ones.
const (
	quickInput = 512 << 10
	quickCells = 1 << 22
	quickTasks = 4
)

// batch runs no more tasks at once than half of the job's memory holds.
func batch(h *pb.FitHeader, tasks int, taskMemory int64, small bool) parallel.Batch {
	workers := min(int64(h.Workers), max(h.Memory/2/max(taskMemory, 1), 1))
	return parallel.Batch{Tasks: tasks, Workers: int(workers), TaskMemory: taskMemory, ResultMemory: wire.MaxPayload, Quick: small && tasks <= quickTasks}
}
