//go:build unix

package systemtest

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"

	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

// hangUp sends SIGHUP, and waits for the line that follows.
func hangUp(t *testing.T, server *servertest.Process, message string) {
	t.Helper()
	count := func() int { return strings.Count(server.Log.String(), `"msg":"`+message) }
	before := count()
	check(t, server.Command.Process.Signal(syscall.SIGHUP))
	servertest.Eventually(t, message, func() bool { return count() > before })
}

func TestNamedCallers(t *testing.T) {
	file, ctx := filepath.Join(t.TempDir(), "tokens"), testContext(t)
	write := func(text string) { check(t, os.WriteFile(file, []byte(text), 0o600)) }
	write("first\n")
	server := start(t, "--token-file", file, "--data-dir", t.TempDir())
	as := func(token string) *client.Client { return server.Client(client.WithToken(token)) }
	input := client.Chunks(servertest.Terrain(100, 1, 1)...)
	surface, _, err := as("first").Keep(ctx, nil, input, client.Handler{})
	check(t, err)

	// The token is given a name, and then replaced.
	write("first name=north\n")
	hangUp(t, server, "reloaded")
	write("second name=north max-jobs=1 max-stored-jobs=3 max-disk=100KiB\nother name=south\nroot name=ops admin\n")
	hangUp(t, server, "reloaded")
	write("broken line\n")
	hangUp(t, server, "not reloaded")
	wantCode(t, smallJob(ctx, as("first")), codes.Unauthenticated)
	check(t, as("second").Surface(surface.ID).Patches(ctx, nil, nil))
	write("second name=north max-jobs=1 max-stored-jobs=3 max-disk=100KiB\nother name=south\nroot name=ops admin\n")
	check(t, server.Restart())
	north, south, ops := as("second"), as("other"), as("root")
	check(t, north.Surface(surface.ID).Patches(ctx, nil, nil))

	large := client.Chunks(servertest.Terrain(5000, 1, 1)...)
	_, err = north.Fit(ctx, nil, large, client.Handler{})
	wantLimit(t, err, "--max-disk")
	_, err = south.Fit(ctx, nil, large, client.Handler{})
	check(t, err)

	api, _ := server.Plain()
	holder, err := servertest.Open(metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer second"), api, servertest.Header(nil, nil))
	check(t, err)
	first, err := holder.Recv()
	check(t, err)
	wantLimit(t, smallJob(ctx, north), "--max-jobs")
	var stderr servertest.Buffer
	waiting := command(t, splinectl, "fit", "-", "-o", filepath.Join(t.TempDir(), "out.spl"), "--server", server.Address, "--token-file", file)
	waiting.Stdin, waiting.Stderr = bytes.NewReader(asText(servertest.Terrain(100, 1, 1)...)), &stderr
	check(t, waiting.Start())
	servertest.Eventually(t, "splinectl says that it waits", func() bool { return strings.Contains(stderr.String(), "waiting in line: 1 jobs of north") })
	check(t, smallJob(ctx, south))

	_, err = south.AllJobs(ctx)
	wantCode(t, err, codes.PermissionDenied)
	wantCode(t, south.Delete(ctx, surface.ID), codes.NotFound)
	wantCode(t, ops.Surface(surface.ID).Patches(ctx, nil, nil), codes.NotFound)
	wantText(t, output(t, 0, "env", "SPLINED_TOKEN=root", splinectl, "jobs", "list", "--all", "--server", server.Address), "CALLER", "north   "+surface.ID)
	check(t, ops.Delete(ctx, first.Accepted.JobId))
	if err := waiting.Wait(); err != nil {
		t.Fatal(err, &stderr)
	}
	wantText(t, server.Log.String(), `"job":"`+first.Accepted.JobId+`","caller":"north","peer":"127.0.0.1:`, `"caller":"north","by":"ops"`)

	for range 3 {
		_, _, err = north.Keep(ctx, nil, input, client.Handler{})
	}
	wantLimit(t, err, "--max-stored-jobs")
}

func TestCertificatesAreReloaded(t *testing.T) {
	old, renewed := servertest.NewCertificate(t, "old", nil), servertest.NewCertificate(t, "renewed", nil)
	server, ctx := start(t, "--tls-cert", old.File, "--tls-key", old.KeyFile), testContext(t)
	connected, trust := server.Client(client.WithTLS(old.File)), client.WithTLS(old.File)
	check(t, smallJob(ctx, connected))
	wantCode(t, smallJob(ctx, server.Client(client.WithTLS(renewed.File))), codes.Unavailable)
	check(t, os.Rename(renewed.KeyFile, old.KeyFile))
	hangUp(t, server, "not reloaded")
	check(t, smallJob(ctx, server.Client(trust)))
	check(t, os.Rename(renewed.File, old.File))
	hangUp(t, server, "reloaded")
	check(t, smallJob(ctx, server.Client(trust)))
	check(t, smallJob(ctx, connected))
}
