package client

import (
	"context"
	"fmt"
	"hash/crc32"
	"sync/atomic"

	"google.golang.org/grpc"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/transport"
)

// mostHeld is how many bytes may be on their way to the server's disk.
const mostHeld = 64 << 20

// reading is one run of an Input. It outlasts connections.
type reading struct {
	// pieces is closed when the Input has returned err.
	pieces chan *transport.Encoded
	err    error
	cancel context.CancelFunc
}

func startReading(ctx context.Context, input Input) *reading {
	r := &reading{pieces: make(chan *transport.Encoded, 1)}
	ctx, r.cancel = context.WithCancel(ctx)
	hand := func(piece *pb.Chunk) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		encoded, err := transport.Encode(&pb.FitRequest{Step: &pb.FitRequest_Chunk{Chunk: piece}})
		if err == nil {
			r.pieces <- encoded
		}
		return err
	}
	go func() {
		defer close(r.pieces)
		r.err = input(ctx, func(chunk *pb.Chunk) error { return split(chunk, hand) })
	}()
	return r
}

// stop returns when the Input has.
func (r *reading) stop() {
	r.cancel()
	for piece := range r.pieces {
		piece.Free()
	}
}

// upload sends an Input over one connection after another, and holds each piece until it is durable.
type upload struct {
	ctx     context.Context
	input   Input
	reading *reading
	// held has the pieces just before next, which is the number of the one that reading gives next.
	held      []*transport.Encoded
	heldBytes int
	next      int64
	// sums has the checksum of each piece that was ever read, and whole says that they are all.
	sums  []uint32
	whole bool

	// Only these are for the goroutine that receives.
	durable  atomic.Int64
	advanced chan struct{}
}

func (u *upload) acknowledge(durable int64) {
	u.durable.Store(durable)
	select {
	case u.advanced <- struct{}{}:
	default:
	}
}

// release drops the pieces before a number.
func (u *upload) release(before int64) {
	for len(u.held) > 0 && u.next-int64(len(u.held)) < before {
		u.heldBytes -= u.held[0].Len()
		u.held[0].Free()
		u.held[0], u.held = nil, u.held[1:]
	}
}

func (u *upload) close() {
	u.release(u.next)
	if u.reading != nil {
		u.reading.stop()
	}
	u.reading, u.next = nil, 0
}

// send uploads what the server lacks, and returns when ctx ends. Only the input's errors are
// returned: those of the stream are its receiver's to find.
func (u *upload) send(ctx context.Context, stream grpc.ClientStream, accepted *pb.Accepted) error {
	has := accepted.GetDurableChunks()
	if has < 0 || has > int64(len(u.sums)) {
		return fmt.Errorf("the server says that it has %d chunks, but %d were sent", has, len(u.sums))
	}
	if !accepted.GetInputComplete() {
		if u.reading == nil || has < u.next-int64(len(u.held)) {
			u.close()
			u.reading = startReading(u.ctx, inputFor(accepted, u.input))
		}
		if sent, err := u.sendFrom(ctx, stream, has, accepted.GetResumable()); !sent {
			return err
		}
		_ = stream.SendMsg(&pb.FitRequest{Step: &pb.FitRequest_Finish{Finish: new(pb.Finish)}})
	}
	_ = stream.CloseSend()
	for {
		u.release(u.durable.Load())
		select {
		case <-u.advanced:
		case <-ctx.Done():
			return nil
		}
	}
}

func (u *upload) sendFrom(ctx context.Context, stream grpc.ClientStream, first int64, hold bool) (sent bool, err error) {
	u.release(first)
	for _, piece := range u.held {
		if stream.SendMsg(piece) != nil {
			return false, nil
		}
	}
	for {
		pieces := u.reading.pieces
		u.release(u.durable.Load())
		if hold && u.heldBytes >= mostHeld {
			pieces = nil
		}
		select {
		case <-ctx.Done():
			return false, nil
		case <-u.advanced:
		case piece, more := <-pieces:
			if !more {
				err := u.checkEnd()
				return err == nil, err
			}
			if err := u.add(piece); err != nil {
				return false, err
			}
			broken := u.next > first && stream.SendMsg(piece) != nil
			if !hold {
				u.release(u.next)
			}
			if broken {
				return false, nil
			}
		}
	}
}

// add holds the next piece, and checks it against any earlier run of the input.
func (u *upload) add(piece *transport.Encoded) error {
	u.held, u.heldBytes, u.next = append(u.held, piece), u.heldBytes+piece.Len(), u.next+1
	sum := crc32.ChecksumIEEE(piece.ReadOnlyData())
	if u.next > int64(len(u.sums)) && !u.whole {
		u.sums = append(u.sums, sum)
	}
	if u.next > int64(len(u.sums)) || u.sums[u.next-1] != sum {
		return ErrInputChanged
	}
	return nil
}

func (u *upload) checkEnd() error {
	u.whole = true
	if u.reading.err == nil && u.next < int64(len(u.sums)) {
		return ErrInputChanged
	}
	return u.reading.err
}
