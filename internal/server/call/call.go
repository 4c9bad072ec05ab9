// Package call is the server's end of a stream: one that can be hung up from outside, that
// does not wait for a client for ever, and on which a slow client holds up nobody else.
package call

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/peer"
	"google.golang.org/protobuf/proto"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/transport"
	"github.com/splined/splined/internal/server/auth"
)

// Limits bound what a client may do with a stream.
type Limits struct {
	// MaxMessage is in bytes. MessageFlag sets it, or is empty if it is fixed.
	MaxMessage  int64
	MessageFlag string
	// OneRequest is for a method whose client does not stream.
	OneRequest bool
	// Idle is how long a send or a receive may wait; 0 is for ever.
	Idle time.Duration
}

// Call is a stream. Whoever serves it must return as soon as its context ends, which is what
// frees a send or a receive that is waiting. Any failure of the stream ends the context.
type Call struct {
	grpc.ServerStream
	auth.Caller
	// HangUp ends the call; the client is told the cause.
	HangUp context.CancelCauseFunc
	ctx    context.Context
	limits Limits
	job    atomic.Pointer[string]

	frames frames
	intake *Intake
	// release frees the last request, and hoarding says that it is a large one which is being answered.
	release  func()
	hoarding atomic.Bool
}

type contextKey struct{}

// New wraps a stream.
func New(stream grpc.ServerStream, caller auth.Caller, limits Limits, intake *Intake) *Call {
	c := &Call{ServerStream: stream, Caller: caller, limits: limits, intake: intake}
	c.frames = grpc.ServerTransportStreamFromContext(stream.Context()).(frames)
	c.ctx, c.HangUp = context.WithCancelCause(context.WithValue(stream.Context(), contextKey{}, c))
	return c
}

// Of returns the Call behind the stream that a handler was given.
func Of(stream grpc.ServerStream) *Call { return From(stream.Context()) }

// From returns the Call behind the context that a handler was given.
func From(ctx context.Context) *Call { return ctx.Value(contextKey{}).(*Call) }

// Context ends with the call.
func (c *Call) Context() context.Context { return c.ctx }

// Peer returns the address that a call comes from.
func Peer(ctx context.Context) string {
	if from, ok := peer.FromContext(ctx); ok {
		return from.Addr.String()
	}
	return ""
}

// SetJob tells the log which job the call is about.
func (c *Call) SetJob(id string) { c.job.Store(new(fmt.Sprintf("%.64s", id))) }

// Job returns the id given to SetJob, or "".
func (c *Call) Job() string {
	if id := c.job.Load(); id != nil {
		return *id
	}
	return ""
}

// Until hangs up when another context ends, with its cause, unless stop is called before.
func (c *Call) Until(ctx context.Context) (stop func() bool) {
	return context.AfterFunc(ctx, func() { c.HangUp(context.Cause(ctx)) })
}

func (c *Call) await(lapse string, wait func() error) error {
	if c.limits.Idle > 0 {
		defer time.AfterFunc(c.limits.Idle, func() {
			c.HangUp(fault.Exhaustedf("--idle-timeout", "the client %s for %v", lapse, c.limits.Idle))
		}).Stop()
	}
	err := wait()
	if err != nil && !errors.Is(err, io.EOF) {
		c.HangUp(err)
	}
	return err
}

// SendMsg implements grpc.ServerStream.
func (c *Call) SendMsg(message any) error {
	encoded, err := transport.Encode(message.(proto.Message))
	if err != nil {
		c.HangUp(err)
		return err
	}
	defer encoded.Free()
	c.intake.sent.Add(int64(encoded.Len()))
	if c.hoarding.Load() {
		sent := make(chan struct{})
		defer close(sent)
		go c.giveWay(sent)
	}
	return c.await("read nothing", func() error { return c.ServerStream.SendMsg(encoded) })
}

// hoardingPatience is how long the answer to a large request may lie unread while others wait for its memory.
const hoardingPatience = 3 * time.Second

func (c *Call) giveWay(sent <-chan struct{}) {
	for {
		select {
		case <-sent:
			return
		case <-time.After(hoardingPatience):
			if c.intake.waiting.Load() > 0 {
				c.HangUp(fault.Shortagef("--memory", "the client does not read the answer to a large request, and others need its memory"))
				return
			}
		}
	}
}
