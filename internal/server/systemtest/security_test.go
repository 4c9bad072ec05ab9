//go:build unix

package systemtest

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

// wantPrivate keeps a surface for one client, and checks that another can do nothing with it.
func wantPrivate(t *testing.T, owner, other *client.Client) (id string) {
	t.Helper()
	ctx := testContext(t)
	surface, _, err := owner.Keep(ctx, nil, client.Chunks(servertest.Terrain(100, 1, 1)...), client.Handler{})
	check(t, err)
	if jobs, err := other.Jobs(ctx); err != nil || len(jobs) > 0 {
		t.Errorf("another sees %v, %v", jobs, err)
	}
	foreign := other.Surface(surface.ID)
	_, getErr := other.Job(ctx, surface.ID)
	_, cancelErr := other.Cancel(ctx, surface.ID)
	_, evaluateErr := foreign.Evaluate(ctx, nil, nil, nil)
	for _, err := range []error{getErr, cancelErr, evaluateErr, foreign.Raster(ctx, nil, nil, nil), foreign.Patches(ctx, nil, nil), other.Delete(ctx, surface.ID)} {
		wantCode(t, err, codes.NotFound)
	}
	check(t, surface.Patches(ctx, nil, nil))
	return surface.ID
}

func TestTokens(t *testing.T) {
	const first, second, third = "first-secret", "second-secret", "third-secret"
	dir, file, ctx := t.TempDir(), filepath.Join(t.TempDir(), "tokens"), testContext(t)
	check(t, os.WriteFile(file, []byte("\uFEFF# the survey team\r\n"+first+"\r\n\r\n  "+second), 0o600))
	server := servertest.Start(t, "env", "SPLINED_TOKEN="+third, splined, "--token-file", file, "--data-dir", dir, "--log-level", "debug")
	id := wantPrivate(t, server.Client(client.WithToken(first)), server.Client(client.WithToken(second)))
	check(t, smallJob(ctx, server.Client(client.WithToken(third))))
	for _, token := range []string{"", "wrong-secret", "#"} {
		c := server.Client(client.WithToken(token))
		_, err := c.Jobs(ctx)
		wantCode(t, err, codes.Unauthenticated)
		wantCode(t, smallJob(ctx, c), codes.Unauthenticated)
	}

	api, conn := server.Plain()
	as := func(token string, requests ...*pb.FitRequest) (*pb.Accepted, error) {
		_, accepted, err := servertest.Exchange(metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token), api, requests...)
		return accepted, err
	}
	_, err := as(second, servertest.Resume(id, 0, 0))
	wantCode(t, err, codes.NotFound)
	ids := map[string]bool{}
	for _, token := range []string{first, second} {
		accepted, err := as(token, servertest.Header(nil, &pb.JobOptions{Key: "same"}), servertest.Chunk(servertest.Terrain(20, 1, 1)[0]), servertest.Finish())
		check(t, err)
		ids[accepted.JobId] = true
	}
	if len(ids) != 2 {
		t.Error("two owners share a job through its key")
	}
	_, err = grpc_health_v1.NewHealthClient(conn).Check(ctx, new(grpc_health_v1.HealthCheckRequest))
	check(t, err)

	written := server.Log.String()
	for _, path := range leftovers(dir) {
		data, _ := fs.ReadFile(os.DirFS(dir), path)
		written += string(data)
	}
	if strings.Contains(written, "-secret") {
		t.Error("a token is in the log or on disk")
	}
	check(t, server.Restart())
	_, err = server.Client(client.WithToken(second)).Job(ctx, id)
	wantCode(t, err, codes.NotFound)
	check(t, server.Client(client.WithToken(first)).Surface(id).Patches(ctx, nil, nil))
}

func TestTLS(t *testing.T) {
	authority, stranger, ctx := servertest.NewCertificate(t, "authority", nil), servertest.NewCertificate(t, "stranger", nil), testContext(t)
	own := servertest.NewCertificate(t, "server", authority)
	server, trust := start(t, "--tls-cert", own.File, "--tls-key", own.KeyFile), client.WithTLS(authority.File)
	check(t, smallJob(ctx, server.Client(trust)))
	wantCode(t, smallJob(ctx, server.Client()), codes.Unavailable)
	wantCode(t, smallJob(ctx, server.Client(client.WithTLS(stranger.File))), codes.Unavailable)

	check(t, server.Restart("--tls-client-ca", authority.File))
	holder := func(name string, signer *servertest.Certificate) *client.Client {
		c := servertest.NewCertificate(t, name, signer)
		return server.Client(trust, client.WithCertificate(c.File, c.KeyFile))
	}
	id := wantPrivate(t, holder("north", authority), holder("south", authority))
	check(t, holder("north", authority).Delete(ctx, id)) // with a renewed certificate
	wantCode(t, smallJob(ctx, server.Client(trust)), codes.Unavailable)
	wantCode(t, smallJob(ctx, holder("north", stranger)), codes.Unavailable)
}

func TestNoPathComesFromAClient(t *testing.T) {
	root := t.TempDir()
	server, hostile := start(t, "--data-dir", filepath.Join(root, "a", "data")), "../../x"
	api, _ := server.Plain()
	_, _, err := servertest.Exchange(testContext(t), api, servertest.Header(nil, &pb.JobOptions{Key: hostile, Name: hostile, Keep: true}),
		servertest.Chunk(servertest.Terrain(20, 1, 1)[0]), servertest.Finish())
	check(t, err)
	for _, id := range []string{hostile, "..", ".", ""} {
		wantCode(t, server.Client().Delete(testContext(t), id), codes.NotFound)
	}
	expected := regexp.MustCompile(`^a(/data(/format|/tmp|/jobs(/[0-9a-f]{24}(/job.json|/totals|/surface.spl)?)?)?)?$`)
	paths := leftovers(root)
	for _, path := range paths {
		if !expected.MatchString(path) {
			t.Errorf("%s was made", path)
		}
	}
	if len(paths) != 9 {
		t.Errorf("the job is not whole: %v", paths)
	}
}
