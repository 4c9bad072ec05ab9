package contour

import (
	"context"
	"math"

	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/pkg/core/bezier"
)

// heights is a range. A stored surface does not record its own.
type heights struct{ low, high float64 }

func noHeights() heights { return heights{math.Inf(1), math.Inf(-1)} }

func (h *heights) add(low, high float64) {
	if low < h.low {
		h.low = low
	}
	if high > h.high {
		h.high = high
	}
}

func (h heights) holds(values []float64) bool {
	for _, v := range values {
		if v < h.low || v >= h.high {
			return false
		}
	}
	return true
}

func (h *heights) addCorners(patch *bezier.Triangle) {
	for _, z := range measure.Corners(patch) {
		h.add(z, z)
	}
}

func (j *job) checkCount(h heights) error {
	if count := (&levels{interval: j.spec.Interval, base: j.spec.Base}).count(h.low, h.high); !(count <= maxLevels) {
		return fault.Invalidf("spec.interval", "an interval of %g would make at least %.12g levels, between the heights %.6g and %.6g; the limit is %d",
			j.spec.Interval, count, h.low, h.high, maxLevels)
	}
	return nil
}

// checkSome is checkCount on a few tiles from all over the surface. It also refuses an interval so far below
// the roughness of a large surface that there would be gigabytes of specks.
func (j *job) checkSome(ctx context.Context) error {
	const mostPieces, mostInPatch = 2e7, 64
	seen, few := noHeights(), min(len(j.tiles), 8)
	var patches, pieces float64
	for i := range few {
		err := j.OwnPatches(ctx, j.tiles[i*len(j.tiles)/few], j.window, func(patch *bezier.Triangle) error {
			own := noHeights()
			own.addCorners(patch)
			seen.add(own.low, own.high)
			patches, pieces = patches+1, pieces+(own.high-own.low)/j.spec.Interval
			return nil
		})
		if err != nil {
			return err
		}
	}
	if err := j.checkCount(seen); err != nil {
		return err
	}
	if all := pieces * float64(len(j.tiles)) / float64(few); j.spec.Interval > 0 && all > mostPieces && pieces > mostInPatch*patches {
		return fault.Invalidf("spec.interval", "an interval of %g would draw some %.0f lines across each patch, and %.0f million pieces of line in all; choose a larger one, or a smaller `window`",
			j.spec.Interval, pieces/patches, all/1e6)
	}
	return nil
}

// checkPatch comes before the levels between the given heights are listed. Many levels in one
// patch are the sign of an interval that is to be refused before the long work.
func (j *job) checkPatch(l *levels, patch *bezier.Triangle, low, high float64) error {
	const suspect = 32
	count := l.count(low, high)
	if !(count <= suspect) {
		if err := j.probe(); err != nil {
			return err
		}
	}
	switch size := max(-low, high, math.Abs(l.base)); {
	case !(64*onLevel*size <= l.interval):
		return fault.Invalidf("spec.interval", "an interval of %g is lost in the rounding of heights as large as %.6g", l.interval, size)
	case count > patchBudget/4:
		return errTooFine(patch)
	}
	return nil
}

func errTooFine(patch *bezier.Triangle) error {
	at := patch.Vertices[0]
	return fault.Invalidf("spec.deviation", "the patch at %.10g, %.10g would have millions of vertices; choose a larger `deviation` or fewer levels", at.X, at.Y)
}
