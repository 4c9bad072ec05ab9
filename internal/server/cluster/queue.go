package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// The work queue has one message for each task in flight, on the subject
//
//	splined.task.BUILD.RUN.TILE
//
// and one consumer for each build, so that no worker ever sees a task of another.
const queueName = "SPLINED_TASKS"

// maxInFlight bounds the tasks of one run, and the tasks that all workers of a build hold or
// ask for. JetStream's defaults, of 1,000 held and 512 asked for, would idle a large cluster.
const maxInFlight = 1 << 15

// task is a message of the queue.
type task struct {
	Run   string
	Tile  int
	Lease time.Duration
	// Spent counts the attempts made under earlier messages, before the task was handed back.
	Spent int `json:",omitempty"`
}

func taskSubject(build, run string, tile any) string {
	return fmt.Sprintf("splined.task.%s.%s.%v", build, run, tile)
}

func (n node) consumer(ctx context.Context) (jetstream.Consumer, error) {
	return n.JS.Consumer(ctx, queueName, n.build.ID())
}

func isMissing(err error) bool {
	return errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound)
}

// makeQueue leaves a stream that is there as it is, with any limits that its owner has set.
func (n node) makeQueue(ctx context.Context, replicas int, lease time.Duration) error {
	_, err := n.JS.Stream(ctx, queueName)
	if isMissing(err) {
		_, err = n.JS.CreateStream(ctx, jetstream.StreamConfig{
			Name: queueName, Subjects: []string{taskSubject("*", "*", "*")}, Retention: jetstream.WorkQueuePolicy, Replicas: replicas,
		})
	}
	if err != nil {
		return err
	}
	_, err = n.JS.CreateOrUpdateConsumer(ctx, queueName, jetstream.ConsumerConfig{
		Durable: n.build.ID(), Description: string(n.build), FilterSubject: taskSubject(n.build.ID(), "*", "*"),
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: lease, MaxAckPending: maxInFlight, MaxWaiting: maxInFlight,
		// Past a MaxDeliver, a task would stay in the stream and fail nothing. Workers count instead.
		MaxDeliver: -1,
		// The consumer of a build that nobody runs any more goes away.
		InactiveThreshold: 24 * time.Hour,
	})
	return err
}

// enqueue adds a task, unless the queue has it.
func (n node) enqueue(ctx context.Context, t task) error {
	data, err := json.Marshal(t)
	if err != nil {
		return err
	}
	return n.Do(ctx, func(ctx context.Context) error {
		_, err := n.JS.Publish(ctx, taskSubject(n.build.ID(), t.Run, t.Tile), data, jetstream.WithExpectLastSequencePerSubject(0))
		if refused, ok := errors.AsType[*jetstream.APIError](err); ok {
			switch refused.ErrorCode {
			case jetstream.JSErrCodeStreamWrongLastSequence, jetstream.JSErrCodeStreamWrongLastSequenceConstant:
				return nil
			}
		}
		return err
	})
}

// handBack puts a task in the queue anew. JetStream would count a Nak like a worker's death.
func (n node) handBack(message jetstream.Msg, t task) {
	data, _ := json.Marshal(t) // numbers and strings cannot fail
	err := n.Once(context.Background(), func(ctx context.Context) error {
		_, err := n.JS.Publish(ctx, message.Subject(), data)
		return err
	})
	if err != nil {
		_ = message.Nak()
		return
	}
	_ = message.Ack()
}

// withdraw removes the tasks of a run, of whatever build.
func (n node) withdraw(ctx context.Context, run string) error {
	return n.Do(ctx, func(ctx context.Context) error {
		queue, err := n.JS.Stream(ctx, queueName)
		if err == nil {
			err = queue.Purge(ctx, jetstream.WithPurgeSubject(taskSubject("*", run, "*")))
		}
		if isMissing(err) {
			return nil
		}
		return err
	})
}
