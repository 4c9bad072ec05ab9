//go:build unix

package systemtest

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

var splined, splinectl string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "splined-programs-")
	if err == nil {
		defer os.RemoveAll(dir)
		err = servertest.Build(dir)
	}
	if err != nil {
		panic(err)
	}
	splined, splinectl = filepath.Join(dir, "splined"), filepath.Join(dir, "splinectl")
	m.Run()
}

func start(t *testing.T, flags ...string) *servertest.Process {
	t.Helper()
	return servertest.Start(t, append([]string{splined}, flags...)...)
}

// testContext turns a hang into a failure.
func testContext(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantCode(t *testing.T, err error, code codes.Code) {
	t.Helper()
	if status.Code(err) != code {
		t.Fatalf("got %v, want %v", err, code)
	}
}

func command(t *testing.T, line ...string) *exec.Cmd {
	c := exec.CommandContext(testContext(t), line[0], line[1:]...)
	c.Env = servertest.Environment()
	return c
}

// output runs a command that must end with the given status.
func output(t *testing.T, wanted int, line ...string) string {
	t.Helper()
	c := command(t, line...)
	out, err := c.CombinedOutput()
	if c.ProcessState.ExitCode() != wanted {
		t.Fatalf("%v: %v, want status %d\n%s", line, err, wanted, out)
	}
	return string(out)
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// leftovers lists what a data directory holds beyond that of a new server.
func leftovers(dir string) (paths []string) {
	_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, _ error) error {
		if path != "." && path != "format" && path != "jobs" && path != "tmp" {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

func asText(chunks ...*pb.Chunk) []byte {
	var text bytes.Buffer
	for _, chunk := range chunks {
		for i, p := 0, chunk.GetPoints(); i < len(p.X); i++ {
			fmt.Fprintf(&text, "%.3f,%.3f,%.3f\n", p.X[i], p.Y[i], p.Z[i])
		}
	}
	return text.Bytes()
}

func smallJob(ctx context.Context, c *client.Client) error {
	_, err := c.Fit(ctx, new(pb.FitHeader), client.Chunks(servertest.Terrain(100, 1, 1)...), client.Handler{})
	return err
}

// openJob starts a job and leaves it uploading.
func openJob(t *testing.T, api pb.SplineServiceClient, options *pb.JobOptions, chunks ...*pb.Chunk) (pb.SplineService_FitClient, string) {
	t.Helper()
	stream, err := servertest.Open(testContext(t), api, servertest.Header(new(pb.FitHeader), options))
	check(t, err)
	first, err := stream.Recv()
	check(t, err)
	for _, chunk := range chunks {
		check(t, stream.Send(servertest.Chunk(chunk)))
	}
	return stream, first.GetAccepted().GetJobId()
}

// ending reads a stream to its error, which for a good end is io.EOF.
func ending(stream pb.SplineService_FitClient) (err error) {
	for err == nil {
		_, err = stream.Recv()
	}
	return err
}
