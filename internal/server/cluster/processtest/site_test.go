package processtest

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/natstest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/internal/testkit/spawn"
)

var programs string

func program(name string) string { return filepath.Join(programs, name) }

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "8") // the tests mostly wait, for leases and elections
	if flag.Parse(); testing.Short() {
		fmt.Println("skipped with -short: these tests build and kill real processes")
		return
	}
	var err error
	if programs, err = os.MkdirTemp("", "splined-cluster-"); err == nil {
		err = cmp.Or(servertest.Build(programs), spawn.BuildNATS(programs))
	}
	status := 1
	if err == nil {
		status = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	_ = os.RemoveAll(programs)
	os.Exit(status)
}

// site is NATS and a front server, with no worker yet.
type site struct {
	*testing.T
	nodes []*node
	urls  string
	nats  *link.Link
	front *servertest.Process
}

// node is one nats-server.
type node struct {
	*spawn.Child
	name, store, port string
	arguments         []string
}

func newSite(t *testing.T, nodes int) *site {
	t.Parallel()
	s := &site{T: t}
	var routes, urls []string
	for range nodes {
		routes = append(routes, "nats://"+s.freeAddress())
	}
	for i := range nodes {
		n := &node{name: fmt.Sprint("node", i), store: t.TempDir(), port: "-1"}
		if n.arguments = []string{"-n", n.name}; nodes > 1 {
			n.arguments = append(n.arguments, "--cluster_name", "test", "--cluster", routes[i], "--routes", strings.Join(routes, ","))
		}
		s.startNode(n)
		s.nodes, urls = append(s.nodes, n), append(urls, "nats://127.0.0.1:"+n.port)
	}
	servertest.Eventually(t, "NATS has a leader", func() bool {
		return nodes == 1 || !slices.ContainsFunc(s.nodes, func(n *node) bool { return len(n.Find(`(new).* metadata leader`)) == 0 })
	})
	s.urls = strings.Join(urls, ",")
	s.nats = natstest.Connect(t, s.urls)
	s.front = servertest.Start(t, program("splined"), "--nats", s.urls, "--nats-lease", "2s", "--log-level", "debug", "--data-dir", t.TempDir())
	t.Cleanup(func() { s.showOnFailure("the front", s.front.Log) })
	return s
}

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) freeAddress() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.check(err)
	defer listener.Close()
	return listener.Addr().String()
}

func (s *site) showOnFailure(who string, log fmt.Stringer) {
	if text := log.String(); s.Failed() {
		s.Logf("the log of %s ends:\n%s", who, text[max(len(text)-3000, 0):])
	}
}

func (s *site) adopt(who string, c *spawn.Child) *spawn.Child {
	s.Cleanup(func() { c.Kill(); s.showOnFailure(who, &c.Log) })
	return c
}

func (s *site) startNode(n *node) {
	servertest.Eventually(s, n.name+" has its ports", func() bool {
		child, address, err := spawn.NATS(program("nats-server"), n.store, n.port, n.arguments...)
		if err != nil && strings.Contains(err.Error(), "address already in use") {
			return false // for a moment, another test's connection may have one
		}
		s.check(err)
		n.Child, n.port = s.adopt(n.name, child), strings.TrimPrefix(address, "127.0.0.1:")
		return true
	})
}

// worker starts one that runs a task at a time.
func (s *site) worker(flags ...string) *spawn.Child {
	c, err := spawn.Start("msg=working", append([]string{program("splined"), "worker", "--nats", s.urls, "--workers", "1", "--log-level", "debug"}, flags...)...)
	s.check(err)
	return s.adopt("a worker", c)
}

// tasks returns "run=R tile=T" for each task of which a worker has logged an event.
func tasks(worker *spawn.Child, event string) []string {
	return worker.Find(`msg="task ` + event + `" (run=\S+ tile=\d+)`)
}

// The job's results are 30 MB, too many to wait in the buffers of a client that stops reading.
const jobTiles = 40

var (
	jobHeader = &pb.FitHeader{TilePoints: 1000}
	jobInput  = sync.OnceValue(func() []*pb.Chunk { return servertest.Terrain(1000*jobTiles, 4, 1) })
	jobResult = sync.OnceValues(func() (string, error) {
		r, err := enginetest.Run(jobHeader, jobInput()...)
		if err != nil {
			return "", err
		}
		return servertest.Fingerprint(r), nil
	})
)

func sendInput(_ context.Context, send func(*pb.Chunk) error) (err error) {
	for _, chunk := range jobInput() {
		err = cmp.Or(err, send(chunk))
	}
	return err
}

// fit runs the job, calls midway as its third tile arrives, and expects the bits of one process.
func (s *site) fit(midway func()) {
	s.Helper()
	ctx, cancel := context.WithTimeout(s.Context(), 90*time.Second)
	defer cancel()
	got, err := new(enginetest.Result), error(nil)
	handler := servertest.Collect(got)
	collect := handler.Part
	handler.Part = func(part *pb.TilePart) error {
		if part.Tile == 2 && part.Last {
			midway()
		}
		return collect(part)
	}
	got.Summary, err = s.front.Client().Fit(ctx, jobHeader, sendInput, handler)
	s.check(err)
	want, err := jobResult()
	if s.check(err); servertest.Fingerprint(got) != want {
		s.Fatalf("the cluster gave\n%s\nand one process\n%s", servertest.Fingerprint(got), want)
	}
	natstest.AwaitEmpty(s, s.nats)
}
