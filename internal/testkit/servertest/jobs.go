package servertest

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/client"
)

// Terrain returns seeded points on a square kilometre of a map, in the given number of chunks.
func Terrain(points, chunks int, seed uint64) (all []*pb.Chunk) {
	places := testkit.OnMap(testkit.Layout("uniform", points, seed), 1000)
	lifted := enginetest.Heights(places, func(x, y float64) float64 { return 100 * testkit.Franke((x-500000)/1000, (y-5000000)/1000) })
	for i := range chunks {
		all = append(all, enginetest.Points(lifted[points*i/chunks:points*(i+1)/chunks]))
	}
	return all
}

// Collect returns a handler that gathers results.
func Collect(r *enginetest.Result) client.Handler {
	return client.Handler{
		Plan:   func(plan *pb.Plan) error { r.Plan = plan; return nil },
		Shared: func(data []byte) error { r.Shared = append(r.Shared, data...); return nil },
		Part:   func(part *pb.TilePart) error { r.Parts = append(r.Parts, part); return nil },
	}
}

// Fingerprint is equal for two results whose parts and summaries are, bit for bit and in order.
func Fingerprint(r *enginetest.Result) string {
	hash := sha256.New()
	hash.Write(r.Shared)
	var data []byte
	for _, part := range r.Parts {
		data, _ = proto.MarshalOptions{}.MarshalAppend(data[:0], part)
		hash.Write(data)
	}
	return fmt.Sprintf("%d parts, %.8x, %v", len(r.Parts), hash.Sum(nil), r.Summary)
}

// Expected runs a job on the engine alone, with no server.
func Expected(t testing.TB, header *pb.FitHeader, chunks ...*pb.Chunk) *enginetest.Result {
	t.Helper()
	r, err := enginetest.Run(header, chunks...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Header is the first request of a job.
func Header(header *pb.FitHeader, options *pb.JobOptions) *pb.FitRequest {
	return &pb.FitRequest{Step: &pb.FitRequest_Header{Header: header}, Job: options}
}

// Chunk is a request in the middle.
func Chunk(chunk *pb.Chunk) *pb.FitRequest {
	return &pb.FitRequest{Step: &pb.FitRequest_Chunk{Chunk: chunk}}
}

// Finish is the last request.
func Finish() *pb.FitRequest {
	return &pb.FitRequest{Step: &pb.FitRequest_Finish{Finish: new(pb.Finish)}}
}

// Resume is the first request of a call that goes on with a job.
func Resume(id string, tile, part int64) *pb.FitRequest {
	return &pb.FitRequest{Step: &pb.FitRequest_Resume{Resume: id}, FirstPart: &pb.Position{Tile: tile, Part: part}}
}

// Open starts a Fit call and sends requests, as far as the server takes them.
func Open(ctx context.Context, api pb.SplineServiceClient, requests ...*pb.FitRequest) (pb.SplineService_FitClient, error) {
	stream, err := api.Fit(ctx)
	for _, request := range requests {
		if err != nil || stream.Send(request) != nil {
			break
		}
	}
	return stream, err
}

// Exchange is a whole Fit call with no help from package client.
func Exchange(ctx context.Context, api pb.SplineServiceClient, requests ...*pb.FitRequest) (*enginetest.Result, *pb.Accepted, error) {
	stream, err := Open(ctx, api, requests...)
	if err != nil {
		return nil, nil, err
	}
	_ = stream.CloseSend()
	r := new(enginetest.Result)
	var accepted *pb.Accepted
	for {
		response, err := stream.Recv()
		switch {
		case errors.Is(err, io.EOF):
			return r, accepted, nil
		case err != nil:
			return r, accepted, err
		case proto.Size(response) > 1<<20:
			return r, accepted, fmt.Errorf("a response has %d bytes", proto.Size(response))
		case response.Accepted != nil:
			accepted = response.Accepted
		case response.GetPlan() != nil:
			r.Plan = response.GetPlan()
		case response.GetPart() != nil:
			r.Parts = append(r.Parts, response.GetPart())
		}
		r.Shared, r.Summary = append(r.Shared, response.GetShared()...), response.GetSummary()
	}
}
