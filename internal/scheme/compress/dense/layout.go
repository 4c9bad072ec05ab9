// Package dense codes a block of a raster as a hierarchy of C1 cubics whose finest
// nodes are the samples. docs/reference/compression-format.md describes the bytes.
//
// Blocks need nothing from each other. Two neighbours both code the nodes of their
// seam, and the slope across it, from the same samples by the same rule, so they
// agree on it to the bit and join C1.
package dense

import (
	"github.com/splined/splined/internal/scheme/compress/trend"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	// Levels is the number of times that the coarsest cells are halved.
	Levels = 7
	// Span is the side of the coarsest cells, in samples.
	Span = 1 << Levels
	// Halo is how far beyond a block the encoder reads.
	Halo = 16
	// MaxBlock is the longest side of a block, in coarsest cells.
	MaxBlock = 8
)

// Layout cuts a raster into blocks. Sample (c, r) is node (c+1, r+1), so that a ring of
// nodes lies around the raster and the surface reaches the outer edge of every cell.
type Layout struct {
	Columns, Rows int
	// Across and Down are the sides of a block, in coarsest cells.
	Across, Down int
}

// NewLayout chooses the blocks for a raster. Seams cost bytes, so blocks are large,
// but less so in a raster so large that people will want windows of it.
func NewLayout(columns, rows int) Layout {
	longest := 5
	if float64(columns)*float64(rows) > 1<<26 {
		longest = 2
	}
	even := func(samples int) int {
		cells := ceilDiv(samples+1, Span)
		return ceilDiv(cells, ceilDiv(cells, longest))
	}
	return Layout{columns, rows, even(columns), even(rows)}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// Blocks returns the number of blocks along a row and along a column.
func (l Layout) Blocks() (across, down int) {
	return ceilDiv(l.Columns+1, l.Across*Span), ceilDiv(l.Rows+1, l.Down*Span)
}

// Block is a rectangle of nodes. It shares its outermost ones with its neighbours.
type Block struct {
	// X and Y are its first node; Width and Height count the cells between its nodes.
	X, Y, Width, Height int
	// seams says which sides, in the order of hierarchy.Cell.Bows, have a neighbour.
	seams [4]bool
}

// Block returns block i, counting row by row.
func (l Layout) Block(i int) Block {
	across, down := l.Blocks()
	column, row := i%across, i/across
	x, y := column*l.Across*Span, row*l.Down*Span
	return Block{
		X: x, Y: y, Width: min(l.Across*Span, l.Columns+1-x), Height: min(l.Down*Span, l.Rows+1-y),
		seams: [4]bool{row > 0, row < down-1, column > 0, column < across-1},
	}
}

// Window returns the raster's cells that are the block's nodes.
func (b Block) Window() geom.Window {
	return geom.Window{Column: b.X - 1, Row: b.Y - 1, Columns: b.Width + 1, Rows: b.Height + 1}
}

// Quantiser is what all blocks of a raster agree on.
type Quantiser struct {
	// Tolerance is the user's; Bound is that less a margin for rounding.
	Tolerance, Bound float64
	// Plane is where the coarsest level starts from, over the raster's nodes.
	Plane trend.Plane
	// Whole says that the samples' type holds every whole number near the raster's heights.
	// Only the encoder asks.
	Whole bool
}
