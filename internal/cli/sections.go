package cli

import (
	"context"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/format/input"
)

// Each section has at least a tile, and small tiles are slow. So the input, and its average file, need this many samples.
const leastToOverlap, leastInFile = 2 * engine.DefaultTilePoints, engine.DefaultTilePoints / 2

// gainsFromSections reports whether a job has an upload to overlap, or else would put its input on disk.
func (a *app) gainsFromSections(j *job) bool {
	resolved, err := resolve(j.header)
	if err != nil || j.samples == nil || !j.samples.Repeatable() || engine.NeedsAllInput(resolved) != "" {
		return false
	}
	samples, bytesEach := j.samples.Claimed(), int64(4)
	if j.samples.Kind != input.Raster {
		if files := len(j.samples.Files); files < 2 || files > store.MaxSections || samples < int64(files)*leastInFile {
			return false
		}
		bytesEach = 24
	}
	return samples >= leastToOverlap && (a.remote.address != "" || samples > a.spare()/4/bytesEach)
}

// runJob runs a job into a sink and returns its summary. If the files' headers turn out to have
// misled the server, it starts again without sections.
func (a *app) runJob(ctx context.Context, j *job, out sink) (*jobSummary, error) {
	if a.gainsFromSections(j) {
		j.header.Sections = j.samples.Sections(ctx)
	}
	summary, err := a.runOnce(ctx, j, out)
	if code := status.Code(err); j.header.Sections != nil && (code == codes.InvalidArgument || code == codes.ResourceExhausted) && strings.Contains(err.Error(), "`sections`") {
		a.notice(j.name() + ": the points do not lie as the files' headers say, so they are read again, and fitted only after that")
		j.header.Sections = nil
		summary, err = a.runOnce(ctx, j, out)
	}
	if err != nil {
		return nil, a.blame(j, err)
	}
	return summary, nil
}
