package infile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func init() { firstPause = time.Millisecond }

type server struct {
	*httptest.Server
	requests atomic.Int64
}

// serve gives content by ranges, unless first answers a request itself.
func serve(t *testing.T, content []byte, first func(request int64, w http.ResponseWriter, r *http.Request) bool) *server {
	s := new(server)
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if request := s.requests.Add(1); first == nil || !first(request, w, r) {
			http.ServeContent(w, r, "x.bin", time.Time{}, bytes.NewReader(content))
		}
	}))
	t.Cleanup(func() {
		s.Close()
		remotes.Forget(func(string) bool { return true })
	})
	return s
}

func TestAnyReadsSideBySideGiveTheFilesBytes(t *testing.T) {
	want := noise(1<<20 + 77)
	f, err := Open(serve(t, want, nil).URL)
	if err != nil {
		t.Fatal(err)
	}
	var readers sync.WaitGroup
	for seed := range uint64(4) {
		readers.Go(func() {
			random := rand.New(rand.NewPCG(seed, 1))
			for range 50 {
				at, got := random.IntN(len(want)), make([]byte, random.IntN(100_000))
				n, err := f.ReadAt(got, int64(at))
				if n != min(len(got), len(want)-at) || !bytes.Equal(got[:n], want[at:at+n]) || (n < len(got)) != errors.Is(err, io.EOF) {
					t.Errorf("%d of %d bytes at %d: %v", n, len(got), at, err)
				}
			}
		})
	}
	readers.Wait()
}

func TestAWholeFileTakesFewRequests(t *testing.T) {
	s := serve(t, make([]byte, 16<<20), nil)
	stream, err := OpenStream(s.URL)
	if err != nil {
		t.Fatal(err)
	}
	if n, err := io.Copy(io.Discard, stream); n != 16<<20 || err != nil || s.requests.Load() > 40 {
		t.Errorf("%d bytes in %d requests: %v", n, s.requests.Load(), err)
	}
}

func TestPassingFailuresAreRetried(t *testing.T) {
	defer func(old time.Duration) { patience = old }(patience)
	patience = 500 * time.Millisecond
	want := noise(3 * blockBytes)
	s := serve(t, want, func(request int64, w http.ResponseWriter, r *http.Request) bool {
		switch request {
		case 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		case 2:
			w.WriteHeader(http.StatusTooManyRequests)
		case 3:
			w.Header().Set("Content-Range", fmt.Sprintf("bytes 0-%d/%d", blockBytes-1, len(want)))
			w.WriteHeader(http.StatusPartialContent)
			_, _ = w.Write(want[:100])
		case 5:
			<-r.Context().Done()
		case 6:
			panic(http.ErrAbortHandler)
		default:
			return false
		}
		return true
	})
	if got, err := readAll(s.URL); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%d bytes, %v", len(got), err)
	}
}

func TestLastingFailuresAreExplained(t *testing.T) {
	content := noise(3 * blockBytes)
	other := func(content []byte, header func(request int64) (key, value string)) func(int64, http.ResponseWriter, *http.Request) {
		return func(request int64, w http.ResponseWriter, r *http.Request) {
			w.Header().Set(header(request))
			http.ServeContent(w, r, "x.bin", time.Time{}, bytes.NewReader(content))
		}
	}
	for _, c := range []struct {
		want   string
		answer func(int64, http.ResponseWriter, *http.Request)
	}{
		{"404 Not Found", func(_ int64, w http.ResponseWriter, r *http.Request) { http.NotFound(w, r) }},
		{"502 Bad Gateway (tried 6 times)", func(_ int64, w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }},
		{"range requests", func(_ int64, w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(content) }},
		{"a web page", func(_ int64, w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>Sign in") }},
		{"in circles", func(_ int64, w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/x", http.StatusFound) }},
		{"sent the range", func(_ int64, w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Range", "bytes 5-9/10")
			w.WriteHeader(http.StatusPartialContent)
		}},
		{"changed on the server", other(content, func(n int64) (string, string) { return "ETag", fmt.Sprintf(`"%d"`, n) })},
		{"changed on the server", other(content, func(n int64) (string, string) { return "Last-Modified", fmt.Sprint(n) })},
		{"changed on the server", func(n int64, w http.ResponseWriter, r *http.Request) {
			http.ServeContent(w, r, "x.bin", time.Time{}, bytes.NewReader(content[n:]))
		}},
	} {
		s := serve(t, nil, func(n int64, w http.ResponseWriter, r *http.Request) bool { c.answer(n, w, r); return true })
		_, err := readAll(strings.Replace(s.URL, "//", "//me:secret@", 1) + "/x?key=secret")
		if message := fmt.Sprint(err); !strings.Contains(message, c.want) || strings.Contains(message, "secret") {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestHTTPSNeedsATrustedCertificate(t *testing.T) {
	s := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "x.bin", time.Time{}, strings.NewReader("heights"))
	}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.StartTLS()
	defer s.Close()
	if _, err := readAll(s.URL); !strings.Contains(fmt.Sprint(err), "certificate") || strings.Contains(err.Error(), "tried") {
		t.Errorf("got %v", err)
	}
	client.Transport = s.Client().Transport
	defer func() { client.Transport = nil }()
	if got, err := readAll(s.URL); string(got) != "heights" {
		t.Errorf("got %q, %v", got, err)
	}
}
