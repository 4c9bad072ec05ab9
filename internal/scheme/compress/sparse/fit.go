package sparse

import (
	"context"
	"slices"

	"github.com/splined/splined/pkg/core/hierarchy"
)

// fitter finds a block's own details, level by level, for the residuals of its samples.
type fitter struct {
	sides
	system
	// guidance is nil if there are coarse guides only, which then count as points.
	guidance *guidance
	// live is the samples, in Z order, that finer levels may still move.
	live []sample
	// nodes are those around samples out of tolerance; numbers has their places there, plus one.
	nodes   []treeNode
	numbers table
}

// fit gives up beyond level deepest. Without guidance, it leaves the guides out beyond level guided.
func (f *fitter) fit(ctx context.Context, guided, typical, deepest int) (field, error) {
	var own field
	total := 0
	for k := range f.live {
		if !f.soft(&f.live[k]) {
			total++
		}
	}
	for l := 0; l <= deepest; l++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if l > guided {
			f.live = slices.DeleteFunc(f.live, func(s sample) bool { return s.guide > 0 && (f.guidance == nil || l > int(s.guide)+guideLevels) })
		}
		out := f.focus(l)
		if out == 0 {
			break
		}
		own, f.squareCost = append(own, level{fineness: finenessAt(l, typical, 7*out > total)}), squareCost
		if f.guidance != nil && l < typical {
			finer, cost := f.guidance.coarse()
			own[l].fineness, f.squareCost = own[l].fineness+finer, cost
		}
		step := stepOf(own[l].fineness)
		f.setUp(l)
		for k, symbol := range f.solve(len(f.nodes), step) {
			if symbol != 0 {
				own[l].symbols.set(int(f.nodes[k].i), int(f.nodes[k].j), symbol)
			}
		}
		f.subtract(l, &own[l].symbols, step)
	}
	return own.trimmed(), nil
}

// soft reports whether a sample has no tolerance to keep.
func (f *fitter) soft(s *sample) bool { return s.guide > 0 && f.guidance != nil }

// cellOf returns the cell of a level, with cells 0 to last−1, that holds s, and the place in it.
func cellOf(s *sample, last int) (i, j int, x, y float64) {
	u, v := s.u*float64(last), s.v*float64(last)
	i, j = min(int(u), last-1), min(int(v), last-1)
	return i, j, u - float64(i), v - float64(j)
}

// eachCell calls visit for each run of live samples in one cell of a level.
func (f *fitter) eachCell(level int, visit func(i, j int, samples []sample)) {
	for start := 0; start < len(f.live); {
		i, j, _, _ := cellOf(&f.live[start], 1<<level)
		size := 1 / float64(int(1)<<level)
		u0, v0, u1, v1 := float64(i)*size, float64(j)*size, float64(i+1)*size, float64(j+1)*size
		end := start + 1
		for end < len(f.live) && u0 <= f.live[end].u && f.live[end].u < u1 && v0 <= f.live[end].v && f.live[end].v < v1 {
			end++
		}
		visit(i, j, f.live[start:end])
		start = end
	}
}

// focus finds the nodes that a level may use, and counts the samples that are out. It drops
// samples more than four cells from one that is: this level reaches two cells from it, the
// next one cell further, and so on.
func (f *fitter) focus(level int) int {
	f.nodes, f.numbers.count = f.nodes[:0], 0
	clear(f.numbers.slots)
	var near table
	last, lastI, lastJ, out := 1<<level, -1, -1, 0
	for k := range f.live {
		if s := &f.live[k]; !s.out() || f.soft(s) && !f.guidance.binds(s, level) {
			continue
		}
		out++
		i, j, _, _ := cellOf(&f.live[k], last)
		if i == lastI && j == lastJ {
			continue
		}
		lastI, lastJ = i, j
		for corner := range 4 {
			if i, j := i+corner&1, j+corner>>1; !f.pinned(i, j, last) && f.numbers.get(i, j) == 0 {
				f.nodes = append(f.nodes, treeNode{int32(i), int32(j)})
				f.numbers.set(i, j, int64(len(f.nodes)))
			}
		}
		near.set(i/4, j/4, 1)
	}
	if out == 0 || level < 4 || 8*out > len(f.live) {
		return out
	}
	var watched table
	for i, j := range near.all {
		for k := range 9 {
			watched.set(i+k%3-1, j+k/3-1, 1)
		}
	}
	kept := f.live[:0]
	f.eachCell(level-2, func(i, j int, samples []sample) {
		if watched.get(i, j) != 0 {
			kept = append(kept, samples...)
		}
	})
	f.live = kept
	return out
}

// setUp fills the system. Where a cell has many samples, a few stand for all.
func (f *fitter) setUp(level int) {
	const per, crowd = 16, 4
	f.reset(cap(f.live), len(stencil))
	last := 1 << level
	f.eachCell(level, func(i, j int, samples []sample) {
		var places, numbers [len(stencil)]int32
		n := 0
		for _, place := range stencil {
			if number := f.numbers.get(i-1+place&3, j-1+place>>2); number != 0 {
				places[n], numbers[n] = int32(place), int32(number-1)
				n++
			}
		}
		if n == 0 {
			return
		}
		stride := max(len(samples)/per, 1)
		for k := stride / 2; k < len(samples); k += stride {
			_, _, x, y := cellOf(&samples[k], last)
			var shares [16]float64
			f.shares(&shares, i, j, last, x, y)
			soft, weight := f.soft(&samples[k]), min(float64(stride), crowd)
			if soft {
				weight *= f.guidance.weight(&samples[k], level)
			}
			if weight == 0 {
				continue
			}
			f.addRow(samples[k].residual, weight, soft)
			for m, place := range places[:n] {
				f.add(numbers[m], shares[place])
			}
		}
	})
}

// shares adds to the 4 × 4 nodes around cell (i, j) how far each one's detail moves the point (x, y) in it.
func (s *sides) shares(shares *[16]float64, i, j, last int, x, y float64) {
	weights := cellWeights(x, y)
	for corner, w := range &weights {
		ci, cj, at := i+corner&1, j+corner>>1, 5+corner&1+4*(corner>>1)
		if s.pinned(ci, cj, last) {
			continue
		}
		left, right, alongX := neighbours(ci, last)
		below, above, alongY := neighbours(cj, last)
		shares[at] += w.Z
		shares[(at+right-ci)&15] += w.DX * alongX
		shares[(at+left-ci)&15] -= w.DX * alongX
		shares[(at+4*(above-cj))&15] += w.DY * alongY
		shares[(at+4*(below-cj))&15] -= w.DY * alongY
	}
}

// cellWeights returns the weight of each number of a cell's corners in its value at (x, y).
func cellWeights(x, y float64) (w [4]hierarchy.Node) {
	// By symmetry, only the bottom triangle needs a formula.
	swapped := min(x, 1-x) < min(y, 1-y)
	if swapped {
		x, y = y, x
	}
	flipped := y > 0.5
	if flipped {
		y = 1 - y
	}
	a, b, c := 1-x-y, x-y, 2*y
	aab, abb, aac, bbc := float64(a*a*b), float64(a*b*b), float64(a*a*c), float64(b*b*c)
	top := float64(c*c*c) / 4
	left, right := float64(1.5*a*c*c), float64(1.5*b*c*c)
	bottom := float64(6*a*b*c) + left + right + top
	left, right = left+top, right+top
	// own is the weight of the side along which a slope runs, and other that of the side it crosses.
	slope := func(own, other float64) float64 { return float64((own + other/2) * (1.0 / 6)) }
	w[0] = hierarchy.Node{Z: float64(a*a*a) + float64(3*(aab+aac)) + (bottom+left)/2, DX: aab + aac/2 + slope(bottom, left), DY: aac/2 + slope(left, bottom)}
	w[1] = hierarchy.Node{Z: float64(b*b*b) + float64(3*(abb+bbc)) + (bottom+right)/2, DX: -abb - bbc/2 - slope(bottom, right), DY: bbc/2 + slope(right, bottom)}
	w[2] = hierarchy.Node{Z: (top + left) / 2, DX: slope(top, left), DY: -slope(left, top)}
	w[3] = hierarchy.Node{Z: (top + right) / 2, DX: -slope(top, right), DY: -slope(right, top)}
	if flipped {
		w[0], w[1], w[2], w[3] = w[2], w[3], w[0], w[1]
		for k := range w {
			w[k].DY = -w[k].DY
		}
	}
	if swapped {
		w[1], w[2] = w[2], w[1]
		for k := range w {
			w[k].DX, w[k].DY = w[k].DY, w[k].DX
		}
	}
	return w
}

// subtract takes a level's details from the residuals, as a decoder will see them.
func (f *fitter) subtract(level int, symbols *table, step float64) {
	if symbols.count == 0 {
		return
	}
	var cell hierarchy.Cell
	var net hierarchy.Net
	last := float64(int(1) << level)
	f.eachCell(level, func(i, j int, samples []sample) {
		if !f.addDetails(&cell, symbols, step, i, j, 1<<level) {
			return
		}
		cell.Net(&net)
		for k := range samples {
			s := &samples[k]
			s.residual -= net.Value(s.u*last-float64(i), s.v*last-float64(j))
		}
		cell = hierarchy.Cell{}
	})
}
