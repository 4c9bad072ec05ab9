package engine

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
)

// Stream is the results of a job with sections, made while its input arrives. At each stage of
// the input it tries the tasks that may have become possible, and numbers those that succeed. So the
// same chunks give the same tiles in the same order, however fast they come.
//
// End and Room are for the goroutine that feeds the job, and the rest for one other.
type Stream struct {
	outline *Result
	input   *store.Stages

	// released has the attempt that gave each tile so far, and due those that come next.
	released, due []attempt
	// waiting has the other tasks, which none of the stages that have been listed lets go on.
	waiting []waitingTask
	listed  int
	// atLast says that the last stage has been listed.
	atLast bool
	// opened has the stages that are in use.
	opened map[int]*store.Stage

	needs *needs
	// Input is dropped between stages, when so many samples have come, and no attempt is due.
	dropAt, samples int64
	// freed is the first stage that can still be opened.
	freed int
	// whole has all the input, once every tile has been released.
	whole *Work
}

// Stream plans a job from its sections, before any chunk, and takes the place of Finish. If no tile
// can be fitted before the end, it changes nothing, and names what needs all the input.
func (j *Job) Stream(ctx context.Context) (s *Stream, cause string) {
	if cause := NeedsAllInput(j.Header); cause != "" {
		return nil, cause
	}
	input := j.input.InStages()
	if input == nil {
		return nil, "a job whose `sections` span no area, or too vast a one,"
	}
	outline, err := j.planOutline(ctx, input.Outline)
	if err != nil { // it may be for want of the true counts; if not, Finish will find it again
		return nil, "the size of the raster"
	} else if r := outline.runner.output.renderer; r != nil && (r.SharesTiles() || j.Header.RasterInput != nil && !wire.Grid(j.Header.RasterInput.Grid).Aligned()) {
		return nil, "a raster that is turned"
	}
	input.Start()
	s = &Stream{outline: outline, input: input, needs: newNeeds(outline), opened: map[int]*store.Stage{}}
	for task := range outline.runner.Tasks() {
		s.waiting = append(s.waiting, waitingTask{task: task})
	}
	return s, ""
}

func (j *Job) planOutline(ctx context.Context, m *store.Manifest) (*Result, error) {
	work := &Work{Header: j.Header, Manifest: m}
	job, err := work.schemeJob(nil)
	if err != nil {
		return nil, err
	}
	m.Count = j.Header.TilePoints // so that the plan's memory is a full tile's
	err = j.plan(ctx, work, job)
	m.Count = 0
	if err != nil {
		return nil, err
	}
	// Each stage smooths its own terrain.
	job.Options = proto.CloneOf(job.Options)
	job.Options.Smooth = 0
	runner, err := newRunner(ctx, work, job)
	return &Result{Work: work, runner: runner, pool: j.config.Pool}, err
}

// End says that the input is complete.
func (s *Stream) End() error { return s.input.End() }

// Room waits while the input is so far ahead of the tiles that more would only fill the disk.
func (s *Stream) Room(ctx context.Context) error { return s.input.Room(ctx) }

// Plan returns the message that opens the results. It has the bounds of the sections, and no samples.
func (s *Stream) Plan() *pb.Plan { return s.outline.Plan() }

// Shared returns the pieces of the bytes that compact tiles share.
func (s *Stream) Shared() [][]byte { return s.outline.Shared() }

// Summary is that of Result, with the bounds that the plan could not have. Tiles must have succeeded.
func (s *Stream) Summary(totals Totals) *pb.Summary {
	if s.whole == nil {
		return nil
	}
	summary := (&Result{Work: s.whole, runner: s.outline.runner}).Summary(totals)
	summary.Bounds = wire.FromRect(s.whole.bounds())
	return summary
}

// Has reports whether the input that a tile and all later ones need is still there. If not, a new
// job that is given the same chunks can make them.
func (s *Stream) Has(tile int) bool {
	return tile >= len(s.released) || s.released[tile].stage >= s.freed
}

// Tiles is that of Result. It waits for input as needed, and returns when all has come.
func (s *Stream) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, Totals) error) error {
	if !s.Has(first) {
		return fault.Shortagef("", "the input of tile %d has been freed; resuming the job will load it again", first)
	}
	if first < len(s.released) {
		s.due, s.released = slices.Concat(s.released[first:], s.due), s.released[:first]
	}
	for s.whole == nil || len(s.due) > 0 {
		var err error
		switch {
		case len(s.due) > 0:
			err = s.try(ctx, first, deliver)
		case s.atLast:
			err = s.finish(ctx)
		default:
			err = s.advance(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Stream) each(ctx context.Context, n int, memory int64, work func(context.Context, int) error) error {
	return s.outline.pool.Each(ctx, batch(s.outline.Work.Header, n, memory, false), work)
}

// stageJob returns the work and the job that have a stage as their input.
func (s *Stream) stageJob(number int) (*Work, *scheme.Job, error) {
	work, plan, stage := *s.outline.Work, *s.outline.Work.Plan, s.stage(number)
	work.Manifest, work.Plan = stage.Manifest, &plan
	job, err := work.schemeJob(stage.Data)
	return &work, job, err
}

func (s *Stream) finish(ctx context.Context) error {
	work, job, err := s.stageJob(s.listed - 1)
	if err != nil {
		return err
	}
	job.Each = func(ctx context.Context, n int, work func(context.Context, int) error) error {
		return s.each(ctx, n, planTaskMemory, work)
	}
	if err := work.assessSmoothing(ctx, job); err != nil {
		return err
	}
	s.whole = work
	return nil
}
