// Package call is the server's end of a stream: one that can be hung up from outside, that
// does not wait for a client for ever, and on which a slow reader holds up nobody else.
package call

import (
	"context"
	"errors"
	"io"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/transport"
	"github.com/splined/splined/internal/server/budget"
)

// Limits bound what a client may do with a stream.
type Limits struct {
	MaxMessage int64
	// Idle is how long a send or a receive may wait; 0 is for ever.
	Idle time.Duration
}

// Call is a stream. Whoever serves it must return as soon as its context ends, which is what
// frees a send or a receive that is waiting. Any failure of the stream ends the context.
type Call struct {
	grpc.ServerStream
	// Owner is who is calling.
	Owner string
	// HangUp ends the call; the client is told the cause.
	HangUp context.CancelCauseFunc
	ctx    context.Context
	limits Limits
}

type contextKey struct{}

// New wraps a stream.
func New(stream grpc.ServerStream, owner string, limits Limits) *Call {
	c := &Call{ServerStream: stream, Owner: owner, limits: limits}
	c.ctx, c.HangUp = context.WithCancelCause(context.WithValue(stream.Context(), contextKey{}, c))
	return c
}

// Of returns the Call behind the stream that a handler was given.
func Of(stream grpc.ServerStream) *Call { return stream.Context().Value(contextKey{}).(*Call) }

// Context ends with the call.
func (c *Call) Context() context.Context { return c.ctx }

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
	return c.await("read nothing", func() error { return c.ServerStream.SendMsg(message) })
}

// RecvMsg implements grpc.ServerStream.
func (c *Call) RecvMsg(message any) error {
	encoded, err := c.Receive(new(transport.Decoder), message.(proto.Message))
	if err == nil {
		encoded.Free()
	}
	return err
}

// Receive decodes the next message and also returns its wire form, for the caller to free.
func (c *Call) Receive(decoder *transport.Decoder, message proto.Message) (*transport.Encoded, error) {
	encoded := new(transport.Encoded)
	err := c.await("sent nothing", func() error { return c.ServerStream.RecvMsg(encoded) })
	if err != nil {
		return nil, err
	}
	if size := encoded.Len(); int64(size) > c.limits.MaxMessage {
		err = fault.Exhaustedf("--max-message-size", "a message of %d bytes is over the limit of %v", size, budget.Bytes(c.limits.MaxMessage))
	} else if err = decoder.Decode(encoded.ReadOnlyData(), message); err != nil {
		err = fault.Invalidf("request", "a message is not a %s: %v", proto.MessageName(message), err)
	}
	if err != nil {
		encoded.Free()
		return nil, err
	}
	return encoded, nil
}

// ExpectEnd hangs up with the given error if another message ever comes. The channel is closed
// once the client has closed its side, or the call has ended.
func (c *Call) ExpectEnd(violation error) <-chan struct{} {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		var encoded transport.Encoded
		if c.ServerStream.RecvMsg(&encoded) == nil {
			encoded.Free()
			c.HangUp(violation)
		}
	}()
	return ended
}
