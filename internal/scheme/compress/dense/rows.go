package dense

import "github.com/splined/splined/pkg/core/hierarchy"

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
		j0, j1 = ends(b.seams[hierarchy.Bottom], b.seams[hierarchy.Top], j1)
	case passAlongY:
		i0, i1 = ends(b.seams[hierarchy.Left], b.seams[hierarchy.Right], i1)
	}
	return i0, j0, i1, j1
}

// codePass codes one pass of the level at hand, row by row.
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
		if b.hasRoom {
			b.aim(p, j, from, to)
		}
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
