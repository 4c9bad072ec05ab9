//go:build unix

package systemtest

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
)

func TestHealthReflectionMetricsAndProfiles(t *testing.T) {
	ctx := testContext(t)
	if log := start(t).Log.String(); strings.Contains(log, "serving") {
		t.Errorf("something is served unasked:\n%s", log)
	}
	server := servertest.Start(t, "env", "SPLINED_METRICS=127.0.0.1:0", "SPLINED_MAX_POINTS=1", splined, "--pprof", "127.0.0.1:0", "--max-points", "1000")
	_, conn := server.Plain()
	health, err := grpc_health_v1.NewHealthClient(conn).Check(ctx, &grpc_health_v1.HealthCheckRequest{Service: "splined.v1.SplineService"})
	if err != nil || health.Status != grpc_health_v1.HealthCheckResponse_SERVING {
		t.Errorf("health: %v, %v", health, err)
	}
	mirror, err := reflection.NewServerReflectionClient(conn).ServerReflectionInfo(ctx)
	check(t, err)
	check(t, mirror.Send(&reflection.ServerReflectionRequest{MessageRequest: &reflection.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: "splined.v1.SplineService"}}))
	described, err := mirror.Recv()
	check(t, err)
	wantText(t, described.String(), "FitRequest", "GetPatches")

	check(t, smallJob(ctx, server.Client()))
	servertest.Eventually(t, "the job is counted", func() bool {
		return strings.Contains(server.Page("metrics", "/metrics"), `splined_calls_total{code="OK",method="Fit"} 1`)
	})
	wantText(t, server.Page("pprof", "/debug/pprof/goroutine?debug=1"), "goroutine profile")
	wantText(t, output(t, 0, splined, "--version"), "splined version ")
}

func TestDrain(t *testing.T) {
	server := start(t, "--data-dir", t.TempDir())
	api, conn := server.Plain()
	chunks := servertest.Terrain(100, 1, 1)
	watch, err := grpc_health_v1.NewHealthClient(conn).Watch(testContext(t), new(grpc_health_v1.HealthCheckRequest))
	check(t, err)
	_, err = watch.Recv()
	check(t, err)
	stream, _ := openJob(t, api, nil, chunks...)
	check(t, server.Command.Process.Signal(syscall.SIGTERM))
	servertest.Eventually(t, "new jobs are refused", func() bool { _, err := server.Client().Jobs(t.Context()); return err != nil })
	check(t, errors.Join(stream.Send(servertest.Finish()), stream.CloseSend()))
	if err := ending(stream); !errors.Is(err, io.EOF) || server.Wait() != 0 {
		t.Fatalf("the job under way: %v\n%s", err, server.Log)
	}

	// A job that outlasts the drain goes on with the next server.
	check(t, server.Restart("--drain-timeout", "50ms"))
	api, _ = server.Plain()
	stream, id := openJob(t, api, &pb.JobOptions{Key: "k"}, chunks...)
	_, err = stream.Recv()
	check(t, errors.Join(err, server.Command.Process.Signal(syscall.SIGTERM)))
	if wantCode(t, ending(stream), codes.Unavailable); server.Wait() != 0 {
		t.Fatal(server.Log)
	}
	check(t, server.Restart())
	api, _ = server.Plain()
	result, accepted, err := servertest.Exchange(testContext(t), api, servertest.Resume(id, 0, 0), servertest.Finish())
	if err != nil || accepted.DurableChunks != 1 || result.Summary.GetSamples() != 100 {
		t.Errorf("resumed: %v, %v, %v", accepted, result.Summary, err)
	}
}

func TestOneServerToADataDirectory(t *testing.T) {
	dir := t.TempDir()
	server := start(t, "--data-dir", dir)
	wantText(t, output(t, 1, splined, "--data-dir", dir, "--listen", "127.0.0.1:0"), "another server")
	server.Kill()
	check(t, os.WriteFile(filepath.Join(dir, "format"), []byte("splined data 2\n"), 0o600))
	wantText(t, output(t, 1, splined, "--data-dir", dir, "--listen", "127.0.0.1:0"), "format 2", "upgrade")
}

func TestJobsCommand(t *testing.T) {
	dir := t.TempDir()
	server := start(t, "--data-dir", dir)
	api, _ := server.Plain()
	jobs := func(status int, args ...string) string {
		return output(t, status, append([]string{splinectl, "jobs", "--server", server.Address}, args...)...)
	}
	stream, id := openJob(t, api, &pb.JobOptions{Key: "k", Name: "north survey"}, servertest.Terrain(100, 1, 1)...)
	wantText(t, jobs(0, "list"), id, "uploading", "north survey")
	jobs(0, "cancel", id)
	wantCode(t, ending(stream), codes.Canceled)

	check(t, server.Restart())
	var listed struct {
		Jobs []struct {
			ID, State string
			Bytes     int `json:"stored_bytes"`
		}
	}
	check(t, json.Unmarshal([]byte(jobs(0, "list", "--json")), &listed))
	if j := listed.Jobs; len(j) != 1 || j[0].ID != id || j[0].State != "cancelled" || j[0].Bytes != 0 {
		t.Errorf("after a restart: %+v", j)
	}
	api, _ = server.Plain()
	_, _, err := servertest.Exchange(testContext(t), api, servertest.Resume(id, 0, 0))
	wantCode(t, err, codes.Canceled)
	if wantText(t, jobs(1, "delete", "unknown", id), `no job "unknown"`); len(leftovers(dir)) > 0 {
		t.Errorf("left behind: %v", leftovers(dir))
	}
	jobs(2)
	jobs(2, "cancel")
	server.Kill()
	wantText(t, jobs(1, "list"), "cannot reach the server", "refused")
}

func TestSplinectlLinksNoServerExtras(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "github.com/splined/splined/cmd/splinectl").Output()
	check(t, err)
	for _, heavy := range []string{"prometheus", "nats-io", "net/http/pprof"} {
		if strings.Contains(string(out), heavy) {
			t.Errorf("splinectl imports %s, and pays for it at every start", heavy)
		}
	}
}
