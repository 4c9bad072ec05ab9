package processtest

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit/servertest"
)

func TestHealthFollowsNATSAndTheWorkers(t *testing.T) {
	s := newSite(t, 1)
	s.check(s.front.Restart("--metrics", "127.0.0.1:0"))
	await := func(url string, code int, says string) {
		t.Helper()
		servertest.Eventually(t, url+" says "+says, func() bool {
			response, err := http.Get(url)
			s.check(err)
			defer response.Body.Close()
			page, _ := io.ReadAll(response.Body)
			return response.StatusCode == code && strings.Contains(string(page), says)
		})
	}
	front := s.front.Logged("serving metrics", "url")
	await(front+"/healthz", http.StatusServiceUnavailable, "no worker")
	worker := s.worker("--metrics", "127.0.0.1:0").Find(`url=(\S+)`)[0]
	await(front+"/healthz", http.StatusOK, "ok")
	await(worker+"/healthz", http.StatusOK, "ok")
	s.fit(func() {})
	await(worker+"/metrics", http.StatusOK, `splined_worker_tasks_total{outcome="done"} 4`)
	s.nodes[0].Kill()
	await(front+"/healthz", http.StatusServiceUnavailable, "NATS")
	await(worker+"/healthz", http.StatusServiceUnavailable, "NATS")
}
