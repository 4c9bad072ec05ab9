package daemon

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"time"

	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server"
)

// connector sets config.Executor if the flags ask for a cluster. release is called once the
// server has stopped.
type connector func(ctx context.Context, config *server.Config) (release func(), err error)

// serve runs the server until ctx ends, and then drains it.
func serve(ctx context.Context, p *process, s *settings, connect connector) error {
	config, err := s.load(p)
	if err != nil {
		return err
	}
	address, err := s.address(config.Gate.Tokens() > 0)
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
	for _, page := range []struct {
		flag, address string
		handler       func() http.Handler
	}{{"metrics", s.metrics, func() http.Handler { return meters.handler(srv) }}, {"pprof", s.pprof, profiles}} {
		if page.address != "" {
			web, err := s.startWeb(p, page.flag, page.address, page.handler())
			if err != nil {
				return err
			}
			defer web.Close()
		}
	}

	checks := health.NewServer()
	checks.SetServingStatus(pb.SplineService_ServiceDesc.ServiceName, grpc_health_v1.HealthCheckResponse_SERVING)
	grpc_health_v1.RegisterHealthServer(srv, checks)
	reflection.Register(srv)
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	p.log.Info("listening", "address", listener.Addr().String(), "version", version.String(), "tls", s.certificate != "", "tokens", config.Gate.Tokens(), "jobs", srv.Stats().Stored)
	failed := make(chan error, 1)
	go func() { failed <- srv.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}

	p.log.Info("draining", "running", srv.Stats().Active)
	checks.Shutdown()
	deadline, cancel := context.WithTimeout(context.Background(), s.drainTimeout)
	defer cancel()
	srv.Shutdown(deadline)
	p.log.Info("stopped")
	return nil
}

func (s *settings) startWeb(p *process, flag, text string, handler http.Handler) (*http.Server, error) {
	address, err := s.resolve(flag, text, false, "it has no authentication, so use a loopback address")
	if err != nil {
		return nil, err
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--%s: %w", flag, err)
	}
	p.log.Info("serving "+flag, "url", "http://"+listener.Addr().String())
	web := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	go func() { _ = web.Serve(listener) }() // it returns when closed
	return web, nil
}
