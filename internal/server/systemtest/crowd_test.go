//go:build unix

package systemtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

type knownJob struct {
	header *pb.FitHeader
	chunks []*pb.Chunk
	want   string
}

// run calls onPart before it takes each part.
func (j knownJob) run(ctx context.Context, c *client.Client, onPart func()) error {
	defer c.Close()
	got := new(enginetest.Result)
	handler := servertest.Collect(got)
	handler.Part = func(part *pb.TilePart) error {
		onPart()
		got.Parts = append(got.Parts, part)
		return nil
	}
	var err error
	if got.Summary, err = c.Fit(ctx, j.header, client.Chunks(j.chunks...), handler); err == nil && servertest.Fingerprint(got) != j.want {
		return fmt.Errorf("%v:\ngot  %s\nwant %s", j.header, servertest.Fingerprint(got), j.want)
	}
	return err
}

// vanish drops its connection without a word, in the upload or in the download.
func (j knownJob) vanish(ctx context.Context, server *servertest.Process, key string, late bool) error {
	api, conn := server.Plain()
	defer conn.Close()
	requests := []*pb.FitRequest{servertest.Header(j.header, &pb.JobOptions{Key: key})}
	for _, chunk := range j.chunks {
		requests = append(requests, servertest.Chunk(chunk))
	}
	if late {
		requests = append(requests, servertest.Finish())
	}
	stream, err := servertest.Open(ctx, api, requests...)
	for err == nil {
		var response *pb.FitResponse
		if response, err = stream.Recv(); !late || response.GetPart() != nil {
			break
		}
	}
	return err
}

func TestThirtyTwoClients(t *testing.T) {
	const budget, overhead = 96 << 20, 160 << 20
	dir, ctx := t.TempDir(), testContext(t)
	server := start(t, "--data-dir", dir, "--memory", fmt.Sprint(budget), "--workers", "4", "--job-ttl", "1s", "--metrics", "127.0.0.1:0")
	goroutines := server.Metric("go_goroutines")
	known := func(points int, header *pb.FitHeader) knownJob {
		header.Memory = budget
		chunks := servertest.Terrain(points, 5, uint64(points))
		return knownJob{header, chunks, servertest.Fingerprint(servertest.Expected(t, header, chunks...))}
	}
	// Its results, 30 MB, are far more than a connection holds.
	bulky := known(40000, &pb.FitHeader{TilePoints: 15000})
	mixed := []knownJob{
		known(300, &pb.FitHeader{}),
		known(20000, &pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT, TilePoints: 3000}),
		known(45000, &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 4, Layer: pb.Layer_LAYER_SLOPE}}),
		known(4000, &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_QUINTIC}, TilePoints: 500}),
		known(8000, &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{25}}}),
		known(8000, &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_QUASI, MeshSize: []float64{25}}, Output: pb.Output_OUTPUT_COMPACT}),
	}

	var all, others, stalling sync.WaitGroup
	report := func(who string, err, want error) {
		if !errors.Is(err, want) {
			t.Errorf("a client that %s: %v", who, err)
		}
	}
	readOn := make(chan struct{})
	for range 5 {
		c := server.Client()
		stalling.Add(1)
		all.Go(func() {
			stalled := sync.OnceFunc(stalling.Done)
			defer stalled()
			report("stalls", bulky.run(ctx, c, func() { stalled(); <-readOn }), nil)
		})
	}
	for i := range 27 {
		switch c := server.Client(); {
		case i < 18:
			others.Go(func() { report("behaves", mixed[i%len(mixed)].run(ctx, c, func() {}), nil) })
		case i < 22:
			ctx, cancel := context.WithCancel(ctx)
			defer cancel()
			others.Go(func() { report("cancels", bulky.run(ctx, c, cancel), context.Canceled) })
		default:
			key := []string{"", fmt.Sprint("key ", i)}[min(i%3, 1)]
			others.Go(func() { report("vanishes", bulky.vanish(ctx, server, key, i%2 == 0), nil) })
		}
	}
	// The five stay stalled until all the others are done, though together they want more than the budget.
	others.Wait()
	stalling.Wait()
	report("comes late", mixed[2].run(ctx, server.Client(), func() {}), nil)
	close(readOn)
	all.Wait()

	for _, name := range []string{"jobs_running", "jobs_stored", "workers_busy", "task_memory_bytes", "input_memory_bytes", "disk_bytes"} {
		servertest.Eventually(t, name+" is 0", func() bool { return server.Metric("splined_"+name) == 0 })
	}
	servertest.Eventually(t, "no goroutine is left", func() bool { return server.Metric("go_goroutines") <= goroutines })
	servertest.Eventually(t, "no file is left", func() bool { return len(leftovers(dir)) == 0 })
	if runtime.GOOS != "linux" {
		return
	}
	process := fmt.Sprintf("/proc/%d/", server.Command.Process.Pid)
	descriptors, _ := filepath.Glob(process + "fd/*")
	for _, descriptor := range descriptors {
		if path, _ := os.Readlink(descriptor); strings.HasPrefix(path, dir) && filepath.Base(path) != "format" {
			t.Errorf("%s is still open", path)
		}
	}
	text, err := os.ReadFile(process + "status")
	check(t, err)
	_, line, _ := strings.Cut(string(text), "VmHWM:")
	var peak int
	_, err = fmt.Sscan(line, &peak)
	check(t, err)
	if t.Logf("peak memory %d MiB", peak>>10); peak<<10 > budget+overhead {
		t.Errorf("that is over the budget of %d MiB plus %d", budget>>20, overhead>>20)
	}
}
