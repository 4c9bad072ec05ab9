package processtest

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/cluster"
	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/internal/testkit/natstest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/internal/testkit/spawn"
	"github.com/splined/splined/pkg/client"
)

// run returns what a program has said, and its exit status.
func run(name string, arguments ...string) (string, int) {
	command := exec.Command(program(name), arguments...)
	command.Env = servertest.Environment()
	said, _ := command.CombinedOutput()
	return string(said), command.ProcessState.ExitCode()
}

func TestFilesAreThoseOfOneProcessWithOneWorkerAndWithThree(t *testing.T) {
	s, dir := newSite(t, 1), t.TempDir()
	var text []byte
	points := servertest.Terrain(12000, 1, 2)[0].GetPoints()
	for i := range points.X {
		text = fmt.Appendln(text, points.X[i], points.Y[i], points.Z[i])
	}
	input := filepath.Join(dir, "points.xyz")
	s.check(os.WriteFile(input, text, 0o600))
	commands := map[string][]string{"fit.spl": {"fit"}, "dem.tif": {"grid", "--cell", "4"}, "small.spl": {"compress", "--tolerance", "0.05"}}
	files := func(more ...string) map[string][]byte {
		made := map[string][]byte{}
		for name, command := range commands {
			output := filepath.Join(t.TempDir(), name)
			if said, exit := run("splinectl", append(append(command, input, "-o", output, "--tile-points", "1000"), more...)...); exit != 0 {
				t.Fatal(said)
			}
			data, err := os.ReadFile(output)
			s.check(err)
			made[name] = data
		}
		return made
	}

	want := files()
	var workers []*spawn.Child
	for _, count := range []int{1, 3} {
		for len(workers) < count {
			workers = append(workers, s.worker())
		}
		for name, got := range files("--server", s.front.Address) {
			if !bytes.Equal(got, want[name]) {
				t.Errorf("with %d workers, %s differs from that of one process", count, name)
			}
		}
		natstest.AwaitEmpty(t, s.nats)
	}
	for i, worker := range workers {
		if exit := worker.Stop().ExitCode(); len(tasks(worker, "done")) == 0 || exit != 0 && runtime.GOOS != "windows" {
			t.Errorf("worker %d did %d tasks, and ended with status %d", i, len(tasks(worker, "done")), exit)
		}
	}
}

func TestWithNoWorkerAJobWaitsAndCanBeCancelled(t *testing.T) {
	s := newSite(t, 1)
	s.worker().Kill()
	c, cancelled := s.front.Client(), false
	_, err := c.Fit(t.Context(), jobHeader, sendInput, client.Handler{Status: func(waiting string) {
		if waiting != "waiting for a worker: none is connected" || cancelled {
			return
		}
		servertest.Eventually(t, "the job is in the store", func() bool { return len(s.runs()) == 1 })
		jobs, err := c.Jobs(t.Context())
		if s.check(err); jobs[0].Status != waiting {
			t.Errorf("the list of jobs says %q", jobs[0].Status)
		}
		_, err = c.Cancel(t.Context(), jobs[0].Id)
		s.check(err)
		cancelled = true
	}})
	if !cancelled || status.Code(err) != codes.Canceled {
		t.Errorf("the job ended with %v; it said that it waits: %v", err, cancelled)
	}
	natstest.AwaitEmpty(t, s.nats)
}

func TestAJobThatExpiresAfterACrashLeavesNothing(t *testing.T) {
	s := newSite(t, 1)
	api, _ := s.front.Plain()
	_, err := servertest.Open(t.Context(), api, servertest.Header(jobHeader, &pb.JobOptions{Key: "key"}), servertest.Chunk(jobInput()[0]), servertest.Finish())
	s.check(err)
	servertest.Eventually(t, "the job has tasks", func() bool {
		queue, err := s.nats.JS.Stream(t.Context(), "SPLINED_TASKS")
		return err == nil && queue.CachedInfo().State.Msgs > 0
	})
	s.check(s.front.Restart("--job-ttl", "1s"))
	natstest.AwaitEmpty(t, s.nats)
}

func TestAWorkerOfAnotherVersionExitsAndSaysWhy(t *testing.T) {
	t.Parallel()
	url := natstest.Start(t)
	front, err := cluster.NewFront(t.Context(), cluster.FrontConfig{Config: cluster.Config{NATS: link.Config{URLs: url}, Log: natstest.Quiet, Fingerprint: "v0.0.1"}})
	if err != nil {
		t.Fatal(err)
	}
	defer front.Close()
	if said, exit := run("splined", "worker", "--nats", url); exit != 1 || !strings.Contains(said, `could leave a seam between their tiles: it runs "v0.0.1"`) {
		t.Errorf("status %d: %s", exit, said)
	}
}

func TestWrongSettingsAreNamed(t *testing.T) {
	for arguments, want := range map[string]string{
		"worker":                                 "a worker needs --nats",
		"--nats-creds file":                      "need --nats",
		"--nats 127.0.0.1 --nats-lease 1ms":      "--nats-lease is 1ms",
		"--nats 127.0.0.1 --nats-replicas 6":     "--nats-replicas is 6",
		"--nats 127.0.0.1 --nats-page-size 1MiB": "--nats-page-size must be",
	} {
		if said, exit := run("splined", strings.Fields(arguments)...); exit != 2 || !strings.Contains(said, want) {
			t.Errorf("splined %s: status %d: %s", arguments, exit, said)
		}
	}
}

func TestSplinectlHasNoNATSInIt(t *testing.T) {
	for name, want := range map[string]bool{"splinectl": false, "splined": true} {
		packages, err := exec.Command("go", "list", "-deps", "github.com/splined/splined/cmd/"+name).Output()
		if got := bytes.Contains(packages, []byte("nats-io")); err != nil || got != want {
			t.Errorf("%s imports NATS: %v (error: %v)", name, got, err)
		}
	}
}
