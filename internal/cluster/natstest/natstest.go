// Package natstest runs a NATS server inside a test, and looks into the store of any.
package natstest

import (
	"context"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/splined/splined/internal/cluster/link"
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

// Await fails the test unless a check comes to pass. Only a broken test meets its deadline.
func Await(t testing.TB, check func() error) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if err := check(); err == nil {
			return
		} else if time.Now().After(deadline) {
			t.Fatal("gave up waiting: ", err)
		}
	}
}

// AwaitEmpty waits until the store has only the work queue, with no message in it.
func AwaitEmpty(t testing.TB, l *link.Link) {
	t.Helper()
	Await(t, func() error {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		var left []string
		streams := l.JS.ListStreams(ctx)
		for info := range streams.Info() {
			left = append(left, fmt.Sprintf("%s: %d messages", info.Config.Name, info.State.Msgs))
		}
		if len(left) != 1 || left[0] != "SPLINED_TASKS: 0 messages" {
			return fmt.Errorf("the store has %q (error: %w)", left, streams.Err())
		}
		return streams.Err()
	})
}
