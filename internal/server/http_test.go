package server_test

import (
	"bytes"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/surface/spl"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func TestOnlyItsOwnerBrowsesAKeptSurface(t *testing.T) {
	const mine, theirs = "0123456789abcdef0123", "fedcba9876543210fedc"
	f := start(t, server.Config{MaxJobs: 1, Gate: testkit.Must(auth.Load(auth.Sources{Tokens: mine + "\n" + theirs}))})
	listener := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = f.ServeWeb(listener) }()
	owner := testkit.Must(client.Dial(f.Addr().String(), client.WithToken(mine)))
	defer owner.Close()
	kept, _, err := owner.Keep(t.Context(), new(pb.FitHeader), client.Chunks(servertest.Terrain(300, 1, 1)...), client.Handler{}, client.Named("<b>site"))
	check(t, err)

	surface := "/surfaces/" + kept.ID + "/"
	for _, c := range []struct {
		path, bearer, password string
		status                 int
		body                   string
	}{
		{surface + "height.tif", mine, "", 200, "nan"},
		{surface + "surface.json", "", mine, 200, `"samples":300`},
		{"/surfaces/" + kept.ID, mine, "", 200, "<canvas"},
		{"/", mine, "", 200, ">&lt;b&gt;site</a>"},
		{"/", theirs, "", 200, "<ul>\n</ul>"},
		{surface + "height.tif", theirs, "", 404, "no job"},
		{surface + "height.tif", "", "", 401, "token"},
		{surface, "", "guess", 401, "token"},
	} {
		request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+listener.Addr().String()+c.path, nil))
		if c.bearer != "" {
			request.Header.Set("Authorization", "Bearer "+c.bearer)
		} else if c.password != "" {
			request.SetBasicAuth("anyone", c.password)
		}
		response := testkit.Must(http.DefaultClient.Do(request))
		body := string(testkit.Must(io.ReadAll(response.Body)))
		check(t, response.Body.Close())
		if response.StatusCode != c.status || !strings.Contains(body, c.body) {
			t.Errorf("%+v: %s, %.200q", c, response.Status, body)
		}
	}
	http.DefaultClient.CloseIdleConnections()
}

func TestAKeptSurfaceIsDescribedAndDownloaded(t *testing.T) {
	f := start(t, server.Config{})
	system := testkit.Must(f.api.ParseCrs(t.Context(), &pb.ParseCrsRequest{Text: "epsg:2154+5720"})).Crs
	kept, _, err := f.client.Keep(t.Context(), &pb.FitHeader{Crs: system}, client.Chunks(servertest.Terrain(9000, 1, 1)...), client.Handler{})
	check(t, err)
	if about := testkit.Must(kept.Describe(t.Context())); about.Crs != "EPSG:2154+5720" || about.Plan.Samples != 9000 {
		t.Errorf("described as %v", about)
	}
	var file bytes.Buffer
	check(t, kept.Download(t.Context(), &file))
	if opened := testkit.Must(spl.NewFile("download", bytes.NewReader(file.Bytes()), int64(file.Len()))); opened.Summary.Samples != 9000 {
		t.Errorf("downloaded %v", opened.Summary)
	}
}
