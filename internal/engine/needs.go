package engine

import (
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
)

// needs tells which input no waiting tile can need.
//
// A tile depends on the points within a few steps of it, each of which stays inside one circle
// without points. A region whose tile has been released has a known bound on such circles. So input
// is needless if those steps, at their longest, lead from it to released regions only.
type needs struct {
	output *output
	steps  float64
	// gaps has the widestGap of each region whose tile has been released, and +Inf for the others.
	gaps []float64
}

// gapSteps is more steps than it takes to place a point in a gap and give it a height.
const gapSteps = 9

func newNeeds(outline *Result) *needs {
	plan := outline.Work.Plan
	steps := plan.Halo + 3 // one into a region, one across the tile's own faces, and one to spare
	if outline.Work.Header.Options.Gaps == pb.Gaps_GAPS_SMOOTH {
		steps += gapSteps
	}
	return &needs{output: outline.runner.output, steps: float64(steps), gaps: slices.Repeat([]float64{math.Inf(1)}, len(plan.Regions))}
}

func (n *needs) settle(task int, widestGap float64) {
	if i, needed := n.output.ownTile(task); needed && widestGap > 0 {
		n.gaps[i] = widestGap
	}
}

// none reports whether no waiting tile can need the input within r.
func (n *needs) none(r geom.Rect) bool {
	for step := 0.0; ; {
		longest := step
		for _, i := range n.output.surface.Meeting(r.Grow(n.steps * step)) {
			longest = max(longest, n.gaps[i])
		}
		if longest == step || math.IsInf(longest, 1) {
			return longest == step
		}
		step = longest
	}
}

// widestGap bounds the diameter of any circle without samples whose centre lies in r.
func widestGap(tin *scheme.TIN, r geom.Rect) float64 {
	const samplesPerBox, mostAcross = 4, 1024
	points, size := tin.Mesh.Points, r.Size()
	side := math.Sqrt(samplesPerBox * size.X * size.Y / float64(len(points)+1))
	side = max(side, size.X/mostAcross, size.Y/mostAcross)
	// The boxes have a border of one, which is empty.
	columns, rows := int(size.X/side)+3, int(size.Y/side)+3
	const far = 4 * mostAcross
	steps, added := slices.Repeat([]int16{far}, columns*rows), slices.Sorted(slices.Values(tin.Added))
	for v, p := range points {
		if len(added) > 0 && int(added[0]) == v {
			added = added[1:]
		} else if r.Contains(p) {
			steps[(int((p.Y-r.Min.Y)/side)+1)*columns+int((p.X-r.Min.X)/side)+1] = 0
		}
	}
	// Two sweeps count the steps from each box to one with a sample.
	var most int16
	for range 2 {
		most = 0
		for row := 1; row < rows-1; row++ {
			for at := row*columns + 1; at < (row+1)*columns-1; at++ {
				steps[at] = min(steps[at], steps[at-1]+1, steps[at-columns]+1)
				most = max(most, steps[at])
			}
		}
		slices.Reverse(steps)
	}
	if most == far {
		return math.Inf(1)
	}
	return 2 * side * math.Hypot(float64(most)+1, 1)
}
