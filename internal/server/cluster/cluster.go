// Package cluster runs tiles on other machines, through NATS JetStream.
//
// A Front puts a planned job in a bucket of the object store and its tasks in a work queue.
// Workers take tasks, read pages of the bucket, and write results to it, which the front
// delivers in order. JetStream hands a task out again when its lease runs out, and NATS knows
// who listens on a subject: there is no other retry or membership protocol.
//
// The unit of all this is a run: one call of Front.Tiles, under a name that is never used
// again. Two plannings of a job lay their data out differently, and so share nothing.
package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"os"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/server/cluster/fingerprint"
	"github.com/splined/splined/internal/server/cluster/link"
)

// Config is what fronts and workers both need.
type Config struct {
	NATS link.Config
	Log  *slog.Logger
	// Fingerprint is that of this process, if empty.
	Fingerprint fingerprint.Fingerprint
	// OrphanAge is how long a run outlives its front. 0 means DefaultOrphanAge.
	OrphanAge time.Duration
}

// node is a front's or a worker's place in the cluster.
type node struct {
	*link.Link
	name  string
	build fingerprint.Fingerprint
}

func join(ctx context.Context, config Config, role string) (n node, err error) {
	n.build = config.Fingerprint
	if n.build == "" {
		if n.build, err = fingerprint.Own(); err != nil {
			return n, err
		}
	}
	host, _ := os.Hostname()
	n.name = fmt.Sprintf("%s:%d", cmp.Or(host, "unknown"), os.Getpid())
	n.Link, err = link.Connect(ctx, config.NATS, "splined "+role+" "+n.name, config.Log)
	return n, err
}

// runPrefix starts the names of all runs of a job.
func runPrefix(jobID string) string {
	sum := sha256.Sum256([]byte(jobID))
	return fmt.Sprintf("%x-", sum[:10])
}

func newRunName(jobID string) string { return runPrefix(jobID) + rand.Text()[:12] }

// runSubject is where the front of a run takes a failure, and answers an empty request.
func runSubject(run string) string { return "splined.run." + run }

// endedSubject is where the name of a run is announced as it is deleted.
const endedSubject = "splined.ended"

// workersSubject is where the workers of a build answer.
func workersSubject(build fingerprint.Fingerprint) string { return "splined.workers." + build.ID() }

// briefing is the one value of the list briefingName.
type briefing struct {
	Work  *engine.Work
	Pages *bucket.Pages
}

const briefingName = "work"

// output is a value of a task's result. The totals come with the last part.
type output struct {
	Part   *pb.TilePart
	Totals engine.Totals
}

func resultName(tile int) string { return fmt.Sprintf("tile.%d", tile) }
