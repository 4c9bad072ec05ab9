package processtest

import (
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/internal/testkit/spawn"
)

// expectMoreTasks returns a check that the workers have had work to do since this call.
func (s *site) expectMoreTasks(workers ...*spawn.Child) (check func()) {
	count := func() (n int) {
		for _, worker := range workers {
			n += len(tasks(worker, "started"))
		}
		return n
	}
	before := count()
	return func() {
		if s.Helper(); count() == before {
			s.Error("all tasks had started before the crash, so the test shows nothing")
		}
	}
}

func (s *site) runs() []string {
	runs, err := bucket.Runs(s.Context(), s.nats)
	s.check(err)
	return runs
}

func TestOneOfThreeNATSNodesIsKilled(t *testing.T) {
	s := newSite(t, 3)
	first, second := s.worker(), s.worker()
	var checkCrash func()
	s.fit(func() {
		stream, err := s.nats.JS.Stream(t.Context(), "OBJ_splined_"+s.runs()[0])
		s.check(err)
		info := stream.CachedInfo()
		if info.Config.Replicas != 3 {
			t.Fatalf("the job has %d replicas", info.Config.Replicas)
		}
		s.nodes[slices.IndexFunc(s.nodes, func(n *node) bool { return n.name == info.Cluster.Leader })].Kill()
		checkCrash = s.expectMoreTasks(first, second)
	})
	checkCrash()
	s.fit(func() {}) // a new job, with the node still down
}

func TestAWorkerIsKilledInMidTile(t *testing.T) {
	s := newSite(t, 1)
	// A kill may fall between two tiles. The job is right even then, but is run again.
	for range 10 {
		victim := s.worker()
		var successor *spawn.Child
		s.fit(func() { victim.Kill(); successor = s.worker() })
		successor.Kill()
		started, done := tasks(victim, "started"), tasks(victim, "done")
		if last := started[len(started)-1]; !slices.Contains(done, last) && strings.Contains(successor.Log.String(), `"task done" `+last+" attempt=2") {
			return
		}
	}
	t.Error("no kill fell in a tile")
}

func TestNATSIsRestarted(t *testing.T) {
	s := newSite(t, 1)
	worker, observer := s.worker(), s.front.Client()
	for _, stop := range []func(*node){(*node).Kill, func(n *node) { n.Stop() }} {
		var checkCrash func()
		s.fit(func() {
			stop(s.nodes[0])
			servertest.Eventually(t, "the job says what it waits for", func() bool {
				jobs, _ := observer.Jobs(t.Context())
				return len(jobs) > 0 && strings.HasPrefix(jobs[len(jobs)-1].Status, "waiting for NATS")
			})
			checkCrash = s.expectMoreTasks(worker)
			s.startNode(s.nodes[0])
		})
		checkCrash()
	}
}

func TestTheFrontIsRestarted(t *testing.T) {
	s := newSite(t, 1)
	worker := s.worker()
	var before string
	s.fit(func() {
		before = s.runs()[0]
		s.check(s.front.Restart())
	})
	servertest.Eventually(t, "the worker has done tasks of a new run", func() bool {
		return slices.ContainsFunc(tasks(worker, "done"), func(task string) bool { return !strings.Contains(task, before) })
	})
}
