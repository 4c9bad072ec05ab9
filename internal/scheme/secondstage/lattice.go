package secondstage

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// Lattice is a regular mesh of boxes. Its lines, and the midpoints between them, are
// exact in floating point, so all cells are congruent even in map coordinates.
// In the plane it has one layer of cells, of thickness zero.
type Lattice struct {
	Origin, Step [3]float64
	Cells        [3]int
}

const (
	// maxAxisCells keeps a cell's number within 32 bits.
	maxAxisCells = 1 << 30
	// minQuanta is the least width of a cell, so that points inside it can be told apart.
	minQuanta = 1 << 10
)

// NewLattice covers bounds with the fewest cells no larger than the job's mesh size,
// shrunk so that they end where the bounds do. axes is 2 or 3. The scheme cuts each box
// into perBox cells, which count toward the job's limit.
func NewLattice(job *scheme.Job, bounds geom.Box, axes, perBox int) (Lattice, error) {
	sizes := job.Options.GetMeshSize()
	low, high := coordinates(bounds.Min), coordinates(bounds.Max)
	counts, total, widest := [3]float64{}, float64(perBox), 0.0
	for axis := range axes {
		// The slack keeps rounding from adding a cell to an extent that is a multiple of the size.
		counts[axis] = max(1, math.Ceil((high[axis]-low[axis])/sizes[axis%len(sizes)]*(1-1e-9)))
		total *= counts[axis]
		widest = max(widest, high[axis]-low[axis])
	}
	if total > float64(job.MaxMeshCells) || max(counts[0], counts[1], counts[2]) > maxAxisCells {
		return Lattice{}, fault.Exhaustedf("--max-mesh-cells",
			"a mesh size of %g over an extent of %.6g makes %.3g cells, but the limit is %d: choose a larger size",
			sizes[0], widest, total, job.MaxMeshCells)
	}
	if widest == 0 {
		widest = 1
	}
	l := Lattice{Cells: [3]int{1, 1, 1}}
	for axis := range axes {
		size, end := sizes[axis%len(sizes)], high[axis]
		if end-low[axis] < minQuanta*quantum(low[axis], end) || end == low[axis] {
			end += min(size, widest) // flat data still needs a cell with a width
		}
		q := quantum(low[axis], end)
		l.Cells[axis] = int(counts[axis])
		l.Origin[axis] = math.Floor(low[axis]/q) * q
		l.Step[axis] = math.Ceil((end-l.Origin[axis])/counts[axis]/q) * q
		if l.Line(axis, l.Cells[axis]) < end {
			l.Step[axis] += q
		}
		if l.Step[axis] < minQuanta*q {
			return Lattice{}, fault.Invalidf(sizeField, "a mesh size of %g is too fine for coordinates near %g", size, end)
		}
	}
	return l, nil
}

// quantum returns a power of two whose half multiples are exact up to twice the larger of a and b.
func quantum(a, b float64) float64 {
	_, exponent := math.Frexp(max(math.Abs(a), math.Abs(b), predicate.MinCoordinate*0x1p52))
	return math.Ldexp(1, exponent-51)
}

// Line returns the coordinate of the lower side of cell i along an axis.
func (l *Lattice) Line(axis, i int) float64 {
	return l.Origin[axis] + float64(float64(i)*l.Step[axis])
}

// Vertex returns the least corner of a cell.
func (l *Lattice) Vertex(cell [3]int) geom.Point3 {
	return geom.Point3{X: l.Line(0, cell[0]), Y: l.Line(1, cell[1]), Z: l.Line(2, cell[2])}
}

// Cell returns the i with Line(i) ≤ x < Line(i+1), or the first or last cell if there is none.
func (l *Lattice) Cell(axis int, x float64) int {
	last := l.Cells[axis] - 1
	guess := (x - l.Origin[axis]) / l.Step[axis]
	if !(guess > 0) {
		return 0
	}
	i := int(min(guess, float64(last)))
	if i > 0 && x < l.Line(axis, i) {
		return i - 1
	}
	if i < last && x >= l.Line(axis, i+1) {
		return i + 1
	}
	return i
}

// Block is the cells from Min up to, but not including, Max.
type Block struct{ Min, Max [3]int }

// Count returns the number of cells.
func (b Block) Count() int {
	return (b.Max[0] - b.Min[0]) * (b.Max[1] - b.Min[1]) * (b.Max[2] - b.Min[2])
}

// Window returns a block in the plane as columns and rows.
func (b Block) Window() geom.Window {
	return geom.Window{Column: b.Min[0], Row: b.Min[1], Columns: b.Max[0] - b.Min[0], Rows: b.Max[1] - b.Min[1]}
}

// Whole returns the block of all cells.
func (l *Lattice) Whole() Block { return Block{Max: l.Cells} }

// Box returns the space that b fills.
func (l *Lattice) Box(b Block) geom.Box { return geom.Box{Min: l.Vertex(b.Min), Max: l.Vertex(b.Max)} }

// Grow returns star^radius of b. Those cells that meet a tile's closed region are star^1 of its block.
func (l *Lattice) Grow(b Block, radius int) Block {
	for axis := range 3 {
		b.Min[axis], b.Max[axis] = max(b.Min[axis]-radius, 0), min(b.Max[axis]+radius, l.Cells[axis])
	}
	return b
}

// Block is the inverse of Box. For any other box it returns the fewest cells that cover it.
func (l *Lattice) Block(region geom.Box) (b Block) {
	low, high := coordinates(region.Min), coordinates(region.Max)
	for axis := range 3 {
		b.Min[axis], b.Max[axis] = l.Cell(axis, low[axis]), l.Cell(axis, high[axis])
		if b.Max[axis] == b.Min[axis] || l.Line(axis, b.Max[axis]) < high[axis] {
			b.Max[axis]++
		}
	}
	return b
}

// Regions cuts the lattice along its lines into blocks of at most perTile boxes, as
// near to squares or cubes as it can.
func (l *Lattice) Regions(perTile int) []geom.Box {
	parts := [3]int{1, 1, 1}
	side := func(axis int) int { return (l.Cells[axis] + parts[axis] - 1) / parts[axis] }
	for side(0)*side(1)*side(2) > max(perTile, 1) {
		longest := 0
		for axis := range 3 {
			if side(axis) > side(longest) {
				longest = axis
			}
		}
		parts[longest]++
	}
	regions := make([]geom.Box, parts[0]*parts[1]*parts[2])
	for i := range regions {
		var b Block
		for axis, part := range [3]int{i % parts[0], i / parts[0] % parts[1], i / parts[0] / parts[1]} {
			b.Min[axis], b.Max[axis] = l.Cells[axis]*part/parts[axis], l.Cells[axis]*(part+1)/parts[axis]
		}
		regions[i] = l.Box(b)
	}
	return regions
}

// Append appends the stored form, for Plan.Shared: each axis's origin, step and count, in 8 bytes each.
func (l *Lattice) Append(dst []byte) []byte {
	for axis := range 3 {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(l.Origin[axis]))
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(l.Step[axis]))
		dst = binary.LittleEndian.AppendUint64(dst, uint64(l.Cells[axis]))
	}
	return dst
}

// ParseLattice reads exactly what Append wrote, and trusts none of it.
func ParseLattice(data []byte, axes int) (l Lattice, err error) {
	damaged := errors.New("the description of the regular mesh is damaged")
	if len(data) != 3*24 {
		return l, damaged
	}
	for axis := range 3 {
		word := func(i int) uint64 { return binary.LittleEndian.Uint64(data[24*axis+8*i:]) }
		origin, step, cells := math.Float64frombits(word(0)), math.Float64frombits(word(1)), word(2)
		end := origin + float64(step*float64(cells))
		sound := origin == 0 && step == 0 && cells == 1
		if axis < axes {
			sound = cells >= 1 && cells <= maxAxisCells && step >= quantum(origin, end) &&
				max(math.Abs(origin), math.Abs(end)) <= 4*predicate.MaxCoordinate
		}
		if !sound {
			return Lattice{}, damaged
		}
		l.Origin[axis], l.Step[axis], l.Cells[axis] = origin, step, int(cells)
	}
	return l, nil
}
