//go:build unix

package systemtest

import (
	"context"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func wantLimit(t *testing.T, err error, flag string) {
	t.Helper()
	if wantCode(t, err, codes.ResourceExhausted); client.Limit(err) != flag || !strings.Contains(client.Describe(err), flag) {
		t.Fatalf("got %v about %q, want it to name %s", err, client.Limit(err), flag)
	}
}

func TestLimitsOfOneJob(t *testing.T) {
	terrain, long := servertest.Terrain(30000, 1, 1)[0], make([]float64, 30000)
	for _, c := range []struct {
		flag, value string
		header      *pb.FitHeader
		chunk       *pb.Chunk
	}{
		{"--max-points", "29999", nil, terrain},
		{"--max-raster-cells", "9999", &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 10}}, terrain},
		{"--max-raster-cells", "9999", &pb.FitHeader{RasterInput: &pb.RasterInput{Grid: &pb.Grid{Columns: 100, Rows: 100, ColumnStepX: 1, RowStepY: 1}}}, nil},
		{"--max-mesh-cells", "100", &pb.FitHeader{Options: &pb.Options{Scheme: pb.Scheme_SCHEME_LAGRANGE_QUAD, MeshSize: []float64{10}}}, terrain},
		{"--max-message-size", "100KiB", nil, terrain},
		{"--max-disk", "100KiB", nil, terrain},
		{"--memory", "1MiB", nil, &pb.Chunk{Data: &pb.Chunk_Tin{Tin: &pb.Mesh{X: long, Y: long, Z: long}}}},
	} {
		t.Run(c.flag, func(t *testing.T) {
			dir := t.TempDir()
			server := start(t, "--data-dir", dir, c.flag, c.value)
			_, err := server.Client().Fit(testContext(t), c.header, client.Chunks(c.chunk), client.Handler{})
			wantLimit(t, err, c.flag)
			if check(t, smallJob(testContext(t), server.Client())); len(leftovers(dir)) > 0 {
				t.Errorf("left behind: %v", leftovers(dir))
			}
		})
	}
}

func TestLimitsOnTheNumberOfJobs(t *testing.T) {
	for _, flag := range []string{"--max-jobs", "--max-stored-jobs"} {
		server, ctx := start(t, flag, "2"), testContext(t)
		api, _ := server.Plain()
		c := server.Client()
		openJob(t, api, nil)
		_, id := openJob(t, api, nil)
		wantLimit(t, smallJob(ctx, c), flag)
		check(t, c.Delete(ctx, id))
		servertest.Eventually(t, "there is room", func() bool { return smallJob(ctx, c) == nil })
	}
}

func TestIdleClientsAreDropped(t *testing.T) {
	server := start(t, "--idle-timeout", "300ms", "--metrics", "127.0.0.1:0")
	api, _ := server.Plain()
	silent, err := api.Fit(testContext(t))
	check(t, err)
	halfway, _ := openJob(t, api, nil, servertest.Terrain(10, 1, 1)...)
	wantLimit(t, ending(silent), "--idle-timeout")
	wantLimit(t, ending(halfway), "--idle-timeout")

	_, err = server.Client().Fit(testContext(t), nil, client.Chunks(servertest.Terrain(20000, 1, 1)...), client.Handler{Part: func(*pb.TilePart) error {
		servertest.Eventually(t, "the reader is dropped", func() bool { return server.Metric("splined_jobs_running") == 0 })
		return nil
	}})
	wantLimit(t, err, "--idle-timeout")
}

// A limit on the size of files makes writes fail as on a full disk.
func TestAFullDisk(t *testing.T) {
	input := client.Chunks(servertest.Terrain(60000, 6, 1)...)
	dir := t.TempDir()
	for name, flags := range map[string][]string{"journal": {"--data-dir", dir}, "spool": {"--memory", "2MiB"}, "surface": nil} {
		t.Run(name, func(t *testing.T) {
			c := servertest.Start(t, append([]string{"sh", "-c", `ulimit -f 200 && exec "$@"`, "sh", splined}, flags...)...).Client()
			_, _, err := c.Keep(testContext(t), nil, input, client.Handler{}, client.Patience(100*time.Millisecond))
			if wantLimit(t, err, "disk"); strings.Contains(err.Error(), "/") {
				t.Errorf("the client is told a path: %v", err)
			}
			check(t, smallJob(testContext(t), c))
			if jobs, err := c.Jobs(context.Background()); err != nil || len(jobs)+len(leftovers(dir)) > 0 {
				t.Errorf("left behind: %v, %v, %v", jobs, leftovers(dir), err)
			}
		})
	}
}
