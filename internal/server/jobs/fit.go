package jobs

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/pkg/parallel"
)

// fitCall is one Fit call's spell of work on a job.
type fitCall struct {
	*job
	call   *call.Call
	outbox *call.Outbox
	from   *pb.Position
	// fresh says that the call made the job, and byKey that it came with a header rather than an id.
	fresh, byKey bool
	repeat       repeat
	// accepted says that the client has been told the job's id.
	accepted bool
	// hungUp says that the job has ended the call, with an error of its own.
	hungUp bool

	mu sync.Mutex
	// written is how far the journal goes, and durable how far it is synced.
	written, durable mark
	grown            chan struct{}
}

// Fit serves a Fit call. It may go on after the call has ended, with work that a resumed one will need.
func (m *Manager) Fit(c *call.Call) error {
	f, err := m.join(c)
	if err != nil {
		return err
	}
	j, start := f.job, time.Now()
	unwatch := c.Until(j.ctx)
	f.outbox = c.Outbox(f.progress)
	var summary *pb.Summary
	err = catchPanic(func() (err error) {
		summary, err = f.serve()
		return err
	})

	// All is freed before the last word, for which a stalled client may keep us waiting.
	failure := err
	if c.Context().Err() != nil && !f.hungUp && (!j.record.Resumable || j.input == nil || j.input.sound) {
		failure = nil // it is only the connection's
	}
	unwatch()
	if err != nil && j.ctx.Err() != nil {
		err = context.Cause(j.ctx)
	}
	if f.fresh && !f.accepted {
		j.update(func() { m.drop(j) }) // nobody knows its id
	}
	j.settle(failure)
	j.endTurn()
	j.leave()
	if err := cmp.Or(f.outbox.Close(), err); err != nil {
		return err
	}
	j.log().Info("job done", "peer", call.Peer(c.Context()), "samples", summary.Samples, "tiles", summary.Tiles, "seconds", time.Since(start).Seconds())
	return c.SendMsg(&pb.FitResponse{Step: &pb.FitResponse_Summary{Summary: summary}})
}

func catchPanic(work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &parallel.PanicError{Value: value, Stack: debug.Stack()}
		}
	}()
	return work()
}

// serve does all but send the summary.
func (f *fitCall) serve() (*pb.Summary, error) {
	if err := f.accept(); err != nil {
		return nil, err
	}
	if f.input != nil && f.input.journal != nil {
		defer f.startSyncing(f.input)()
	}
	exchange := f.receiveThenAnswer
	if f.input != nil && f.input.stream != nil {
		exchange = f.receiveAndAnswer
	}
	summary, ended, err := exchange()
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
	f.update(f.setDone)
	if f.record.Resumable && !f.record.Keep {
		f.report(f.folder.SetNumber(datadir.Done, max(summary.Tiles, 1)))
	}
	return summary, nil
}

func (f *fitCall) expectEnd() <-chan struct{} {
	return f.call.ExpectEnd(fault.Invalidf("step", "a message came after the finish"))
}

// accept loads what the job has, and tells the client where to go on.
func (f *fitCall) accept() error {
	header, err := f.header()
	if err := cmp.Or(err, context.Cause(f.ctx), context.Cause(f.call.Context())); err != nil {
		return err
	}
	if f.fresh {
		if err := f.createFolder(); err != nil {
			return fmt.Errorf("storing the job: %w", err)
		}
	}
	if in := f.input; in != nil && in.stream != nil && !in.stream.Has(int(f.from.GetTile())) {
		f.unload() // the journal still has what was freed
	}
	if f.isKept() {
		f.durable.complete = true
	} else if err := f.load(); err != nil {
		return err
	} else if f.input.mark != (mark{}) {
		if err := f.makeDurable(f.input, f.input.mark); err != nil {
			return err
		}
	}
	accepted := &pb.Accepted{
		JobId: f.id, Resumable: f.record.Resumable, DurableChunks: f.durable.chunks, InputComplete: f.durable.complete, ServerVersion: version.String(), RefusesUnknown: true,
	}
	if f.byKey && !f.durable.complete {
		f.repeat, accepted.DurableChunks = newRepeat(header, f.durable.chunks)
	}
	f.accepted = true
	f.log().Info("job accepted", "peer", call.Peer(f.call.Context()), "name", f.record.Name, "scheme", wire.Name(header.Options.GetScheme()), "output", wire.Name(header.Output), "resumed", !f.fresh)
	return f.outbox.Send(&pb.FitResponse{Step: &pb.FitResponse_Header{Header: header}, Accepted: accepted})
}

func (f *fitCall) progress() proto.Message {
	durable := f.durableMark()
	progress := &pb.Progress{DurableChunks: durable.chunks, InputDurable: durable.complete}
	f.update(func() {
		progress.Status = f.waiting
		if f.record.Keep {
			progress.Tiles, progress.TilesDone = f.tiles, f.tilesDone
		}
	})
	return &pb.FitResponse{Step: &pb.FitResponse_Progress{Progress: progress}}
}
