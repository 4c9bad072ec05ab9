package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"path"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/tap"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/call"
	"github.com/splined/splined/internal/server/rpcerr"
	"github.com/splined/splined/pkg/parallel"
)

// The fixed limits. Sizes are in bytes.
const (
	maxUnaryRequest = call.SmallMessage
	// maxSideRequest is for health and reflection.
	maxSideRequest = 4 << 10
	// maxHealthCalls is for each method, so that watches cannot crowd out checks.
	maxHealthCalls = 128
	healthPatience = 5 * time.Second
)

// RegisterService implements grpc.ServiceRegistrar, before Serve. Unary methods become streams,
// which is all the same on the wire, so that one guard stands before every request.
func (s *Server) RegisterService(description *grpc.ServiceDesc, service any) {
	streams := *description
	streams.Methods, streams.Streams = nil, slices.Clone(description.Streams)
	for _, method := range description.Methods {
		streams.Streams = append(streams.Streams, grpc.StreamDesc{StreamName: method.MethodName, Handler: func(service any, stream grpc.ServerStream) error {
			response, err := method.Handler(service, stream.Context(), stream.RecvMsg, refuseUnknownFields)
			if err != nil {
				return err
			}
			return stream.SendMsg(response)
		}})
	}
	for i, method := range streams.Streams {
		info := &grpc.StreamServerInfo{FullMethod: "/" + description.ServiceName + "/" + method.StreamName, IsClientStream: method.ClientStreams, IsServerStream: method.ServerStreams}
		streams.Streams[i].Handler = func(service any, stream grpc.ServerStream) error {
			return s.guard(service, stream, info, method.Handler)
		}
	}
	s.grpc.RegisterService(&streams, service)
}

// GetServiceInfo is for reflection.
func (s *Server) GetServiceInfo() map[string]grpc.ServiceInfo { return s.grpc.GetServiceInfo() }

func refuseUnknownFields(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
	if err := wire.CheckKnown("request", request.(proto.Message)); err != nil {
		return nil, err
	}
	return handler(ctx, request)
}

func belongsTo(method string, service *grpc.ServiceDesc) bool {
	return strings.HasPrefix(method, "/"+service.ServiceName+"/")
}

type callerKey struct{}

// admit runs before any of a call's messages is read, so a stranger cannot fill the server's
// memory. Anyone may ask for health, as a load balancer must.
func (s *Server) admit(ctx context.Context, info *tap.Info) (context.Context, error) {
	caller, err := s.identify(ctx)
	if err != nil && !belongsTo(info.FullMethodName, &grpc_health_v1.Health_ServiceDesc) {
		// The method's name is still the stranger's own text, and so no label for a metric.
		return nil, s.conclude("refused", time.Now(), err, "peer", call.Peer(ctx))
	}
	return context.WithValue(ctx, callerKey{}, caller), nil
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

func (s *Server) limitsOf(info *grpc.StreamServerInfo) call.Limits {
	limits := call.Limits{MaxMessage: s.config.MaxMessageSize, MessageFlag: "--max-message-size", OneRequest: !info.IsClientStream, Idle: s.config.IdleTimeout}
	switch {
	case belongsTo(info.FullMethod, &grpc_health_v1.Health_ServiceDesc):
		return call.Limits{MaxMessage: maxSideRequest, OneRequest: true, Idle: healthPatience}
	case !belongsTo(info.FullMethod, &pb.SplineService_ServiceDesc):
		limits.MaxMessage, limits.MessageFlag = maxSideRequest, ""
	case !info.IsClientStream && !info.IsServerStream && limits.MaxMessage > maxUnaryRequest:
		limits.MaxMessage, limits.MessageFlag = maxUnaryRequest, ""
	}
	return limits
}

// count bounds the calls that are open, which hold memory even before they are jobs.
func (s *Server) count(c *call.Call, method string) (leave func(), err error) {
	if belongsTo(method, &grpc_health_v1.Health_ServiceDesc) {
		if !s.openCalls.enter(method, maxHealthCalls) {
			return nil, fault.Shortagef("", "%d such calls are open, and no more may be", maxHealthCalls)
		}
		return func() { s.openCalls.leave(method) }, nil
	}
	if most := s.config.callsOfOneCaller(); !s.openCalls.enter(c.Owner, most) {
		return nil, fault.Shortagef("--max-jobs", "this caller has %d calls open, and may have no more", most)
	}
	idle := s.connections.use(call.Peer(c.Context()))
	return func() { s.openCalls.leave(c.Owner); idle() }, nil
}

// guard stands before every call.
func (s *Server) guard(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) error {
	start := time.Now()
	c := call.New(stream, stream.Context().Value(callerKey{}).(auth.Caller), s.limitsOf(info), s.jobs.Intake)
	defer c.HangUp(nil)
	if !belongsTo(info.FullMethod, &pb.SplineService_ServiceDesc) {
		defer c.Until(s.draining)() // a health watch would outlast any drain
	}
	leave, err := s.count(c, info.FullMethod)
	if err == nil {
		err = s.handle(c, func() error { return handler(service, c) })
		leave()
	}
	return s.conclude(path.Base(info.FullMethod), start, err, "job", c.Job(), "caller", auth.Name(c.Owner), "peer", call.Peer(c.Context()))
}

// handle runs the handler on a goroutine of its own, because only returning from here can end a
// call whose handler is waiting for the client.
func (s *Server) handle(c *call.Call, handler func() error) (err error) {
	done := make(chan error, 1)
	s.handlers.Go(func() {
		defer c.Release()
		done <- s.contain(handler)
	})
	finished := false
	select {
	case err = <-done:
		finished = true
	case <-c.Context().Done():
	}
	if c.Context().Err() != nil && (err != nil || !finished) {
		return context.Cause(c.Context())
	}
	return err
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

func (s *Server) conclude(method string, start time.Time, err error, whose ...any) error {
	outcome, took := rpcerr.Status(err), time.Since(start)
	if s.config.Observe != nil {
		s.config.Observe(method, outcome.Code(), took)
	}
	level := slog.LevelInfo
	switch outcome.Code() {
	case codes.OK:
		level = slog.LevelDebug
	case codes.Internal, codes.Unknown, codes.DataLoss:
		level = slog.LevelError
	case codes.ResourceExhausted, codes.Unauthenticated, codes.PermissionDenied:
		level = slog.LevelWarn
	}
	s.config.Log.Log(context.Background(), level, "call ended", append(whose, "method", method, "code", outcome.Code().String(), "seconds", took.Seconds(), "error", err)...)
	return outcome.Err()
}
