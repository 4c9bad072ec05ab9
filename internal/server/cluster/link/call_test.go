package link_test

import (
	"context"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/splined/splined/internal/testkit/natstest"
)

func TestALostRequestIsRepeatedLongBeforeTheCallersDeadline(t *testing.T) {
	l := natstest.Connect(t, natstest.Start(t, func(o *server.Options) { o.JetStream = false }))
	l.JS = must(jetstream.New(l.Conn, jetstream.WithDefaultTimeout(200*time.Millisecond)))
	heard := 0
	must(l.Conn.Subscribe("stream", func(m *nats.Msg) {
		if heard++; heard > 1 {
			_ = m.Respond([]byte(`{"stream":"S","seq":1}`))
		}
	}))
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	if err := l.Do(ctx, func(ctx context.Context) error { _, err := l.JS.Publish(ctx, "stream", nil); return err }); err != nil {
		t.Error(err)
	}
}

func TestAPassingRefusalIsNotBelieved(t *testing.T) {
	l, calls := natstest.Connect(t, natstest.Start(t)), 0
	err := l.Do(t.Context(), func(context.Context) error {
		if calls++; calls <= 3 {
			return &jetstream.APIError{Code: 503, ErrorCode: 10077, Description: "store is closed"}
		}
		return nil
	})
	if err != nil || calls != 4 {
		t.Errorf("%d calls, and then: %v", calls, err)
	}
}
