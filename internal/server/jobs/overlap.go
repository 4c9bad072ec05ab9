package jobs

import (
	"cmp"
	"context"
	"errors"
	"sync"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
)

// startStream has a job with sections make its tiles during the upload, or notes why it cannot.
func (in *loadedInput) startStream() {
	j, cause := in.job, ""
	switch _, local := j.manager.config.Executor.(Local); {
	case len(in.engine.Header.Sections) == 0:
		return
	case j.record.Keep:
		cause = "a surface to keep"
	case !local:
		cause = "a cluster"
	default:
		in.stream, cause = in.engine.Stream(j.ctx)
	}
	if in.stream == nil {
		in.whyNoStream = "tiles wait for the end of the upload, since " + cause + " needs all the input"
	}
}

// receiveThenAnswer is the way of a job that has no stream.
func (f *fitCall) receiveThenAnswer() (_ *pb.Summary, ended <-chan struct{}, err error) {
	if in := f.input; in != nil && !in.complete && in.whyNoStream != "" {
		f.say(in.whyNoStream, func() { err = f.outbox.Send(f.progress()) })
		err = cmp.Or(err, f.receive())
		f.say("", f.outbox.Notify)
	} else {
		err = f.receive()
	}
	if err != nil {
		return nil, nil, err
	}
	ended = f.expectEnd()
	summary, err := f.answer()
	return summary, ended, err
}

// receiveAndAnswer does both at once. The first to fail hangs up, which alone frees the other.
func (f *fitCall) receiveAndAnswer() (summary *pb.Summary, ended <-chan struct{}, err error) {
	in, ctx, gotOn := f.input, f.call.Context(), func() {}
	if in.complete { // a server that dies during an upload says little about the job
		attempt, err := f.beginAttempt(ctx, f.outbox.Notify)
		if err != nil {
			return nil, nil, err
		}
		defer attempt.end()
		gotOn = attempt.gotOn
	}
	var failing sync.Once
	run := func(work func() error) {
		if failure := catchPanic(work); failure != nil {
			failing.Do(func() {
				err, f.hungUp = failure, ctx.Err() == nil
				f.call.HangUp(failure)
			})
		}
	}
	var receiving sync.WaitGroup
	receiving.Go(func() {
		run(func() error {
			if err := f.receive(); err != nil {
				return err
			}
			ended = f.expectEnd()
			return in.plan(ctx)
		})
	})
	run(func() (err error) {
		summary, err = f.send(streamed{in.stream, f.job}, gotOn)
		return err
	})
	receiving.Wait()
	if f.hungUp && !errors.As(err, new(*mistake)) {
		in.sound = false
	}
	return summary, ended, err
}

// streamed counts the tiles of a stream.
type streamed struct {
	*engine.Stream
	job *job
}

func (s streamed) Tiles(ctx context.Context, first int, deliver func(*pb.TilePart, engine.Totals) error) error {
	return s.Stream.Tiles(ctx, first, s.job.counting(deliver))
}
