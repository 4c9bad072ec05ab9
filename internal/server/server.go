// Package server serves the gRPC API, on a network or inside the process that uses it.
package server

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/transport"
	"github.com/splined/splined/internal/server/jobs"
)

// Server is a gRPC server of SplineService. It must be shut down.
type Server struct {
	config Config
	grpc   *grpc.Server
	jobs   *jobs.Manager
	// handlers counts the work of calls, which may outlast them.
	handlers sync.WaitGroup
	// openCalls counts by owner, and for health by method.
	openCalls   tally
	connections connections
	// draining ends when Shutdown starts.
	draining context.Context
	drain    context.CancelCauseFunc
	shutdown sync.Once
}

// New sets up a server, and takes up the jobs of its data directory.
func New(config Config) (s *Server, err error) {
	s = &Server{config: config.filled()}
	s.config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	if s.jobs, err = jobs.New(s.config.forJobs()); err != nil {
		return nil, err
	}
	s.openCalls.open = map[string]int{}
	s.connections = connections{limit: s.config.MaxConnections, log: s.config.Log, open: map[*connection]struct{}{}}
	s.draining, s.drain = context.WithCancelCause(context.Background())
	options := append(transport.ServerOptions(),
		grpc.InTapHandle(s.admit), grpc.WaitForHandlers(true),
		grpc.MaxHeaderListSize(16<<10), grpc.StaticStreamWindowSize(s.config.streamWindow()), grpc.ReadBufferSize(s.config.readBuffer()),
		// One more than a caller may have, so that one too many is refused rather than queued.
		grpc.MaxConcurrentStreams(uint32(s.config.callsOfOneCaller()+1)),
		grpc.ConnectionTimeout(20*time.Second),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
	)
	if config.IdleTimeout >= 0 {
		options = append(options, grpc.KeepaliveParams(keepalive.ServerParameters{Time: time.Minute, Timeout: time.Minute, MaxConnectionIdle: time.Hour}))
	}
	if security := config.Gate.TLS("h2"); security != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(security)))
	}
	s.grpc = grpc.NewServer(options...)
	pb.RegisterSplineServiceServer(s, &service{jobs: s.jobs})
	return s, nil
}

// Stats returns what the jobs use now.
func (s *Server) Stats() jobs.Stats { return s.jobs.Stats() }

// Jobs returns the server's jobs.
func (s *Server) Jobs() *jobs.Manager { return s.jobs }

// Serve takes connections until Shutdown.
func (s *Server) Serve(listener net.Listener) error {
	return s.grpc.Serve(limitedListener{listener, &s.connections})
}

// Shutdown refuses new calls, and lets those under way finish until ctx ends. Then it ends
// them with UNAVAILABLE; a resumable job can go on with the next server.
func (s *Server) Shutdown(ctx context.Context) {
	s.shutdown.Do(func() {
		s.drain(jobs.ErrStopping)
		cut := context.AfterFunc(ctx, s.grpc.Stop)
		s.grpc.GracefulStop()
		cut()
		s.jobs.Interrupt()
		s.handlers.Wait()
		s.jobs.Close()
	})
}

// Close is Shutdown with no time to finish.
func (s *Server) Close() {
	now, cancel := context.WithCancel(context.Background())
	cancel()
	s.Shutdown(now)
}
