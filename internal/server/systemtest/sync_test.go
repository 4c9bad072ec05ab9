//go:build linux

package systemtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
)

// No kill shows a missing sync, so this reads the server's system calls.
func TestWhatIsAcknowledgedIsSynced(t *testing.T) {
	if err := exec.Command("strace", "-o", os.DevNull, "true").Run(); err != nil {
		t.Skip("strace does not run: ", err)
	}
	trace := filepath.Join(t.TempDir(), "trace")
	server := servertest.Start(t, "strace", "-Dfy", "-e", "trace=fsync,openat", "-o", trace, splined, "--data-dir", t.TempDir())
	api, _ := server.Plain()
	stream, id := openJob(t, api, &pb.JobOptions{Key: "k"}, servertest.Terrain(100000, 1, 1)...)
	wantOnce := func(told func(*pb.Progress) bool, calls string) {
		t.Helper()
		for heard := false; !heard; {
			response, err := stream.Recv()
			check(t, err)
			heard = told(response.GetProgress())
		}
		text, err := os.ReadFile(trace)
		if check(t, err); !regexp.MustCompile("(?s)" + calls).Match(text) {
			t.Errorf("no %s in:\n%s", calls, text)
		}
	}
	synced := func(name string) string { return `.*fsync\(\d+<[^>]*/` + name + `>` }
	wantOnce(func(p *pb.Progress) bool { return p.GetDurableChunks() == 1 }, synced("input")+synced("synced")+synced("job.json")+synced(id)+synced("jobs"))
	check(t, stream.Send(servertest.Finish()))
	wantOnce((*pb.Progress).GetInputDurable, `/totals", \S*O_CREAT`+synced(id))
}
