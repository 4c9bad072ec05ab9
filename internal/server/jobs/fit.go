package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/pkg/parallel"
)

// results are a job's answers, from the engine or from its kept surface.
type results interface {
	Plan() *pb.Plan
	Shared() [][]byte
	Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, engine.Totals) error) error
	Summary(engine.Totals) *pb.Summary
}

// fitCall is one Fit call's spell of work on a job.
type fitCall struct {
	*job
	call   *call.Call
	outbox *call.Outbox
	from   *pb.Position
	// accepted says that the client has been told the job's id.
	accepted bool

	mu sync.Mutex
	// written is how far the journal goes, and durable how far it is synced.
	written, durable mark
	grown            chan struct{}
}

// mark is a place in a job's input.
type mark struct {
	chunks   int64
	complete bool
}

// Fit serves a Fit call. It may go on after the call has ended, with work that a resumed one will need.
func (m *Manager) Fit(c *call.Call) error {
	j, from, fresh, err := m.join(c)
	if err != nil {
		return err
	}
	unwatch := c.Until(j.ctx)
	f := &fitCall{job: j, call: c, from: from, grown: make(chan struct{}, 1)}
	f.outbox = c.Outbox(f.progress)
	start := time.Now()
	var summary *pb.Summary
	err = catchPanic(func() (err error) {
		summary, err = f.serve(fresh)
		return err
	})

	// All is freed before the last word, for which a stalled client may keep us waiting.
	failure, interrupted := err, c.Context().Err() != nil && (j.run == nil || j.run.sound)
	if interrupted || !j.record.Resumable || errors.As(err, new(*mistake)) {
		failure = nil
	}
	unwatch()
	if err != nil && j.ctx.Err() != nil {
		err = context.Cause(j.ctx)
	}
	if fresh && !f.accepted {
		j.update(func() { m.drop(j) }) // nobody knows its id
	}
	j.settle(failure)
	j.endTurn()
	j.leave()
	if err = cmp.Or(f.outbox.Close(), err); err != nil {
		return err
	}
	j.log.Info("job done", "samples", summary.Samples, "tiles", summary.Tiles, "seconds", time.Since(start).Seconds())
	return c.SendMsg(&pb.FitResponse{Step: &pb.FitResponse_Summary{Summary: summary}})
}

// mistake is an error that ends the call but leaves the job as it is.
type mistake struct{ error }

func (m *mistake) Unwrap() error { return m.error }

func catchPanic(work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &parallel.PanicError{Value: value, Stack: debug.Stack()}
		}
	}()
	return work()
}

// serve does all but send the summary.
func (f *fitCall) serve(fresh bool) (*pb.Summary, error) {
	if err := f.accept(fresh); err != nil {
		return nil, err
	}
	if f.run != nil && f.run.input != nil {
		defer f.startSyncing(f.run)()
	}
	if err := f.receive(); err != nil {
		return nil, err
	}
	ended := f.call.ExpectEnd(fault.Invalidf("step", "a message came after the finish"))
	answers, err := f.prepare()
	if err != nil {
		return nil, err
	}
	summary, err := f.send(answers)
	if err != nil {
		return nil, err
	}
	// A client need not close its side, but a stray message on its way should not be missed.
	select {
	case <-ended:
	case <-time.After(100 * time.Millisecond):
	}
	if err := context.Cause(f.call.Context()); err != nil {
		return nil, err
	}
	f.update(func() { f.state = max(f.state, pb.JobState_JOB_STATE_DONE) })
	return summary, nil
}

func (f *fitCall) accept(fresh bool) error {
	header, err := f.header()
	if err = cmp.Or(err, context.Cause(f.ctx), context.Cause(f.call.Context())); err != nil {
		return err
	}
	if fresh && f.folder != nil {
		if err := f.folder.Create(&f.record); err != nil {
			return fmt.Errorf("storing the job: %w", err)
		}
	}
	f.durable.complete = f.isKept()
	if !f.durable.complete {
		if err := f.load(); err != nil {
			return err
		}
		f.durable = (mark{f.run.chunks, f.run.complete})
		if f.durable != (mark{}) {
			if err := f.sync(f.run, true); err != nil {
				return err
			}
		}
	}
	f.accepted = true
	f.log.Info("job accepted", "name", f.record.Name, "scheme", wire.Name(header.Options.GetScheme()), "output", wire.Name(header.Output), "resumed", !fresh)
	return f.outbox.Send(&pb.FitResponse{Step: &pb.FitResponse_Header{Header: header}, Accepted: &pb.Accepted{
		JobId: f.id, Resumable: f.record.Resumable, DurableChunks: f.durable.chunks, InputComplete: f.durable.complete, ServerVersion: version.String(), RefusesUnknown: true,
	}})
}

func (f *fitCall) receive() error {
	request := new(pb.FitRequest)
	for r := f.run; r != nil && !r.complete; {
		encoded, err := f.call.Receive(&r.decoder, request)
		if errors.Is(err, io.EOF) {
			return fault.Invalidf("finish", "the stream ended before its finish")
		} else if err != nil {
			return err
		}
		err = r.take(request, encoded.ReadOnlyData())
		encoded.Free()
		if err != nil {
			return err
		}
		f.wrote(mark{r.chunks, r.complete})
	}
	return nil
}

// prepare plans the job and, if its surface is to be kept, fits it.
func (f *fitCall) prepare() (results, error) {
	ctx := f.call.Context()
	if f.record.Resumable {
		ctx = f.ctx
	}
	if !f.record.Keep {
		err := f.run.plan(ctx)
		return executed{f.run.planned, f.job, f.outbox.Notify}, err
	}
	if !f.isKept() {
		if err := f.fitToKeep(ctx, f.outbox.Notify); err != nil {
			return nil, err
		}
	}
	header, err := f.header()
	if err != nil {
		return nil, err
	}
	surface, err := f.openSurface()
	if err != nil {
		return nil, err
	}
	return surface.Replay(header)
}

func (f *fitCall) send(answers results) (*pb.Summary, error) {
	plan := answers.Plan()
	if tile := f.from.GetTile(); tile > plan.Tiles || tile == plan.Tiles && f.from.GetPart() > 0 {
		return nil, &mistake{fault.Invalidf("first_part.tile", "the job has %d tiles, and so no part %d of tile %d", plan.Tiles, f.from.GetPart(), tile)}
	}
	err := f.outbox.Send(&pb.FitResponse{Step: &pb.FitResponse_Plan{Plan: plan}})
	if err != nil || f.record.OmitTiles {
		return answers.Summary(engine.Totals{}), err
	}
	for _, piece := range answers.Shared() {
		if err := f.outbox.Send(&pb.FitResponse{Step: &pb.FitResponse_Shared{Shared: piece}}); err != nil {
			return nil, err
		}
	}
	counts, err := openTotalsLog(f.job)
	if err != nil {
		return nil, err
	}
	defer counts.close()
	err = f.outbox.Parts(f.manager.Contended, f.from, f.counted(answers, plan.Tiles, counts), func(part *pb.TilePart) proto.Message {
		return &pb.FitResponse{Step: &pb.FitResponse_Part{Part: part}}
	})
	if invalid, ok := errors.AsType[*fault.Invalid](err); ok && invalid.Field == "first_part.part" {
		err = &mistake{err}
	}
	return answers.Summary(counts.sum.Totals), err
}

// counted starts no later than the first tile that the totalsLog lacks.
func (f *fitCall) counted(answers results, tiles int64, counts *totalsLog) call.Tiles {
	return func(ctx context.Context, first int, deliver func(*pb.TilePart) error) error {
		f.update(func() { f.tiles, f.tilesDone = tiles, counts.sum.Tiles })
		return answers.Tiles(ctx, min(first, int(counts.sum.Tiles)), func(part *pb.TilePart, totals engine.Totals) error {
			if part.Last {
				if err := counts.add(part.Tile, totals); err != nil {
					return err
				}
				f.update(func() { f.tilesDone = counts.sum.Tiles })
			}
			return deliver(part)
		})
	}
}

func (f *fitCall) progress() proto.Message {
	f.mu.Lock()
	progress := &pb.Progress{DurableChunks: f.durable.chunks, InputDurable: f.durable.complete}
	f.mu.Unlock()
	f.update(func() {
		progress.Status = f.waiting
		if f.record.Keep {
			progress.Tiles, progress.TilesDone = f.tiles, f.tilesDone
		}
	})
	return &pb.FitResponse{Step: &pb.FitResponse_Progress{Progress: progress}}
}
