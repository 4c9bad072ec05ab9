package client

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
)

func count[T float32 | float64 | int32](n int) []T {
	column := make([]T, n)
	for i := range column {
		column[i] = T(i) * 1000
	}
	return column
}

func TestPiecesAreSmallAndJoinToTheChunk(t *testing.T) {
	long := count[float64](70001)
	mesh := &pb.Mesh{Shape: pb.CellShape_CELL_SHAPE_TRIANGLE, X: long, Y: long, Corners: count[int32](400000)}
	for _, chunk := range []*pb.Chunk{
		{Data: &pb.Chunk_Points{Points: &pb.Points{X: long, Y: long, Z: long, Value: long, Dzdx: long, Dzdy: long, Dzdxx: long, Dzdxy: long, Dzdyy: long}}},
		{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float32Samples: count[float32](300007)}}},
		{Data: &pb.Chunk_Samples{Samples: &pb.Samples{Float64Samples: long}}},
		{Data: &pb.Chunk_Values{Values: &pb.Values{Values: long}}},
		{Data: &pb.Chunk_Tin{Tin: mesh}}, {Data: &pb.Chunk_Mesh{Mesh: mesh}}, {},
		Lines(pb.LineKind_LINE_KIND_WATER, &pb.Features{Numbers: []int64{1, 2}, Names: []string{"a", ""}, PathCounts: []uint32{1, 0}, VertexCounts: []uint32{70001}, X: long, Y: long}),
	} {
		joined := new(pb.Chunk)
		err := split(chunk, func(piece *pb.Chunk) error {
			if proto.Merge(joined, piece); proto.Size(piece) > 256<<10 {
				return fmt.Errorf("a piece of %d bytes", proto.Size(piece))
			}
			return nil
		})
		if err != nil || !proto.Equal(joined, chunk) {
			t.Errorf("%T: %v", chunk.Data, err)
		}
	}
}

func TestMalformedPatches(t *testing.T) {
	six, three := count[float64](6), count[float64](3)
	for _, batch := range []*pb.Patches{
		{Dimension: 3, Degree: 1, Vertices: six, Coefficients: three}, {Dimension: 2, Degree: -1}, {Dimension: 2, Degree: 1 << 30},
		{Dimension: 2, Degree: 2, Vertices: six, Coefficients: three}, {Dimension: 2, Degree: 1, Vertices: six[:5]},
		{Dimension: 2, Degree: 1, Vertices: six, Coefficients: three, Weights: six},
	} {
		if _, err := Triangles(batch); err == nil {
			t.Errorf("%v was taken", batch)
		}
	}
	got, err := Tetrahedra(&pb.Patches{Dimension: 3, Degree: 1, Vertices: count[float64](24), Coefficients: count[float64](8)})
	if err != nil || len(got) != 2 || got[1].Vertices[3].Z != 23000 || got[1].Coefficients[0] != 4000 {
		t.Errorf("got %v, %v", got, err)
	}
}

// scripted is a server that answers its calls from a script.
type scripted struct {
	pb.UnimplementedSplineServiceServer
	calls atomic.Int64
	serve func(call int64, stream pb.SplineService_FitServer) error
}

func (s *scripted) Fit(stream pb.SplineService_FitServer) error {
	return s.serve(s.calls.Add(1), stream)
}

func (s *scripted) DeleteJob(context.Context, *pb.DeleteJobRequest) (*pb.DeleteJobResponse, error) {
	return new(pb.DeleteJobResponse), nil
}

func script(t *testing.T, serve func(call int64, stream pb.SplineService_FitServer) error) *Client {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := grpc.NewServer()
	pb.RegisterSplineServiceServer(server, &scripted{serve: serve})
	go func() { _ = server.Serve(listener) }()
	c, err := Dial(listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close(); server.Stop() })
	return c
}

var errGone = status.Error(codes.Unavailable, "gone")

func header(accepted *pb.Accepted) *pb.FitResponse {
	return &pb.FitResponse{Step: &pb.FitResponse_Header{Header: new(pb.FitHeader)}, Accepted: accepted}
}

func plan(tiles int64) *pb.FitResponse {
	return &pb.FitResponse{Step: &pb.FitResponse_Plan{Plan: &pb.Plan{Tiles: tiles}}}
}

var summary = &pb.FitResponse{Step: &pb.FitResponse_Summary{Summary: new(pb.Summary)}}

func TestWhatAServerSendsIsChecked(t *testing.T) {
	hello, part := header(new(pb.Accepted)), &pb.FitResponse{Step: &pb.FitResponse_Part{Part: &pb.TilePart{Tile: 1, Last: true}}}
	shared := func(text string) *pb.FitResponse {
		return &pb.FitResponse{Step: &pb.FitResponse_Shared{Shared: []byte(text)}}
	}
	for want, calls := range map[string][][]*pb.FitResponse{
		"not a header":        {{plan(1)}},
		"before their plan":   {{hello, part}},
		"tile 1 when tile 0":  {{hello, plan(2), part}},
		"after 0 of 2 tiles":  {{hello, plan(2), summary}},
		"without a summary":   {{hello, plan(0)}},
		"has 9 chunks":        {{header(&pb.Accepted{DurableChunks: 9})}},
		"cut the job":         {{hello, plan(2)}, {hello, plan(3)}},
		"in another version":  {{hello, plan(2)}, {header(&pb.Accepted{ServerVersion: "v2"})}},
		"<nil> and shared ab": {{hello, plan(0), shared("a")}, {hello, plan(0), shared("a"), shared("b"), summary}},
	} {
		c := script(t, func(call int64, stream pb.SplineService_FitServer) error {
			for _, response := range calls[call-1] {
				_ = stream.Send(response)
			}
			if int(call) < len(calls) {
				return errGone
			}
			return nil
		})
		var got []byte
		_, err := c.Fit(t.Context(), nil, Chunks(), Handler{Shared: func(data []byte) error { got = append(got, data...); return nil }})
		if outcome := fmt.Sprintf("%v and shared %s", err, got); !strings.Contains(outcome, want) {
			t.Errorf("got %s, want %q", outcome, want)
		}
	}
}

// A server whose disk has lost what it acknowledged gets it again, from a second run of the input.
func TestInputIsRunAgainFromWhatTheServerHas(t *testing.T) {
	var second []float64
	c := script(t, func(call int64, stream pb.SplineService_FitServer) error {
		_ = stream.Send(header(&pb.Accepted{Resumable: true, DurableChunks: []int64{0, 4, 2}[call-1]}))
		var got []float64
		for request, err := stream.Recv(); err == nil; request, err = stream.Recv() {
			got = append(got, request.GetChunk().GetValues().GetValues()...)
		}
		if call < 3 {
			return errGone
		}
		second = got
		return errors.Join(stream.Send(plan(0)), stream.Send(summary))
	})
	runs := 0
	_, err := c.Fit(t.Context(), nil, func(_ context.Context, send func(*pb.Chunk) error) (err error) {
		runs++
		reused := &pb.Values{Values: make([]float64, 1)}
		for i := 0; i < 5 && err == nil; i++ {
			reused.Values[0] = float64(i)
			err = send(&pb.Chunk{Data: &pb.Chunk_Values{Values: reused}})
		}
		return err
	}, Handler{})
	if err != nil || runs != 2 || fmt.Sprint(second) != "[2 3 4]" {
		t.Errorf("%d runs, the last of which sent %v: %v", runs, second, err)
	}
}

func TestPatienceEnds(t *testing.T) {
	c := script(t, func(int64, pb.SplineService_FitServer) error { return errGone })
	_, err := c.Fit(t.Context(), nil, Chunks(), Handler{}, Patience(40*time.Millisecond))
	if got := Describe(err); got != "gave up after 40ms: cannot reach the server: gone" {
		t.Error(got)
	}
}

func TestATokenDoesNotLeaveTheMachineInTheClear(t *testing.T) {
	for address, want := range map[string]bool{"127.0.0.1:1": true, "localhost:1": true, "[::1]:1": true, "192.0.2.1:1": false, "127.0.0.1.example:1": false} {
		if isLoopback(address) != want {
			t.Errorf("%s is loopback: %v", address, !want)
		}
	}
	// Dial itself connects to nothing.
	if _, err := Dial("192.0.2.1:1", WithToken("secret")); !errors.Is(err, errTokenInTheClear) {
		t.Error(err)
	}
}
