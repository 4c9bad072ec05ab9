package dense

import (
	"math"
	"sync"

	"github.com/splined/splined/internal/codec/entropy"
	"github.com/splined/splined/internal/codec/footprint"
	"github.com/splined/splined/internal/codec/kernel"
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
	now            *lattice
	finest         bool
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

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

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
		if b.finest = level == Levels-1; b.finest {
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

// seamFineness is that of the seams at each level, which no block may choose for itself.
var seamFineness = [Levels]float64{8, 8, 6, 4, 3, 1, 0}

func (b *blockCoder) codeLevel(level int) {
	l := b.now
	l.describe()
	var fineness uint64
	if b.source != nil {
		fineness = b.source.fineness[level]
	}
	b.step = b.stepOf(b.stream.Raw(fineness, 4))
	b.row.Step, b.row.Whole = b.step, 0
	if b.whole {
		b.row.Whole = kernel.Rounder
	}
	// Where the step is finer than the tolerance asks, smaller symbols are worth a larger error.
	b.row.Slack = min(0.18, max(b.Bound/b.step-0.501, 0))
	b.seamStep = b.Bound * 12 / (6 + seamFineness[level])
	if b.out.data != nil {
		for j := range (b.out.rows + 1) / 2 {
			b.out.put(0, 2*j, l.row(planeZ, j))
		}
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

// extent returns the places i0 ≤ i < i1, j0 ≤ j < j1 of a pass that are not on a seam.
func (b *blockCoder) extent(p int) (i0, j0, i1, j1 int) {
	i1, j1 = b.now.nx, b.now.ny
	ends := func(first, last bool, n int) (int, int) {
		from, to := 0, n+1
		if first {
			from++
		}
		if last {
			to--
		}
		return from, to
	}
	switch p {
	case passAlongX:
		j0, j1 = ends(b.seams[0], b.seams[1], j1)
	case passAlongY:
		i0, i1 = ends(b.seams[2], b.seams[3], i1)
	}
	return i0, j0, i1, j1
}

func (b *blockCoder) codePass(p int) {
	l, pass, taps := b.now, &passes[p], &b.taps
	taps.spline = l.taps(taps.spline[:0], pass.spline, 1)
	taps.rough = l.taps(taps.rough[:0], pass.rough, 1/b.step)
	taps.activity = l.taps(taps.activity[:0], pass.activity, 1)
	for k, t := range pass.activity {
		if t.plane == parentSize {
			taps.activity[k].Weight /= b.step
		}
	}
	taps.guess = taps.guess[:0]
	for k, weight := range b.codeWeights(p) {
		if weight != 0 {
			taps.guess = l.taps(taps.guess, pass.features[k], float64(weight)/64)
		}
	}
	b.residuals[p].Loosen()

	i0, j0, i1, j1 := b.extent(p)
	for j := j0; j < j1; j++ {
		l.filter(b.row.Spline[i0:i1], i0, j, taps.spline)
		done := i0
		b.eachRun(p, j, i0, i1, func(from, to int) {
			if done == i0 {
				b.predict(j, from, i1)
			}
			b.codeGap(p, j, done, from)
			b.codeRun(p, j, from, to)
			done = to
		})
		b.codeGap(p, j, done, i1)
		b.out.put(2*i0+pass.x, 2*j+pass.y, b.row.Heights[i0:i1])
	}
}

// codeWeights codes the weights of a pass's features.
func (b *blockCoder) codeWeights(p int) []int64 {
	usual := passes[p].usual
	var weights []int64
	if b.source != nil {
		weights = b.train(p)
	}
	if !b.stream.Flag(weights != nil) {
		return usual
	}
	if weights == nil {
		weights = make([]int64, len(usual))
	}
	for k := range weights {
		weights[k] = usual[k] + b.stream.Int(&b.numbers.weight, weights[k]-usual[k])
	}
	return weights
}

// predict fills the row for places i0 ≤ i < i1 of row j.
func (b *blockCoder) predict(j, i0, i1 int) {
	l, row := b.now, &b.row
	l.filter(row.Guess[i0:i1], i0, j, b.taps.guess)
	l.filter(row.Activity[i0:i1], i0, j, b.taps.activity)
	l.filter(row.Rough[i0:i1], i0, j, b.taps.rough)
	row.Expect(i0, i1)
}

// codeRun codes places from ≤ i < to of row j, whose nodes are samples.
func (b *blockCoder) codeRun(p, j, from, to int) {
	row := &b.row
	if b.source != nil {
		b.quantise(p, j, from, to)
	}
	b.stream.Run(&b.residuals[p], row.Symbols[from:to], row.Expected[from:to], passes[p].echo)
	row.Rebuild(from, to, b.now.row(detail(p), j), b.now.row(size(p), j))
	if b.source != nil {
		row.Measure(from, to)
		b.source.error.Samples += int64(to - from)
	}
}

// eachRun calls run for the stretches of places i0 ≤ i < i1 in row j whose nodes are samples.
func (b *blockCoder) eachRun(p, j, i0, i1 int, run func(from, to int)) {
	spacing, pass := b.now.spacing, &passes[p]
	y := (2*j + pass.y) * spacing / 2
	if y > b.Height {
		return
	}
	// first is the first place of the row whose node is not before sample x.
	first := func(x int32) int { return min(max((int(x)-pass.x*spacing/2+spacing-1)/spacing, i0), i1) }
	for runs := b.mask.Rows[y]; len(runs) > 0; runs = runs[2:] {
		if from, to := first(runs[0]), first(runs[1]); from < to {
			run(from, to)
		}
	}
}

// round returns the nearest whole number to an x below 2^51.
func round(x float64) float64 { return x + kernel.Rounder - kernel.Rounder }

// codeGap codes places from ≤ i < to of row j, whose nodes lie in holes. Those near
// samples carry the ground on, which spares finer levels a cliff. The finest need nothing.
func (b *blockCoder) codeGap(p, j, from, to int) {
	l, half, row := b.now, b.now.spacing/2, &b.row
	details, y := l.row(detail(p), j), (2*j+passes[p].y)*half
	copy(row.Heights[from:to], row.Spline[from:to])
	clear(details[from:to])
	clear(l.row(size(p), j)[from:to])
	if b.finest || from == to {
		return
	}
	near := func(from, to int) bool {
		some, _ := b.mask.Cover((2*from+passes[p].x-1)*half+1, y-half+1, (2*to+passes[p].x-1)*half-1, y+half-1)
		return some
	}
	step := 2 * b.step
	for i := from; i < to; i++ {
		x := (2*i + passes[p].x) * half
		if skip := min(16, to-i); i%16 == 0 && !near(i, i+skip) {
			i += skip - 1
			continue
		}
		if !near(i, i+1) {
			continue
		}
		var symbol int64
		if b.source != nil {
			if z, ok := b.source.extend(x, y, half-1); ok {
				symbol = int64(round((z - row.Spline[i]) / step))
			}
		}
		details[i] = float64(float64(b.stream.Int(&b.numbers.gap[min(half/4, 3)], symbol)) * step)
		row.Heights[i] += details[i]
	}
}
