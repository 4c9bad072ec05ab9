package dense

import (
	"math"
	"math/bits"

	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// codeRoot codes the heights of the coarsest nodes and the slopes across seams. The other
// slopes are differences of the heights.
func (b *blockCoder) codeRoot() {
	l := b.now
	step := b.seamStepAt(0)
	counts := make([]int64, (l.nx+2)*(l.ny+2))
	for j := range l.ny + 1 {
		for i := range l.nx + 1 {
			k := (j+1)*(l.nx+2) + i + 1
			guess := counts[k-1] + counts[k-l.nx-2] - counts[k-l.nx-3]
			base := b.Plane.At(float64(b.X+i*Span), float64(b.Y+j*Span))
			if b.source != nil {
				if z, ok := b.source.extend(i*Span, j*Span, b.reach(i*Span, j*Span, Span)); ok {
					counts[k] = int64(round((z - base) / step))
				}
			}
			counts[k] = guess + b.stream.Int(&b.numbers.root, counts[k]-guess)
			l.row(planeZ, j)[i] = base + float64(float64(counts[k])*step)
			if b.source != nil {
				b.measureNode(i*Span, j*Span, l.row(planeZ, j)[i])
			}
		}
	}
	for j := range l.ny + 1 {
		for i := range l.nx + 1 {
			left, right, below, above := max(i-1, 0), min(i+1, l.nx), max(j-1, 0), min(j+1, l.ny)
			l.row(planeDX, j)[i] = (l.row(planeZ, j)[right] - l.row(planeZ, j)[left]) / float64(right-left)
			l.row(planeDY, j)[i] = (l.row(planeZ, above)[i] - l.row(planeZ, below)[i]) / float64(above-below)
		}
	}
	// Neighbours must agree on the slope across a seam, and so far share only the plane's.
	for side, isSeam := range b.seams {
		if s := l.seam(side); isSeam {
			for k := range s.cells + 1 {
				l.data[s.index(l, s.slope, k)] = b.Plane.Rise(float64(s.dj*Span), float64(s.di*Span))
			}
		}
	}
}

// reach limits how far the encoder looks from node (x, y) to what a neighbour sees too.
func (b *blockCoder) reach(x, y, wanted int) int {
	if b.seams[hierarchy.Bottom] && y == 0 || b.seams[hierarchy.Top] && y == b.Height ||
		b.seams[hierarchy.Left] && x == 0 || b.seams[hierarchy.Right] && x == b.Width {
		return min(wanted, Halo/2)
	}
	return wanted
}

// seam is a side of the lattice at hand: cells+1 nodes from (i, j), by steps of (di, dj).
type seam struct {
	i, j, di, dj, cells int
	pass                int
	sag, slope          plane
}

func (l *lattice) seam(side int) seam {
	if side == hierarchy.Bottom || side == hierarchy.Top {
		return seam{0, (side - hierarchy.Bottom) * l.ny, 1, 0, l.nx, passAlongX, sagX, planeDY}
	}
	return seam{(side - hierarchy.Left) * l.nx, 0, 0, 1, l.ny, passAlongY, sagY, planeDX}
}

func (s seam) index(l *lattice, p plane, k int) int { return l.index(p, s.i+k*s.di, s.j+k*s.dj) }

// node returns the place of the seam's m-th node on the next level, in that level's cells.
func (s seam) node(m int) (x, y int) { return 2*s.i + m*s.di, 2*s.j + m*s.dj }

// slopeAcross returns the spline's slope across a seam at its m-th node on the next level.
// No detail ever bows it, so it is linear between nodes.
func (l *lattice) slopeAcross(s seam, m int) float64 {
	return (l.data[s.index(l, s.slope, m/2)] + l.data[s.index(l, s.slope, (m+1)/2)]) / 4
}

// chain codes numbers each of which is expected to be about as large as the last two.
type chain struct {
	models       *[4]entropy.Number
	last, before uint64
}

func (c *chain) code(stream *entropy.Coder, v int64) int64 {
	v = stream.Int(&c.models[min(bits.Len64(c.last+c.before), 3)], v)
	c.last, c.before = uint64(max(v, -v)), c.last
	return v
}

// codeSeam codes a seam's new heights and the slope across it, from nothing but the seam's
// own past and the samples beside it.
func (b *blockCoder) codeSeam(side int) {
	l, s, half := b.now, b.now.seam(side), b.now.spacing/2
	symbols := chain{models: &b.numbers.seam}
	for k := range s.cells {
		mx, my := s.node(2*k + 1)
		x, y := mx*half, my*half
		spline := (l.data[s.index(l, planeZ, k)]+l.data[s.index(l, planeZ, k+1)])/2 + l.data[s.index(l, s.sag, k)]
		var symbol int64
		if !b.finest || b.mask.Has(x, y) {
			if b.source != nil {
				if z, ok := b.source.extend(x, y, b.reach(x, y, half-1)); ok {
					symbol = int64(round((z - spline) / b.seamStep))
				}
			}
			symbol = symbols.code(b.stream, symbol)
		}
		change := float64(float64(symbol) * b.seamStep)
		l.data[s.index(l, detail(s.pass), k)], l.data[s.index(l, size(s.pass), k)] = change, math.Abs(float64(symbol))
		b.out.put(mx, my, []float64{spline + change})
		if b.source != nil {
			b.measureNode(x, y, spline+change)
		}
	}

	l.across[side] = make([]float64, 2*s.cells+1)
	if b.finest {
		return
	}
	// The last slopes coded are those that stay, and show in a hillshade.
	step := 8 * b.Bound
	if half == 2 {
		step = 3 * b.Bound
	}
	symbols = chain{models: &b.numbers.across}
	for m := range l.across[side] {
		var symbol int64
		if b.source != nil {
			x, y := s.node(m)
			if slope, ok := b.source.slope(x*half, y*half, s.dj, s.di, min(half, Halo)); ok {
				symbol = int64(round((float64(slope*float64(half)) - l.slopeAcross(s, m)) / step))
			}
		}
		l.across[side][m] = float64(float64(symbols.code(b.stream, symbol)) * step)
	}
}
