//go:build unix

package systemtest

import (
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"
	health "google.golang.org/grpc/health/grpc_health_v1"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
)

func TestHealthFollowsTheDiskAndTheDrain(t *testing.T) {
	server, ctx := start(t, "--data-dir", t.TempDir(), "--max-disk", "100KiB", "--drain-delay", "1m", "--metrics", "127.0.0.1:0"), testContext(t)
	api, conn := server.Plain()
	watch, err := health.NewHealthClient(conn).Watch(ctx, new(health.HealthCheckRequest))
	check(t, err)
	wantNext := func(want health.HealthCheckResponse_ServingStatus) {
		t.Helper()
		if got, err := watch.Recv(); got.GetStatus() != want {
			t.Fatalf("got %v, %v, want %v", got, err, want)
		}
	}
	wantNext(health.HealthCheckResponse_SERVING)
	_, id := openJob(t, api, &pb.JobOptions{Key: "k"}, servertest.Terrain(4200, 1, 1)...)
	wantNext(health.HealthCheckResponse_NOT_SERVING)
	_, err = server.Client().Cancel(ctx, id)
	check(t, err)
	wantNext(health.HealthCheckResponse_SERVING)
	wantText(t, server.Page("metrics", "/healthz"), "ok")

	check(t, smallJob(ctx, server.Client()))
	for name, want := range map[string]float64{"points_total": 4300, "tiles_total": 1, `jobs_total{outcome="done"}`: 1, `jobs_total{outcome="cancelled"}`: 1, `jobs_total{outcome="failed"}`: 0} {
		if got := server.Metric("splined_" + name); got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if in, out := server.Metric("splined_received_bytes_total"), server.Metric("splined_sent_bytes_total"); in < 24*4300 || in > 25*4300 || out < 50000 {
		t.Errorf("%v bytes came in, and %v went out", in, out)
	}

	check(t, server.Command.Process.Signal(syscall.SIGTERM))
	wantNext(health.HealthCheckResponse_NOT_SERVING)
	_, later := server.Plain()
	for service, want := range map[string]health.HealthCheckResponse_ServingStatus{"": health.HealthCheckResponse_NOT_SERVING, "liveness": health.HealthCheckResponse_SERVING} {
		if got, err := health.NewHealthClient(later).Check(ctx, &health.HealthCheckRequest{Service: service}); got.GetStatus() != want {
			t.Errorf("%q on a new connection: %v, %v", service, got, err)
		}
	}
}

func TestHealthCallsAreLimited(t *testing.T) {
	_, conn := servertest.Start(t, "env", "SPLINED_TOKEN=secret", splined).Plain()
	checks, ctx := health.NewHealthClient(conn), testContext(t)
	watch := func(service string) error {
		stream, err := checks.Watch(ctx, &health.HealthCheckRequest{Service: service})
		if err == nil {
			_, err = stream.Recv()
		}
		return err
	}
	wantCode(t, watch(strings.Repeat("x", 5000)), codes.ResourceExhausted)
	for range 128 {
		check(t, watch(""))
	}
	wantCode(t, watch(""), codes.ResourceExhausted)
	_, err := checks.Check(ctx, new(health.HealthCheckRequest))
	check(t, err)
}
