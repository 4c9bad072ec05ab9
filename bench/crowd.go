package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/internal/testkit/spawn"
)

func init() { suites["crowd"] = suite{run: benchCrowd} }

const crowdBudget = 256 << 20

// crowdClient is one Fit call, on a connection of its own.
type crowdClient struct {
	header *pb.FitHeader
	chunks []*pb.Chunk
	// One that stalls stays until all the others are done, either before its finish or after its first part.
	stallsSending, stallsReading bool
}

func benchCrowd(b *bench) error {
	b.printf("32 clients start at once on one `splined --memory 256MiB --workers 8`. Ten send chunks of 16 MiB, the largest allowed, and four of those then fall silent. " +
		"Eight ask for patches and stop reading. Two ask for tiles of 2²⁶ points, and twelve run ordinary jobs of four kinds. " +
		"The stalled ones stay until the others are done. The figure is the kernel's peak of the server's resident memory.\n")
	const mostInAChunk = (16<<20 - 64) / 24
	largest, large, small := servertest.Terrain(2*mostInAChunk, 2, 1), servertest.Terrain(b.sized(600_000), 60, 2), servertest.Terrain(b.sized(200_000), 20, 3)
	raster := func(tilePoints int64) *pb.FitHeader {
		return &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 1}, TilePoints: tilePoints}
	}
	var clients []crowdClient
	for _, kind := range []struct {
		count int
		crowdClient
	}{
		{6, crowdClient{header: raster(0), chunks: largest}},
		{4, crowdClient{header: raster(0), chunks: largest, stallsSending: true}},
		{8, crowdClient{chunks: small, stallsReading: true}},
		{2, crowdClient{header: raster(1 << 26), chunks: large}},
		{3, crowdClient{chunks: small}},
		{3, crowdClient{header: raster(0), chunks: small}},
		{3, crowdClient{header: &pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT}, chunks: small}},
		{3, crowdClient{header: &pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT, Options: &pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{10}}}, chunks: small}},
	} {
		for range kind.count {
			clients = append(clients, kind.crowdClient)
		}
	}
	b.table("Server", "Peak, MiB", "Peak ÷ `--memory`")
	for _, mode := range []struct {
		name  string
		flags []string
	}{{"`splined`", nil}, {"`splined --data-dir`", []string{"--data-dir", b.temp("data")}}} {
		peak, err := crowdPeak(b, clients, mode.flags)
		if err != nil {
			return err
		}
		b.row(mode.name, number(float64(peak)/(1<<20)), atMost(float64(peak)/crowdBudget, 1.25))
	}
	return nil
}

func crowdPeak(b *bench, clients []crowdClient, flags []string) (int64, error) {
	server, err := spawn.Start(`msg=listening.*\n`, append([]string{b.splined, "--listen", "127.0.0.1:0", "--memory", fmt.Sprint(crowdBudget), "--workers", "8"}, flags...)...)
	if err != nil {
		return 0, err
	}
	defer server.Kill()
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	var all errgroup.Group
	for i, c := range clients {
		conn, err := grpc.NewClient(server.Find(`address=(\S+)`)[0], grpc.WithTransportCredentials(insecure.NewCredentials()))
		if err != nil {
			return 0, err
		}
		defer conn.Close()
		all.Go(func() error { return c.fit(ctx, pb.NewSplineServiceClient(conn), fmt.Sprint(i)) })
	}
	err = all.Wait()
	peak, peakErr := server.PeakMemory()
	return peak, cmp.Or(err, peakErr)
}

// fit returns at the summary, or where the client stalls. The call stays open.
func (c crowdClient) fit(ctx context.Context, api pb.SplineServiceClient, key string) error {
	requests, points := []*pb.FitRequest{servertest.Header(c.header, &pb.JobOptions{Key: key})}, 0
	for _, chunk := range c.chunks {
		requests, points = append(requests, servertest.Chunk(chunk)), points+len(chunk.GetPoints().X)
	}
	if !c.stallsSending {
		requests = append(requests, servertest.Finish())
	}
	stream, err := servertest.Open(ctx, api, requests...)
	for err == nil {
		var response *pb.FitResponse
		response, err = stream.Recv()
		if summary := response.GetSummary(); summary != nil && summary.Samples != int64(points) {
			return fmt.Errorf("%d points were sent, and %d fitted", points, summary.Samples)
		}
		if response.GetSummary() != nil || c.stallsSending || c.stallsReading && response.GetPart() != nil {
			break
		}
	}
	return err
}
