package server_test

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/encoding/gzip"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func TestTilesAreNoLargerThanTheMemoryAllows(t *testing.T) {
	f := start(t, server.Config{Memory: 256 << 20})
	got, err := f.fit(t.Context(), &pb.FitHeader{TilePoints: 1 << 26, Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 50}}, servertest.Terrain(140000, 1, 1)...)
	check(t, err)
	if got.Plan.Header.TilePoints != 65536 || got.Plan.Tiles < 2 {
		t.Errorf("%d tiles of %d points", got.Plan.Tiles, got.Plan.Header.TilePoints)
	}
}

func (f *fixture) dial(t *testing.T, options ...grpc.DialOption) pb.SplineServiceClient {
	conn, err := grpc.NewClient(f.Addr().String(), append(options, grpc.WithTransportCredentials(insecure.NewCredentials()))...)
	check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return pb.NewSplineServiceClient(conn)
}

func TestGzipAndTheSizeOfRequests(t *testing.T) {
	f, header := start(t, server.Config{MaxMessageSize: 2 << 20}), &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 50}}
	zipped, zeros := f.dial(t, grpc.WithDefaultCallOptions(grpc.UseCompressor(gzip.Name))), make([]float64, 100000)
	chunks := append(servertest.Terrain(45000, 1, 1), servertest.Terrain(10, 1, 2)...) // one that goes by the disk, and one that does not
	want := servertest.Expected(t, header, chunks...)
	for _, api := range []pb.SplineServiceClient{f.api, zipped} {
		got, _, err := servertest.Exchange(t.Context(), api, requests(header, nil, chunks...)...)
		check(t, err)
		wantSame(t, got, want)
		_, _, err = servertest.Exchange(t.Context(), api, requests(nil, nil, &pb.Chunk{Data: &pb.Chunk_Points{Points: &pb.Points{X: zeros, Y: zeros, Z: zeros}}})...)
		if client.Limit(err) != "--max-message-size" {
			t.Errorf("a chunk of 2.4 MB: %v", err)
		}
		_, err = api.GetJob(t.Context(), &pb.GetJobRequest{JobId: strings.Repeat("x", 1<<20)})
		wantCode(t, err, codes.ResourceExhausted)
	}
	f.wantEmpty(t)
}

// stallingConn stops writing for good after so many bytes.
type stallingConn struct {
	net.Conn
	left    int
	stalled func()
}

func (c *stallingConn) Write(data []byte) (int, error) {
	c.left -= len(data)
	if c.left < 0 {
		c.stalled()
		return 0, io.ErrClosedPipe
	}
	return c.Conn.Write(data)
}

func TestLargeRequestsShareTheirMemoryWithNoStalledClient(t *testing.T) {
	// An eighth of the memory holds one large request at a time.
	f, chunk, stalled := start(t, server.Config{Memory: 16 << 20}), servertest.Terrain(60000, 1, 1)[0], make(chan struct{})
	halfway := f.dial(t, grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		return &stallingConn{conn, 1200000, sync.OnceFunc(func() { close(stalled); <-t.Context().Done() })}, err
	}))
	_, err := servertest.Open(t.Context(), halfway, servertest.Header(nil, nil), servertest.Chunk(chunk))
	check(t, err)
	<-stalled

	surface, _, err := f.client.Keep(t.Context(), nil, client.Chunks(servertest.Terrain(50, 1, 1)...), client.Handler{})
	check(t, err)
	deaf, err := f.dial(t, grpc.WithStaticStreamWindowSize(64<<10)).Evaluate(t.Context())
	check(t, err)
	check(t, deaf.Send(&pb.EvaluateRequest{JobId: surface.ID, X: make([]float64, 120000), Y: make([]float64, 120000)}))
	servertest.Eventually(t, "the unread request has the memory", func() bool { return f.Stats().RequestMemory == 2<<20 })

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	got, _, err := servertest.Exchange(ctx, f.api, requests(&pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 50}}, nil, chunk)...)
	if err != nil || got.Summary.Samples != 60000 {
		t.Fatal(got.Summary, err)
	}
	for err == nil {
		_, err = deaf.Recv()
	}
	if client.Limit(err) != "--memory" {
		t.Errorf("the client that did not read: %v", err)
	}
}

func TestIdleConnectionsGiveWay(t *testing.T) {
	f := start(t, server.Config{MaxConnections: 3})
	all := requests(nil, nil, servertest.Terrain(50, 1, 1)...)
	busy, err := servertest.Open(t.Context(), f.api, all[:2]...)
	check(t, err)
	_, err = busy.Recv()
	check(t, err)
	var closed atomic.Int64
	for range 10 {
		silent, err := net.Dial("tcp", f.Addr().String())
		check(t, err)
		defer silent.Close()
		go func() { _, _ = io.Copy(io.Discard, silent); closed.Add(1) }()
	}
	_, err = f.client.Jobs(t.Context())
	check(t, err)
	servertest.Eventually(t, "all but one of the silent are closed", func() bool { return closed.Load() == 9 })
	for err = errors.Join(busy.Send(all[2]), busy.CloseSend()); err == nil; {
		_, err = busy.Recv()
	}
	if !errors.Is(err, io.EOF) {
		t.Errorf("the job under way: %v", err)
	}
}

func TestJobsWaitInLineInOrder(t *testing.T) {
	f, chunks := start(t, server.Config{MaxJobs: 1}), servertest.Terrain(50, 1, 1)
	holder, err := servertest.Open(t.Context(), f.api, servertest.Header(nil, nil))
	check(t, err)
	_, err = holder.Recv()
	check(t, err)
	var waiting sync.WaitGroup
	var served atomic.Int64
	impatient, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	for i, ctx := range []context.Context{t.Context(), t.Context(), t.Context(), impatient} {
		waiting.Go(func() {
			var said []string
			_, err := f.client.Fit(ctx, nil, client.Chunks(chunks...), client.Handler{
				Status: func(status string) { said = append(said, status) },
				Plan: func(*pb.Plan) error {
					if place := served.Add(1) - 1; place != int64(i) {
						t.Errorf("job %d came in place %d", i, place)
					}
					return nil
				},
			}, client.WaitInLine(), client.Patience(time.Millisecond))
			if !errors.Is(err, ctx.Err()) || len(said) == 0 || !strings.HasPrefix(said[0], "waiting in line") {
				t.Errorf("job %d: %v, after %q", i, err, said)
			}
		})
		servertest.Eventually(t, "it is in line", func() bool { return f.Stats().InLine == i+1 })
	}
	giveUp()
	servertest.Eventually(t, "one has left", func() bool { return f.Stats().InLine == 3 })
	check(t, holder.CloseSend())
	waiting.Wait()
	f.wantEmpty(t)
}
