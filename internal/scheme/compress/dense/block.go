package dense

import (
	"math"

	"github.com/splined/splined/internal/resource/spare"
	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/internal/scheme/compress/footprint"
	"github.com/splined/splined/internal/scheme/compress/kernel"
)

// blockCoder walks down the levels of a block, the same way for writing and reading.
type blockCoder struct {
	Block
	Quantiser
	stream *entropy.Coder
	// source is nil when reading.
	source *source
	mask   *footprint.Mask
	// whole says that heights at samples are rounded to whole numbers, as the samples are.
	whole bool
	// image, if not nil, takes the heights of the finest level.
	image []float64

	// The level at hand: its spline, the steps of its residuals, and where new heights go.
	now    *lattice
	finest bool
	// hasRoom says that the step is finer than the bound asks.
	hasRoom        bool
	step, seamStep float64
	out            heights

	*workspace
}

// heights is a grid of nodes, of which the last may lie outside the block and are not kept.
type heights struct {
	data                  []float64
	stride, columns, rows int
}

type numbers struct {
	root, weight      entropy.Number
	seam, across, gap [4]entropy.Number
}

// workspace holds the models and the buffers of one row.
type workspace struct {
	residuals [passCount]entropy.Residuals
	numbers   numbers
	row       kernel.Row
	taps      struct{ spline, guess, activity, rough []kernel.Tap }
	training  [maxFeatures + 1][]float64
}

var workspaces spare.Pool[workspace]

// code runs through the first levels of the block, and gives each lattice to done once its
// details are known. If it stops short of the finest level, b.now is the next lattice.
func (b *blockCoder) code(levels int, done func(*lattice)) {
	b.row.Worst, b.row.Squares = [4]float64{}, [4]float64{}
	for p := range b.residuals {
		b.residuals[p].Reset()
	}
	b.numbers = numbers{}
	b.whole = b.stream.Flag(b.whole)
	b.now = newLattice(b.Block, 0)
	b.codeRoot()
	for level := range levels {
		var next *lattice
		b.finest = level == Levels-1
		if b.finest {
			b.out = heights{b.image, b.Width + 1, b.Width + 1, b.Height + 1}
		} else {
			next = newLattice(b.Block, level+1)
			b.out = heights{next.data[next.index(planeZ, 0, 0):], next.offset(0, 0, 1), next.nx + 1, next.ny + 1}
		}
		b.codeLevel(level)
		if next != nil {
			b.now.refine(next, &b.row, b.step)
		}
		done(b.now)
		b.now = next
	}
}

// stepOf returns the quantiser's step for a fineness from 0 to 15.
func (b *blockCoder) stepOf(fineness uint64) float64 {
	if b.whole {
		return max(1, math.Floor((2*math.Floor(b.Tolerance)+1)*6/float64(6+fineness)+0.5))
	}
	return b.Bound * 12 / float64(6+fineness)
}

// seamStepAt returns the step on seams, which no block may choose for itself.
func (b *blockCoder) seamStepAt(level int) float64 {
	return b.Bound * 12 / [Levels]float64{14, 14, 12, 10, 9, 7, 6}[level]
}

func (b *blockCoder) codeLevel(level int) {
	l := b.now
	l.describe()
	var fineness uint64
	if b.source != nil {
		fineness = b.source.fineness[level]
	}
	b.hasRoom = fineness > 0
	b.step = b.stepOf(b.stream.Raw(fineness, 4))
	b.row.Step, b.row.Whole = b.step, 0
	if b.whole {
		b.row.Whole = kernel.Rounder
	}
	// Where the step is finer than the tolerance asks, smaller symbols are worth a larger error.
	b.row.Slack = min(0.18, max(b.Bound/b.step-0.501, 0))
	b.seamStep = b.seamStepAt(level)
	for j := range (b.out.rows + 1) / 2 {
		b.out.put(0, 2*j, l.row(planeZ, j))
	}
	for side, seam := range b.seams {
		if seam {
			b.codeSeam(side)
		}
	}
	for p := range passes {
		b.codePass(p)
	}
}

// put writes values to every other node of row y, from node x on.
func (h *heights) put(x, y int, values []float64) {
	if h.data == nil || y >= h.rows || x >= h.columns {
		return
	}
	row := h.data[y*h.stride:][x:h.columns]
	for i, v := range values[:min(len(values), (len(row)+1)/2)] {
		row[2*i] = v
	}
}

// round returns the nearest whole number to an x below 2^51.
func round(x float64) float64 { return x + kernel.Rounder - kernel.Rounder }
