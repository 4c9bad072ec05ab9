package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"

	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/cluster"
)

// connector sets config.Executor if the flags ask for a cluster. release is called once the
// server has stopped.
type connector func(ctx context.Context, config *server.Config) (release func(), err error)

// serve runs the server until ctx ends, and then drains it.
func serve(ctx context.Context, p *process, s *settings, connect connector) error {
	if s.private {
		ctx = untilStdinEnds(ctx)
	}
	config, err := s.load(p)
	if err != nil {
		return err
	}
	address, err := s.address("listen", s.listen, config.Gate.Tokens() > 0, p.insecure)
	if err != nil {
		return err
	}
	release, err := connect(ctx, &config)
	if err != nil {
		return err
	}
	defer release()
	meters := newMeters()
	config.Observe = meters.observe
	srv, err := server.New(config)
	if err != nil {
		return err
	}
	defer srv.Close()
	checks := &health{log: p.log, look: func(ctx context.Context) error {
		if front, ok := config.Executor.(*cluster.Front); ok {
			return errors.Join(srv.Jobs().CheckDisk(), front.Check(ctx))
		}
		return srv.Jobs().CheckDisk()
	}}
	stopObserving, err := p.observe(checks, meters.collectors(srv.Jobs()))
	if err != nil {
		return err
	}
	defer stopObserving()
	grpc_health_v1.RegisterHealthServer(srv, checks)
	reflection.Register(srv)
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	failed := make(chan error, 2)
	if err := s.serveWeb(p, srv, config.Gate, failed); err != nil {
		return err
	}
	p.log.Info("listening", "address", listener.Addr().String(), "version", version.String(), "tls", s.certificate != "", "tokens", config.Gate.Tokens(), "jobs", srv.Stats().Stored)
	go func() { failed <- srv.Serve(listener) }()
	for ctx.Err() == nil {
		select {
		case err := <-failed:
			return err
		case <-p.hangUps:
			reload(p.log, config.Gate, srv)
		case <-ctx.Done():
		}
	}

	p.log.Info("draining", "running", srv.Stats().Active)
	checks.stop(s.drainDelay)
	deadline, cancel := context.WithTimeout(context.Background(), s.drainTimeout)
	defer cancel()
	srv.Shutdown(deadline)
	p.log.Info("stopped")
	return nil
}

func untilStdinEnds(ctx context.Context) context.Context {
	ctx, stop := context.WithCancel(ctx)
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	return ctx
}

// serveWeb starts the listener of --http, if there is to be one.
func (s *settings) serveWeb(p *process, srv *server.Server, gate *auth.Gate, failed chan<- error) error {
	if s.http == "" {
		return nil
	}
	address, err := s.address("http", s.http, gate.Tokens() > 0, p.insecure)
	if err != nil {
		return err
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	url := "http://" + listener.Addr().String()
	if s.certificate != "" {
		url = "https://" + listener.Addr().String()
	}
	p.log.Info("serving http", "url", url)
	go func() { failed <- srv.ServeWeb(listener) }()
	return nil
}

func reload(log *slog.Logger, gate *auth.Gate, srv *server.Server) {
	if err := gate.Reload(); err != nil {
		log.Error("not reloaded: the tokens and certificates stay as they were", "error", err)
		return
	}
	srv.Jobs().Reload()
	log.Info("reloaded", "tokens", gate.Tokens())
}
