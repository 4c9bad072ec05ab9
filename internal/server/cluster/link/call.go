package link

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/splined/splined/internal/protocol/fault"
)

// Final marks an error of a call that is not to be made again.
func Final(err error) error { return final{err} }

type final struct{ error }

func (f final) Unwrap() error { return f.error }

// Once makes a call, and abandons it if the connection drops. nats.go gives each request five seconds.
func (l *Link) Once(ctx context.Context, call func(context.Context) error) error {
	l.mu.Lock()
	session := l.session
	l.mu.Unlock()
	if !l.Conn.IsConnected() {
		return nats.ErrDisconnected
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	// The caller's deadline is hidden, or nats.go would wait all that time for a request that is lost.
	attempt, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	defer context.AfterFunc(session, cancel)()
	return call(attempt)
}

// A server that is starting or stopping refuses calls that are sound, so a refusal is believed
// only after so many in a row, which take about a second.
const refusalsBelieved = 9

// Do repeats an idempotent call until it succeeds, NATS refuses it for good, or ctx ends.
func (l *Link) Do(ctx context.Context, call func(context.Context) error) error {
	const triesBeforeWarning = 30
	for pause, tries, refusals := 5*time.Millisecond, 1, 0; ; pause, tries = min(2*pause, 500*time.Millisecond), tries+1 {
		err := l.Once(ctx, call)
		marked, isFinal := errors.AsType[final](err)
		refused := refusal(err)
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case l.Conn.IsClosed():
			return nats.ErrConnectionClosed
		case isFinal:
			return marked.error
		case refused == nil:
			refusals = 0
		default:
			refusals++
			if refusals == refusalsBelieved {
				return refused
			}
		}
		level := slog.LevelDebug
		if tries == triesBeforeWarning {
			level = slog.LevelWarn
		}
		l.Log.Log(ctx, level, "calling NATS again", "tries", tries, "error", err)
		if err := Sleep(ctx, pause); err != nil {
			return err
		}
	}
}

// refusal returns nil for an error that an outage or an election explains. The numbers are
// those of the server's errors.json.
func refusal(err error) error {
	answer, ok := errors.AsType[*jetstream.APIError](err)
	if !ok {
		return nil
	}
	switch answer.ErrorCode {
	case 10002, 10023, 10026, 10027, 10028, 10047, 10077:
		return fault.Shortagef("", "NATS can store no more (see its max_file_store, the account's limits and its disk): %s", answer.Description)
	case 10005, 10118, 10119: // too few peers are up, or the stream or the consumer is offline
		return nil
	case 10039, 10076:
		return fmt.Errorf("NATS needs JetStream (nats-server -js), for this account too: %w", err)
	case 10074:
		return fmt.Errorf("--nats-replicas: %w", err)
	}
	if answer.Code == 503 || answer.Code == 429 {
		return nil
	}
	return err
}

// Ask sends a request and returns the first answer. NATS says at once, with
// nats.ErrNoResponders, that nobody listens on the subject.
func (l *Link) Ask(ctx context.Context, subject string, question []byte) (answer []byte, err error) {
	err = l.Once(ctx, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, l.JS.Options().DefaultTimeout)
		defer cancel()
		message, err := l.Conn.RequestWithContext(ctx, subject, question)
		if err == nil {
			answer = message.Data
		}
		return err
	})
	return answer, err
}

// Deserted reports that no connected process listens on a subject. When in doubt, it says no.
func (l *Link) Deserted(ctx context.Context, subject string) bool {
	_, err := l.Ask(ctx, subject, nil)
	return errors.Is(err, nats.ErrNoResponders)
}

// Answer answers the requests on a subject, one at a time. Of all that listen, one gets each request.
func (l *Link) Answer(subject string, answer func(question []byte) []byte) (stop func(), err error) {
	subscription, err := l.Conn.QueueSubscribe(subject, "splined", func(m *nats.Msg) {
		_ = m.Respond(answer(m.Data)) // whoever hears nothing asks again
	})
	return func() { _ = subscription.Unsubscribe() }, err
}

// Sleep waits, unless ctx ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
