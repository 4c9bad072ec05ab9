package client

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"sync"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Handler takes a job's results: each exactly once and in order, whatever reconnects happen.
// Its functions run on the goroutine that called Fit, may keep what they are given, and may be
// nil. An error from one ends the job.
type Handler struct {
	// Header has the settings in force.
	Header func(*pb.FitHeader) error
	Plan   func(*pb.Plan) error
	// Shared has a piece of the bytes that compact tiles share.
	Shared func([]byte) error
	Part   func(*pb.TilePart) error
	// Status says what the job is waiting for, or with "" that it goes on.
	Status func(string)
	// Durable has the number of pieces of the input that the server can no longer lose.
	Durable func(pieces int64)
}

// JobOption is a setting of Fit and Keep.
type JobOption func(*fit)

// Named gives a job a name for the server's list.
func Named(name string) JobOption { return func(f *fit) { f.options.Name = name } }

// WaitInLine has a job wait for as long as it takes, if the server is running all the jobs that it
// may. Without it, such a job is refused.
func WaitInLine() JobOption { return func(f *fit) { f.mayWaitInLine = true } }

// Patience sets how long a job tries to get back to a server that it has lost, or that is short of
// room. The default is two minutes.
func Patience(patience time.Duration) JobOption { return func(f *fit) { f.patience = patience } }

// Fit runs a job, and returns once its Input has. The errors of input and handler come back
// unchanged. Nothing of the job stays on the server.
func (c *Client) Fit(ctx context.Context, header *pb.FitHeader, input Input, handler Handler, options ...JobOption) (*pb.Summary, error) {
	return c.newFit(header, handler, options).run(ctx, input)
}

// Keep is Fit, but the server keeps the surface until it is deleted or expires. If handler.Part
// is nil, no tiles are sent.
func (c *Client) Keep(ctx context.Context, header *pb.FitHeader, input Input, handler Handler, options ...JobOption) (Surface, *pb.Summary, error) {
	f := c.newFit(header, handler, options)
	f.options.Keep, f.options.OmitTiles = true, handler.Part == nil
	f.results.omitTiles = f.options.OmitTiles
	summary, err := f.run(ctx, input)
	if err != nil {
		return Surface{}, nil, err
	}
	return c.Surface(f.accepted.GetJobId()), summary, nil
}

// fit is a job, over all its connections.
type fit struct {
	api      pb.SplineServiceClient
	header   *pb.FitHeader
	options  *pb.JobOptions
	patience time.Duration
	upload   upload
	results  results
	// reached says that a call has got through to the server; accepted is from the last that was accepted.
	reached  bool
	accepted *pb.Accepted
	// inLine says that the server has been found full, and the caller told.
	mayWaitInLine, inLine bool
}

func (c *Client) newFit(header *pb.FitHeader, handler Handler, options []JobOption) *fit {
	f := &fit{api: c.api, header: header, options: &pb.JobOptions{Key: rand.Text()}, patience: 2 * time.Minute, results: results{handler: handler}}
	for _, option := range options {
		option(f)
	}
	return f
}

// opening goes by the job's id once the server has promised to have it, so that a job that was
// deleted meanwhile does not start afresh.
func (f *fit) opening() *pb.FitRequest {
	request := &pb.FitRequest{FirstPart: &pb.Position{Tile: f.results.tile, Part: f.results.part}, WaitInLine: f.inLine}
	if f.accepted.GetResumable() && f.results.durable > 0 {
		request.Step = &pb.FitRequest_Resume{Resume: f.accepted.JobId}
	} else {
		request.Step, request.Job = &pb.FitRequest_Header{Header: f.header}, f.options
	}
	return request
}

// attempt is one call.
func (f *fit) attempt(ctx context.Context) (*pb.Summary, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := f.api.Fit(ctx, quickCodec)
	if err != nil {
		return nil, streamError{err}
	}
	f.reached = true
	_ = stream.Send(f.opening()) // Recv tells why it failed
	first, err := receive(stream)
	if err != nil {
		return nil, err
	}
	f.inLine = false
	if first.GetAccepted().GetJobId() != f.accepted.GetJobId() {
		f.delete(ctx) // the job has started afresh, and the one before may have left a surface
	}
	// The header in force gives the same tiles on a server that has restarted with other flags.
	f.header, f.accepted = first.GetHeader(), first.Accepted
	if err := f.results.begin(first); err != nil {
		return nil, err
	}
	if err := refuseNewer(f.header); err != nil && !f.accepted.RefusesUnknown {
		return nil, err
	}
	f.upload.acknowledge(f.accepted.DurableChunks)

	var sending sync.WaitGroup
	var inputErr error
	sending.Go(func() {
		inputErr = f.upload.send(ctx, stream, f.accepted)
		if inputErr != nil {
			cancel()
		}
	})
	summary, err := func() (*pb.Summary, error) {
		defer sending.Wait()
		defer cancel()
		return f.receiveResults(stream)
	}()
	if inputErr != nil {
		return nil, inputErr
	}
	return summary, err
}

func (f *fit) receiveResults(stream pb.SplineService_FitClient) (*pb.Summary, error) {
	for {
		response, err := receive(stream)
		if err != nil {
			return nil, err
		}
		if progress := response.GetProgress(); progress != nil {
			f.upload.acknowledge(progress.DurableChunks)
		}
		if err := f.results.take(response); err != nil {
			return nil, err
		}
		if summary := response.GetSummary(); summary != nil {
			_, _ = stream.Recv() // lets the call end well, not cancelled
			return summary, nil
		}
	}
}

func receive(stream pb.SplineService_FitClient) (*pb.FitResponse, error) {
	response, err := stream.Recv()
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the server ended the job without a summary")
	} else if err != nil {
		return nil, streamError{err}
	}
	return response, nil
}
