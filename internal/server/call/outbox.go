package call

import (
	"context"
	"errors"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
)

// Outbox sends on a goroutine of its own, so that whoever makes the messages can stop waiting.
type Outbox struct {
	call     *Call
	messages chan proto.Message
	changed  chan struct{}
	closed   chan struct{}
}

// Outbox starts the sender, which must be closed. news makes the message that follows a Notify.
func (c *Call) Outbox(news func() proto.Message) *Outbox {
	o := &Outbox{call: c, messages: make(chan proto.Message), changed: make(chan struct{}, 1), closed: make(chan struct{})}
	go func() {
		defer close(o.closed)
		for c.ctx.Err() == nil {
			select {
			case message, more := <-o.messages:
				if !more {
					return
				}
				_ = c.SendMsg(message) // a failure ends the context
			case <-o.changed:
				_ = c.SendMsg(news())
			case <-c.ctx.Done():
			}
		}
	}()
	return o
}

// Notify has the news sent soon. It never waits, and calls in quick succession are merged.
func (o *Outbox) Notify() {
	select {
	case o.changed <- struct{}{}:
	default:
	}
}

// Send waits until the message before has gone, and hands this one over.
func (o *Outbox) Send(message proto.Message) error {
	select {
	case o.messages <- message:
	case <-o.call.ctx.Done():
	}
	return context.Cause(o.call.ctx)
}

// Close waits until all has gone, or the call has ended. Then the call itself may send again.
func (o *Outbox) Close() error {
	close(o.messages)
	<-o.closed
	return context.Cause(o.call.ctx)
}

// Tiles makes the parts of a result from a tile on, or from an earlier one. It gives the same
// parts each time.
type Tiles func(ctx context.Context, first int, deliver func(*pb.TilePart) error) error

// leastPatience is how long a send may wait while other jobs are short of memory.
const leastPatience = 200 * time.Millisecond

var errStalled = errors.New("the client has stopped reading")

// Parts sends the parts of a result from a position on; wrap makes each a message, or nil to
// leave it out. Tasks that wait for a client hold memory. So if the client stalls while memory is
// contended, the tasks are dropped, and run again when it reads on.
func (o *Outbox) Parts(contended func() bool, from *pb.Position, tiles Tiles, wrap func(*pb.TilePart) proto.Message) error {
	tile, part := from.GetTile(), from.GetPart()
	for {
		var stuck proto.Message
		var patience time.Duration
		start, skip := time.Now(), part
		err := tiles(o.call.ctx, int(tile), func(p *pb.TilePart) error {
			switch {
			case p.Tile < tile:
				return nil
			case skip > 0 && p.Last:
				return fault.Invalidf("first_part.part", "tile %d has no part %d", tile, part)
			case skip > 0:
				skip--
				return nil
			}
			part++
			if p.Last {
				tile, part = tile+1, 0
			}
			if patience == 0 {
				// Waiting as long as a fresh start takes keeps the work lost below half.
				patience = max(leastPatience, time.Since(start))
			}
			if message := wrap(p); message != nil && !o.offer(message, contended, patience) {
				stuck = message
				return errStalled
			}
			return context.Cause(o.call.ctx)
		})
		if stuck == nil {
			return err
		}
		if err := o.Send(stuck); err != nil {
			return err
		}
	}
}

// offer is Send, but reports false if it gave way to starved tasks.
func (o *Outbox) offer(message proto.Message, contended func() bool, patience time.Duration) bool {
	timer := time.NewTimer(patience)
	defer timer.Stop()
	for {
		select {
		case o.messages <- message:
			return true
		case <-o.call.ctx.Done():
			return true
		case <-timer.C:
			if contended() {
				return false
			}
			timer.Reset(leastPatience / 4)
		}
	}
}
