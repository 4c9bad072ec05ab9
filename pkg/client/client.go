// Package client calls a splined server.
package client

import (
	"context"
	"crypto/tls"
	"errors"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Client calls one server.
type Client struct {
	api   pb.SplineServiceClient
	owned *grpc.ClientConn
}

// New returns a client on a connection that stays the caller's to close.
func New(conn grpc.ClientConnInterface) *Client { return &Client{api: pb.NewSplineServiceClient(conn)} }

// Dial returns a client of the server at host:port.
func Dial(address string, options ...Option) (*Client, error) {
	var s settings
	for _, option := range options {
		if err := option(&s); err != nil {
			return nil, err
		}
	}
	security := insecure.NewCredentials()
	if s.tls != nil {
		security = credentials.NewTLS(s.tls)
	}
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(security))
	if err != nil {
		return nil, err
	}
	return &Client{api: pb.NewSplineServiceClient(conn), owned: conn}, nil
}

// Close closes the connection that Dial made.
func (c *Client) Close() error {
	if c.owned == nil {
		return nil
	}
	return c.owned.Close()
}

type settings struct {
	tls   *tls.Config
	token string
}

// Input sends a job's chunks.
type Input func(ctx context.Context, send func(*pb.Chunk) error) error

// Handler takes a job's results. Any of its functions may be nil.
type Handler struct {
	Header func(*pb.FitHeader) error
	Plan   func(*pb.Plan) error
	Shared func([]byte) error
	Part   func(*pb.TilePart) error
	Status func(string)
}

// Describe returns an error of this package as a plain sentence.
func Describe(err error) string { return status.Convert(err).Message() }

// IsInvalid reports whether the server refused the options or the input.
func IsInvalid(err error) bool { return status.Code(err) == codes.InvalidArgument }

// Fit runs a job.
func (c *Client) Fit(ctx context.Context, header *pb.FitHeader, input Input, handler Handler) (*pb.Summary, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.api.Fit(ctx)
	if err != nil {
		return nil, err
	}
	broken := errors.New("the stream has ended")
	send := func(request *pb.FitRequest) error {
		if stream.Send(request) != nil {
			return broken
		}
		return nil
	}
	_ = send(&pb.FitRequest{Step: &pb.FitRequest_Header{Header: header}})
	for {
		response, err := stream.Recv()
		if err != nil {
			return nil, err
		}
		switch step := response.Step.(type) {
		case *pb.FitResponse_Header:
			if err = call(handler.Header, step.Header); err != nil {
				break
			}
			err = input(ctx, func(chunk *pb.Chunk) error {
				return split(chunk, func(piece *pb.Chunk) error { return send(&pb.FitRequest{Step: &pb.FitRequest_Chunk{Chunk: piece}}) })
			})
			if err == nil {
				err = send(&pb.FitRequest{Step: &pb.FitRequest_Finish{Finish: new(pb.Finish)}})
			}
		case *pb.FitResponse_Plan:
			err = call(handler.Plan, step.Plan)
		case *pb.FitResponse_Shared:
			err = call(handler.Shared, step.Shared)
		case *pb.FitResponse_Part:
			err = call(handler.Part, step.Part)
		case *pb.FitResponse_Summary:
			return step.Summary, nil
		}
		if err != nil && !errors.Is(err, broken) {
			return nil, err
		}
	}
}

func call[T any](handle func(T) error, message T) error {
	if handle == nil {
		return nil
	}
	return handle(message)
}
