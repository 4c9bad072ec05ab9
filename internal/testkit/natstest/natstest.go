// Package natstest runs a NATS server inside a test, and looks into the store of any.
package natstest

import (
	"log/slog"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/internal/testkit/servertest"
)

// Quiet is the log of what a test does not watch.
var Quiet = slog.New(slog.DiscardHandler)

// Start runs a server with JetStream on loopback until the test ends, and returns its URL.
func Start(t testing.TB, changes ...func(*server.Options)) string {
	t.Helper()
	options := &server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoLog: true, NoSigs: true}
	for _, change := range changes {
		change(options)
	}
	s, err := server.NewServer(options)
	if err != nil {
		t.Fatal(err)
	}
	s.Start()
	t.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the NATS server did not start")
	}
	return "nats://" + s.Addr().String()
}

// Connect returns a link that lasts until the test ends.
func Connect(t testing.TB, urls string) *link.Link {
	t.Helper()
	l, err := link.Connect(t.Context(), link.Config{URLs: urls}, "test", Quiet)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

// AwaitEmpty waits until the store has only the work queue, with no message in it.
func AwaitEmpty(t testing.TB, l *link.Link) {
	t.Helper()
	var left []string
	defer func() {
		if t.Failed() {
			t.Logf("the streams are %q", left)
		}
	}()
	servertest.Eventually(t, "the store is empty", func() bool {
		left = nil
		for name := range l.JS.StreamNames(t.Context()).Name() {
			left = append(left, name)
		}
		if len(left) != 1 {
			return false
		}
		queue, err := l.JS.Stream(t.Context(), "SPLINED_TASKS")
		return err == nil && queue.CachedInfo().State.Msgs == 0
	})
}
