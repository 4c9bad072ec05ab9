package dense

import (
	"math/bits"

	"github.com/splined/splined/internal/resource/spare"
	"github.com/splined/splined/internal/scheme/compress/kernel"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// A plane is one number for each node, side or cell of a lattice.
type plane int

const (
	// The spline: its nodes, and the bows of the sides that leave them along x and y.
	planeZ plane = iota
	planeDX
	planeDY
	planeBowX
	planeBowY
	// parentSize is the size of the residual coded at each node, if it was new last level.
	parentSize
	// The spline's shape, which hints at the details to come: how far the middle of each
	// side stands above its chord, second differences of the nodes, and the size of those.
	sagX
	sagY
	curveX
	curveY
	roughness
	// Each pass has a plane of details and one of the sizes of its residuals.
	firstDetail
	firstSize = firstDetail + passCount
	planes    = firstSize + passCount
)

// pad is the ring of zeros around each plane, which filters read beyond the block.
const pad = 2

// lattice is one level of a block's spline, and the details that lead to the next.
// The planes lie row by row in one array, so that a filter is a list of offsets.
type lattice struct {
	// spacing is the side of a cell in samples; nx and ny count cells.
	spacing, nx, ny int
	stride          int
	data            []float64
	// across holds the details of the slope across each seam, at the next level's nodes.
	across [4][]float64
}

// latticePools has one pool a level, so that arrays meet blocks of their own size.
var latticePools [Levels]spare.Pool[lattice]

// newLattice returns a lattice whose planes are zero wherever coding does not write them.
func newLattice(b Block, level int) *lattice {
	l := latticePools[level].Get()
	spacing := Span >> level
	nx, ny := ceilDiv(b.Width, spacing), ceilDiv(b.Height, spacing)
	// Blocks of one size write the same places, and read none before writing it.
	if l.nx != nx || l.ny != ny {
		stride := nx + 1 + 2*pad
		*l = lattice{spacing: spacing, nx: nx, ny: ny, stride: stride, data: zeros(l.data, stride*int(planes)*(ny+1+2*pad))}
	}
	l.across = [4][]float64{}
	return l
}

func (l *lattice) release() { latticePools[Levels+1-bits.Len(uint(l.spacing))].Put(l) }

// zeros returns n zeros, in the room of old if they fit.
func zeros(old []float64, n int) []float64 {
	if cap(old) < n {
		return make([]float64, n)
	}
	clear(old[:n])
	return old[:n]
}

// offset is how far place (i, j) of plane p lies from place (0, 0) of the first plane.
func (l *lattice) offset(p plane, i, j int) int { return (j*int(planes)+int(p))*l.stride + i }

func (l *lattice) index(p plane, i, j int) int { return l.offset(p, i+pad, j+pad) }

// row returns the places 0 to nx of row j of a plane.
func (l *lattice) row(p plane, j int) []float64 { return l.data[l.index(p, 0, j):][:l.nx+1] }

// cell sets c to cell (i, j) of the spline.
func (l *lattice) cell(i, j int, c *hierarchy.Cell) {
	s, low, high := l.stride, l.data[l.index(planeZ, i, j):], l.data[l.index(planeZ, i, j+1):]
	c.Corners[0] = hierarchy.Node{Z: low[0], DX: low[s], DY: low[2*s]}
	c.Corners[1] = hierarchy.Node{Z: low[1], DX: low[s+1], DY: low[2*s+1]}
	c.Corners[2] = hierarchy.Node{Z: high[0], DX: high[s], DY: high[2*s]}
	c.Corners[3] = hierarchy.Node{Z: high[1], DX: high[s+1], DY: high[2*s+1]}
	c.Bows[hierarchy.Bottom], c.Bows[hierarchy.Top] = low[3*s], high[3*s]
	c.Bows[hierarchy.Left], c.Bows[hierarchy.Right] = low[4*s], low[4*s+1]
}

// filter writes to dst the sum of terms at each place from (i, j) on.
func (l *lattice) filter(dst []float64, i, j int, taps []kernel.Tap) {
	kernel.Filter(dst, l.data, l.index(0, i, j), taps)
}

// taps appends the terms, scaled, as offsets into this lattice.
func (l *lattice) taps(dst []kernel.Tap, terms []term, scale float64) []kernel.Tap {
	for _, t := range terms {
		dst = append(dst, kernel.Tap{Offset: l.offset(t.plane, t.di, t.dj), Weight: t.weight * scale})
	}
	return dst
}
