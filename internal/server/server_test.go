package server_test

import (
	"context"
	"net"
	"slices"
	"sync"
	"testing"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/server/jobs"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("os/signal.NotifyContext.func1"))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantCode(t *testing.T, err error, code codes.Code) {
	t.Helper()
	if status.Code(err) != code {
		t.Fatalf("got %v, want %v", err, code)
	}
}

// fixture is a server on loopback whose connections can be cut.
type fixture struct {
	*server.Server
	net.Listener
	client *client.Client
	// api has all of gRPC's defaults.
	api pb.SplineServiceClient

	mu          sync.Mutex
	connections []net.Conn
}

func start(t testing.TB, config server.Config) *fixture {
	t.Helper()
	s, err := server.New(config)
	check(t, err)
	f := &fixture{Server: s}
	f.Listener, err = net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	go func() { _ = s.Serve(f) }()
	f.client, err = client.Dial(f.Addr().String())
	check(t, err)
	conn, err := grpc.NewClient(f.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	check(t, err)
	f.api = pb.NewSplineServiceClient(conn)
	t.Cleanup(func() { _, _ = f.client.Close(), conn.Close(); s.Close() })
	return f
}

func (f *fixture) Accept() (net.Conn, error) {
	conn, err := f.Listener.Accept()
	if err == nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.connections = append(f.connections, conn)
	}
	return conn, err
}

func (f *fixture) Close() error { return f.Listener.Close() }

func (f *fixture) cut() {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, conn := range f.connections {
		_ = conn.(*net.TCPConn).SetLinger(0)
		_ = conn.Close()
	}
}

func (f *fixture) wantEmpty(t testing.TB) {
	t.Helper()
	servertest.Eventually(t, "the server holds nothing", func() bool { return f.Stats() == jobs.Stats{} })
}

func (f *fixture) fit(ctx context.Context, header *pb.FitHeader, chunks ...*pb.Chunk) (r *enginetest.Result, err error) {
	r = new(enginetest.Result)
	r.Summary, err = f.client.Fit(ctx, header, client.Chunks(chunks...), servertest.Collect(r))
	return r, err
}

func wantSame(t *testing.T, got, want *enginetest.Result) {
	t.Helper()
	if got, want := servertest.Fingerprint(got), servertest.Fingerprint(want); got != want {
		t.Fatalf("got  %s\nwant %s", got, want)
	}
}

// spy is an Executor that notes its calls.
type spy struct {
	// before runs at the start of each call of Tiles.
	before func(ctx context.Context, status func(string)) error

	mu        sync.Mutex
	firsts    []int
	forgotten []string
}

func (s *spy) Tiles(ctx context.Context, _ string, result *engine.Result, first int, deliver func(*pb.TilePart, engine.Totals) error, status func(string)) error {
	s.mu.Lock()
	s.firsts = append(s.firsts, first)
	s.mu.Unlock()
	if s.before != nil {
		if err := s.before(ctx, status); err != nil {
			return err
		}
	}
	return result.Tiles(ctx, first, deliver)
}

func (s *spy) Forget(_ context.Context, id string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.forgotten = append(s.forgotten, id)
	return nil
}

func (s *spy) calls() (firsts []int, forgotten []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.firsts), slices.Clone(s.forgotten)
}
