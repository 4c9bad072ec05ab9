package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"path"
	"runtime/debug"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/tap"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/rpcerr"
	"github.com/splined/splined/pkg/parallel"
)

type ownerKey struct{}

func ownerOf(ctx context.Context) string { return ctx.Value(ownerKey{}).(string) }

// admit runs before any of a call's messages is read, so a stranger cannot fill the server's
// memory. Anyone may ask for health, as a load balancer must.
func (s *Server) admit(ctx context.Context, info *tap.Info) (context.Context, error) {
	caller, err := s.identify(ctx)
	if err != nil && !strings.HasPrefix(info.FullMethodName, "/grpc.health.v1.Health/") {
		// The method's name is still the stranger's own text, and so no label for a metric.
		return nil, s.conclude("refused", time.Now(), err)
	}
	return context.WithValue(ctx, ownerKey{}, caller.Owner), nil
}

func (s *Server) identify(ctx context.Context) (auth.Caller, error) {
	var connection *tls.ConnectionState
	if from, ok := peer.FromContext(ctx); ok {
		if info, ok := from.AuthInfo.(credentials.TLSInfo); ok {
			connection = &info.State
		}
	}
	return s.config.Gate.Caller(strings.Join(metadata.ValueFromIncomingContext(ctx, "authorization"), ", "), connection)
}

func (s *Server) guardUnary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (response any, err error) {
	start := time.Now()
	err = s.contain(func() (err error) {
		if err := wire.CheckKnown("request", request.(proto.Message)); err != nil {
			return err
		}
		response, err = handler(ctx, request)
		return err
	})
	return response, s.conclude(info.FullMethod, start, err)
}

// guardStream runs the handler on a goroutine of its own, because only returning from here
// can end a call whose handler is waiting for the client.
func (s *Server) guardStream(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) (err error) {
	start := time.Now()
	c := call.New(stream, ownerOf(stream.Context()), call.Limits{MaxMessage: s.config.MaxMessageSize, Idle: s.config.IdleTimeout})
	defer c.HangUp(nil)
	if path.Dir(info.FullMethod) != "/"+pb.SplineService_ServiceDesc.ServiceName {
		defer c.Until(s.draining)() // a health watch would outlast any drain
	}
	done := make(chan error, 1)
	s.handlers.Go(func() { done <- s.contain(func() error { return handler(service, c) }) })
	finished := false
	select {
	case err = <-done:
		finished = true
	case <-c.Context().Done():
	}
	if c.Context().Err() != nil && (err != nil || !finished) {
		err = context.Cause(c.Context())
	}
	return s.conclude(info.FullMethod, start, err)
}

// contain turns a panic into an error, and logs the stack of one from the work or its tasks.
func (s *Server) contain(work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &parallel.PanicError{Value: value, Stack: debug.Stack()}
		}
		if panicked, ok := errors.AsType[*parallel.PanicError](err); ok {
			s.config.Log.Error("panic", "value", panicked.Value, "stack", string(panicked.Stack))
		}
	}()
	return work()
}

func (s *Server) conclude(method string, start time.Time, err error) error {
	outcome, took := rpcerr.Status(err), time.Since(start)
	if s.config.Observe != nil {
		s.config.Observe(path.Base(method), outcome.Code(), took)
	}
	level := slog.LevelInfo
	switch outcome.Code() {
	case codes.OK:
		level = slog.LevelDebug
	case codes.Internal, codes.Unknown, codes.DataLoss:
		level = slog.LevelError
	case codes.ResourceExhausted, codes.Unauthenticated:
		level = slog.LevelWarn
	}
	s.config.Log.Log(context.Background(), level, "call ended", "method", path.Base(method), "code", outcome.Code().String(), "seconds", took.Seconds(), "error", err)
	return outcome.Err()
}
