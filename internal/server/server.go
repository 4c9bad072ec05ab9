// Package server serves the gRPC API.
package server

import (
	"cmp"
	"context"
	"errors"
	"net"
	"runtime"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/fault"
)

// Executor runs the tiles of planned jobs.
type Executor interface {
	// Tiles is engine.Result.Tiles, wherever the tasks run. It may be called again for one
	// job, after the call before has returned or the server has restarted. status says what the
	// job is waiting for, or with "" that it no longer waits; any goroutine may call it.
	Tiles(ctx context.Context, jobID string, result *engine.Result, first int, deliver func(*pb.TilePart, engine.Totals) error, status func(string)) error
	// Forget is called when a job needs no more tiles, for good. It may be called for a job
	// that Tiles has never seen, and more than once.
	Forget(ctx context.Context, jobID string) error
}

// Config sets up a server. Zero values mean the defaults.
type Config struct {
	Workers int
	// Memory is the budget of all jobs together, in bytes.
	Memory int64
	// Executor is nil for tiles that run in this process.
	Executor Executor
}

type service struct {
	pb.UnimplementedSplineServiceServer
	engine engine.Config
}

// New returns a server.
func New(config Config) *grpc.Server {
	s := grpc.NewServer()
	pb.RegisterSplineServiceServer(s, &service{engine: engine.Alone(cmp.Or(config.Workers, runtime.GOMAXPROCS(0)), cmp.Or(config.Memory, engine.DefaultMemory))})
	return s
}

// InProcess starts a server that only the returned connection reaches. stop closes both.
func InProcess(config Config) (conn *grpc.ClientConn, stop func(), err error) {
	listener := bufconn.Listen(1 << 20)
	conn, err = grpc.NewClient("passthrough:///in-process", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	if err != nil {
		return nil, nil, err
	}
	s := New(config)
	go func() { _ = s.Serve(listener) }()
	return conn, func() { _ = conn.Close(); s.Stop() }, nil
}

func (s *service) Fit(stream pb.SplineService_FitServer) error {
	err := s.fit(stream)
	if errors.As(err, new(*fault.Invalid)) {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	return err
}

func (s *service) fit(stream pb.SplineService_FitServer) error {
	request, err := stream.Recv()
	if err != nil {
		return err
	}
	job, err := engine.NewJob(request.GetHeader(), s.engine)
	if err != nil {
		return err
	}
	defer job.Close()
	err = stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Header{Header: job.Header}})
	for err == nil {
		if request, err = stream.Recv(); err != nil || request.GetFinish() != nil {
			break
		}
		err = job.Add(request.GetChunk())
	}
	if err != nil {
		return err
	}
	result, err := job.Finish(stream.Context())
	if err != nil {
		return err
	}
	err = stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Plan{Plan: result.Plan()}})
	for _, piece := range result.Shared() {
		err = cmp.Or(err, stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Shared{Shared: piece}}))
	}
	var sum engine.Totals
	err = cmp.Or(err, result.Tiles(stream.Context(), 0, func(part *pb.TilePart, totals engine.Totals) error {
		sum.Add(totals)
		return stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Part{Part: part}})
	}))
	if err != nil {
		return err
	}
	return stream.Send(&pb.FitResponse{Step: &pb.FitResponse_Summary{Summary: result.Summary(sum)}})
}
