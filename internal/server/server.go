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
	// draining ends when Shutdown starts.
	draining context.Context
	drain    context.CancelCauseFunc
	shutdown sync.Once
}

// messageSlack is how far past the limit a message may be and still get our error, which names
// the flag. gRPC refuses a larger one unread, in its own words.
const messageSlack = 32 << 20

// New sets up a server, and takes up the jobs of its data directory.
func New(config Config) (s *Server, err error) {
	s = &Server{config: config.filled()}
	s.config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	if s.jobs, err = jobs.New(s.config.forJobs()); err != nil {
		return nil, err
	}
	s.draining, s.drain = context.WithCancelCause(context.Background())
	options := append(transport.ServerOptions(),
		grpc.InTapHandle(s.admit), grpc.UnaryInterceptor(s.guardUnary), grpc.StreamInterceptor(s.guardStream), grpc.WaitForHandlers(true),
		grpc.MaxRecvMsgSize(int(s.config.MaxMessageSize+messageSlack)), grpc.MaxHeaderListSize(16<<10),
		// Well above --max-jobs, so that one job too many is refused rather than queued.
		grpc.MaxConcurrentStreams(uint32(min(2*s.config.MaxJobs+64, 1<<20))),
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
	pb.RegisterSplineServiceServer(s.grpc, &service{jobs: s.jobs})
	return s, nil
}

// GRPC returns the server on which to register further services, before Serve.
func (s *Server) GRPC() *grpc.Server { return s.grpc }

// Stats returns what the jobs use now.
func (s *Server) Stats() jobs.Stats { return s.jobs.Stats() }

// Serve takes connections until Shutdown.
func (s *Server) Serve(listener net.Listener) error { return s.grpc.Serve(listener) }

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
