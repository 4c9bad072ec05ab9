package processtest

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/internal/testkit/spawn"
	"github.com/splined/splined/pkg/client"
)

var (
	chaosFaults = flag.Int("faults", 24, "how many faults TestChaos causes")
	chaosSeed   = flag.Uint64("seed", 1, "the seed of TestChaos")
)

// A round is two jobs at once. Its faults stay below the five deaths after which a job, or a tile, is rightly given up.
const (
	faultsInARound = 8
	deathsInARound = 3
)

// chaos does harm to a site.
type chaos struct {
	*site
	random  *rand.Rand
	workers [2]*spawn.Child
	// admin tidies up.
	admin *client.Client
	// hogging is the id of the job that has the quota, or "".
	hogging string

	faults                      map[string]int
	jobs, reconnects, shortages atomic.Int64
}

// chaosJob is a job whose result is known.
type chaosJob struct {
	header *pb.FitHeader
	keep   bool
	chunks []*pb.Chunk
	want   string
}

// A site mostly waits, so many faults are spread over several at once.
const faultsOfASite = 250

func TestChaos(t *testing.T) {
	t.Parallel()
	for first := 0; first < *chaosFaults; first += faultsOfASite {
		t.Run(fmt.Sprint("from ", first), func(t *testing.T) {
			testChaos(t, rand.New(rand.NewPCG(*chaosSeed, uint64(first))), min(faultsOfASite, *chaosFaults-first))
		})
	}
}

func testChaos(t *testing.T, random *rand.Rand, faults int) {
	c := &chaos{site: newSite(t, 1), random: random, faults: map[string]int{}}
	c.killServer()
	c.admin, c.workers = c.front.Client(), [2]*spawn.Child{c.worker("--drain-timeout", "0s"), c.worker("--drain-timeout", "0s")}
	jobs := []chaosJob{
		{header: &pb.FitHeader{}},
		{header: &pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT}},
		{header: &pb.FitHeader{Output: pb.Output_OUTPUT_COMPACT}, keep: true},
		{header: &pb.FitHeader{Output: pb.Output_OUTPUT_RASTER, Raster: &pb.RasterSpec{Cell: 5}}},
	}
	for i := range jobs {
		job := &jobs[i]
		job.header.TilePoints, job.chunks = 500, servertest.Terrain(5000, 20, uint64(i))
		want := servertest.Expected(t, job.header, job.chunks...)
		if job.keep {
			want.Summary = nil // that of a kept surface counts no work
		}
		job.want = servertest.Fingerprint(want)
	}
	clients := [2]*client.Client{c.front.Client(), c.front.Client()}
	for done := 0; done < faults && !t.Failed(); {
		var round, accepted sync.WaitGroup
		var running atomic.Int64
		for _, through := range clients {
			servertest.Eventually(t, "the client is connected", func() bool { _, err := through.Jobs(t.Context()); return err == nil })
		}
		for _, through := range clients {
			job, pace := jobs[c.random.IntN(len(jobs))], time.Duration(c.random.IntN(20))*time.Millisecond
			running.Add(1)
			accepted.Add(1)
			round.Go(func() {
				defer running.Add(-1)
				begun := sync.OnceFunc(accepted.Done)
				defer begun()
				if err := c.fit(through, job, pace, begun); err != nil {
					t.Errorf("seed %d, %v: %v", *chaosSeed, job.header, err)
				}
			})
		}
		accepted.Wait() // a client does not wait for a server that it has never reached
		done += c.disturb(min(faultsInARound, faults-done), func() bool { return running.Load() > 0 })
		round.Wait()
		c.deleteAll()
	}
	t.Logf("faults %v in %d jobs, which reconnected %d times and waited for room %d times", c.faults, c.jobs.Load(), c.reconnects.Load(), c.shortages.Load())
	if c.faults["kill the server"] > 0 && c.reconnects.Load() == 0 || c.faults["fill the quota"] > 20 && c.shortages.Load() == 0 {
		t.Error("the faults went unnoticed")
	}
}

// fit sends input that cannot be read again. The client drops what is acknowledged, so the job fails if the server loses any of that.
func (c *chaos) fit(through *client.Client, job chaosJob, pace time.Duration, begun func()) (err error) {
	ctx, cancel := context.WithTimeout(c.Context(), 5*time.Minute)
	defer cancel()
	input := client.Once(func(ctx context.Context, send func(*pb.Chunk) error) error {
		return client.Chunks(job.chunks...)(ctx, func(chunk *pb.Chunk) error { time.Sleep(pace); return send(chunk) })
	})
	got := new(enginetest.Result)
	handler := servertest.Collect(got)
	handler.Header = func(*pb.FitHeader) error { begun(); return nil }
	handler.Status = func(status string) {
		if strings.HasPrefix(status, "reconnecting") {
			c.reconnects.Add(1)
		} else if strings.HasPrefix(status, "waiting for room") {
			c.shortages.Add(1)
		}
	}
	if job.keep {
		_, _, err = through.Keep(ctx, job.header, input, handler)
	} else {
		got.Summary, err = through.Fit(ctx, job.header, input, handler)
	}
	if err == nil && servertest.Fingerprint(got) != job.want {
		return fmt.Errorf("got %s, want %s", servertest.Fingerprint(got), job.want)
	}
	c.jobs.Add(1)
	return err
}

// disturb causes up to so many faults, for as long as a job is running, and returns their number.
func (c *chaos) disturb(most int, running func() bool) (done int) {
	var serverDeaths, otherDeaths int
	kinds := []struct {
		name   string
		deaths *int
		cause  func()
	}{
		{"kill the server", &serverDeaths, c.killServer},
		{"kill a worker", &otherDeaths, func() { c.replaceWorker((*spawn.Child).Kill) }},
		{"kill NATS", &otherDeaths, func() { c.nodes[0].Kill(); c.startNode(c.nodes[0]) }},
		{"stop a worker", nil, func() { c.replaceWorker(func(w *spawn.Child) { w.Stop() }) }},
		{"fill the quota", nil, c.fillQuota},
	}
	defer c.freeQuota()
	for done < most {
		kind, pause, free := kinds[c.random.IntN(len(kinds))], time.Duration(c.random.IntN(150))*time.Millisecond, c.random.IntN(2) == 0
		if kind.deaths != nil {
			if *kind.deaths == deathsInARound {
				continue
			}
			*kind.deaths++
		}
		time.Sleep(pause)
		if free {
			c.freeQuota()
		}
		if !running() {
			break
		}
		kind.cause()
		c.faults[kind.name]++
		done++
	}
	time.Sleep(50 * time.Millisecond) // or a quota that was filled last would be met by nobody
	return done
}

func (c *chaos) killServer() { c.check(c.front.Restart("--max-disk", "1MiB", "--log-level", "info")) }

func (c *chaos) replaceWorker(end func(*spawn.Child)) {
	i := c.random.IntN(len(c.workers))
	end(c.workers[i])
	c.workers[i] = c.worker("--drain-timeout", "0s")
}

// fillQuota uploads chunks, smaller than those of the jobs, until one is refused.
func (c *chaos) fillQuota() {
	c.freeQuota()
	requests, chunk := []*pb.FitRequest{servertest.Header(nil, &pb.JobOptions{Key: fmt.Sprint(c.random.Uint64())})}, servertest.Terrain(150, 1, 1)[0]
	for range 300 {
		requests = append(requests, servertest.Chunk(chunk))
	}
	hog, conn := c.front.Plain()
	defer conn.Close()
	_, accepted, err := servertest.Exchange(c.Context(), hog, requests...)
	if client.Limit(err) != "--max-disk" {
		c.Fatalf("filling the quota: %v", err)
	}
	c.hogging = accepted.GetJobId()
}

func (c *chaos) freeQuota() {
	if c.hogging != "" {
		servertest.Eventually(c, "the hog is deleted", func() bool { return c.admin.Delete(c.Context(), c.hogging) == nil })
		c.hogging = ""
	}
}

// deleteAll removes the kept surfaces, and any job whose client could not reach the server to delete it.
func (c *chaos) deleteAll() {
	servertest.Eventually(c, "no job is left", func() bool {
		jobs, err := c.admin.Jobs(c.Context())
		for _, job := range jobs {
			_ = c.admin.Delete(c.Context(), job.Id)
		}
		return err == nil && len(jobs) == 0
	})
}
