package call

import (
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"google.golang.org/grpc/codes"
	_ "google.golang.org/grpc/encoding/gzip" // gRPC refuses a call whose encoding it does not know
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/transport"
	"github.com/splined/splined/internal/server/budget"
)

// frames is the byte stream under a grpc.ServerStream. gRPC's own RecvMsg has one limit for all
// calls, and fills memory before it tells a message's size, so requests are read from here.
type frames interface {
	ReadMessageHeader(header []byte) error
	Read(n int) (mem.BufferSlice, error)
	RecvCompress() string
}

// RecvMsg implements grpc.ServerStream. The message counts against the Intake until the next comes, or until Release.
func (c *Call) RecvMsg(message any) error {
	encoded, err := c.Receive(new(transport.Decoder), message.(proto.Message))
	c.hoarding.Store(len(encoded) > SmallMessage)
	return err
}

// Receive decodes the next message. It also returns the wire form, which is valid until the next
// message or Release.
func (c *Call) Receive(decoder *transport.Decoder, message proto.Message) ([]byte, error) {
	c.Release()
	proto.Reset(message)
	encoded, err := c.read()
	if err != nil {
		return nil, err
	}
	c.intake.received.Add(int64(len(encoded)))
	if len(encoded) > SmallMessage {
		decoder = new(transport.Decoder) // or it would keep the memory
	}
	if err := decoder.Decode(encoded, message); err != nil {
		return nil, fault.Invalidf("request", "a message is not a %s: %v", proto.MessageName(message), err)
	}
	if about, ok := message.(interface{ GetJobId() string }); ok && about.GetJobId() != "" {
		c.SetJob(about.GetJobId())
	}
	if c.limits.OneRequest {
		if _, _, err := c.readPrefix(); err == nil {
			return nil, fault.Invalidf("request", "this call takes one message")
		} else if !errors.Is(err, io.EOF) {
			return nil, err
		}
	}
	return encoded, nil
}

// Release frees the last request. Whoever serves the call must do so at its end.
func (c *Call) Release() {
	if c.release != nil {
		c.release()
	}
	c.release = nil
	c.hoarding.Store(false)
}

func (c *Call) readPrefix() (size int64, compressed bool, err error) {
	var prefix [5]byte
	err = c.awaitRequest(func() error { return c.frames.ReadMessageHeader(prefix[:]) })
	return int64(binary.BigEndian.Uint32(prefix[1:])), prefix[0] != 0, err
}

func (c *Call) readBytes(n int64) (data mem.BufferSlice, err error) {
	err = c.awaitRequest(func() (err error) {
		data, err = c.frames.Read(int(n))
		if errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		}
		return err
	})
	return data, err
}

func (c *Call) awaitRequest(wait func() error) error {
	return c.await("sent nothing", func() error {
		err := wait()
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return status.Error(codes.Unavailable, "the stream ended in the middle of a message")
		}
		return err
	})
}

func (c *Call) read() ([]byte, error) {
	size, compressed, err := c.readPrefix()
	switch {
	case errors.Is(err, io.EOF) && c.limits.OneRequest:
		return nil, fault.Invalidf("request", "the call ended before its message")
	case err != nil:
		return nil, err
	case size > c.limits.MaxMessage:
		return nil, c.tooLarge(fmt.Sprintf("a message of %d bytes", size))
	case compressed || size > SmallMessage:
		return c.readByPieces(&body{call: c, left: size}, compressed)
	}
	pieces, err := c.readBytes(size)
	if err != nil {
		return nil, err
	}
	defer pieces.Free()
	whole := pieces.MaterializeToBuffer(transport.Buffers)
	c.release = whole.Free
	return whole.ReadOnlyData(), nil
}

func (c *Call) tooLarge(what string) error {
	return fault.Exhaustedf(c.limits.MessageFlag, "%s is over the limit of %v", what, budget.Bytes(c.limits.MaxMessage))
}

func (c *Call) readByPieces(from *body, compressed bool) (_ []byte, err error) {
	a := &arrival{dir: c.intake.dir}
	defer func() { _ = a.file.Close() }()
	var plain io.Reader = from
	switch {
	case !compressed:
		a.spill()
		err = a.failure
	case c.frames.RecvCompress() == "gzip":
		plain, err = gzip.NewReader(from)
	default:
		err = errors.New("its call names no encoding")
	}
	if err == nil {
		_, err = io.CopyBuffer(a, io.LimitReader(plain, c.limits.MaxMessage+1), make([]byte, min(c.limits.MaxMessage+1, 64<<10)))
	}
	switch {
	case from.failure != nil:
		return nil, from.failure
	case a.failure != nil:
		return nil, fmt.Errorf("keeping a large request on disk: %w", a.failure)
	case err != nil:
		return nil, fault.Invalidf("request", "a message cannot be decompressed: %v", err)
	case a.size > c.limits.MaxMessage:
		return nil, c.tooLarge("a message, once decompressed,")
	}
	if c.release, err = c.intake.Room(c.ctx, a.size); err != nil {
		return nil, err
	}
	return a.bytes()
}

// body reads the bytes of one message.
type body struct {
	call    *Call
	left    int64
	failure error
}

func (b *body) Read(into []byte) (int, error) {
	if b.left == 0 {
		return 0, io.EOF
	}
	var pieces mem.BufferSlice
	pieces, b.failure = b.call.readBytes(min(int64(len(into)), b.left))
	defer pieces.Free()
	b.left -= int64(pieces.Len())
	return pieces.CopyTo(into), b.failure
}

// ExpectEnd hangs up with the given error if another message ever comes. The channel is closed
// once the client has closed its side, or the call has ended.
func (c *Call) ExpectEnd(violation error) <-chan struct{} {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if c.frames.ReadMessageHeader(make([]byte, 5)) == nil {
			c.HangUp(violation)
		}
	}()
	return ended
}
