package smoothing

import (
	"errors"
	"sync"
	"unsafe"

	"github.com/splined/splined/internal/scheme/moments"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

const (
	blockBits = 4
	blockSide = 1 << blockBits
	// mostAtOnce bounds the points that a block holds while it is summed.
	mostAtOnce = 1 << 15
	// ridge draws a fit toward a plane where it has few points, and fades as they grow many.
	ridge = 0.003
)

// blockKey counts blocks from the origin.
type blockKey struct{ column, row int64 }

// block has the fits of a square of nodes. Only nodes that have points take room.
type block struct {
	// slots has, for each node, 1 more than its place in fits.
	slots [blockSide * blockSide]uint16
	fits  []fit
}

// fit gives heights above base, which keeps level ground exactly level. Low and high span
// those of its points: it never leaves them, and so does not ring beside a cliff.
type fit struct {
	quadratic       moments.Quadratic
	base, low, high float64
}

func (f *fit) at(x, y float64) float64 {
	z := f.base + f.quadratic.At(x, y)
	if z < f.low {
		return f.low
	} else if z > f.high {
		return f.high
	}
	return z
}

func (b *block) memory() int64 {
	const inCache = 200
	return int64(unsafe.Sizeof(*b)+uintptr(len(b.fits))*unsafe.Sizeof(fit{})) + inCache
}

// blockFitter is the memory that one block hands on to the next.
type blockFitter struct {
	source  *Source
	key     blockKey
	block   *block
	fits    []fit
	sums    []moments.Sums
	places  []geom.Point
	heights []float64
	sorter  hilbert.Sorter
}

var blockFitters = sync.Pool{New: func() any { return new(blockFitter) }}

func (s *Source) fitBlock(key blockKey) (*block, error) {
	f, b := blockFitters.Get().(*blockFitter), new(block)
	defer blockFitters.Put(f)
	f.source, f.key, f.block, f.fits, f.sums = s, key, b, f.fits[:0], f.sums[:0]
	defer func() { f.source, f.block = nil, nil }()
	// A node reaches 1.5 spacings. The rest is for rounding.
	const reach = 1.51
	corner := func(nodes float64) geom.Point {
		return geom.Point{X: float64(key.column*blockSide) + nodes, Y: float64(key.row*blockSide) + nodes}.Scale(1 / s.nodesPerUnit)
	}
	if err := f.addRect(geom.Rect{Min: corner(-reach), Max: corner(blockSide - 1 + reach)}); err != nil {
		return nil, err
	}
	b.fits = make([]fit, len(f.fits))
	for i := range b.fits {
		b.fits[i] = f.fits[i]
		b.fits[i].quadratic, _ = f.sums[i].Solve(moments.QuadraticTerms, ridge)
	}
	return b, nil
}

var errTooMany = errors.New("too many points at once")

// addRect sums the points of a half-open rectangle. Their order is settled by their places
// alone, so the sums have the same bits for any tiling.
func (f *blockFitter) addRect(r geom.Rect) error {
	f.places, f.heights = f.places[:0], f.heights[:0]
	err := f.source.raw.Search(r, func(points []geom.Point3) error {
		for _, p := range points {
			f.places, f.heights = append(f.places, p.XY()), append(f.heights, p.Z)
		}
		if len(f.places) > mostAtOnce {
			return errTooMany
		}
		return nil
	})
	if errors.Is(err, errTooMany) {
		return f.addQuarters(r)
	} else if err != nil {
		return err
	}
	for _, item := range f.sorter.Order(f.places) {
		f.add(f.places[hilbert.Index(item)], f.heights[hilbert.Index(item)])
	}
	return nil
}

func (f *blockFitter) addQuarters(r geom.Rect) error {
	middle := r.Min.Add(r.Size().Scale(0.5))
	for _, corner := range r.Corners() {
		if err := f.addRect(geom.Bounds(corner, middle)); err != nil {
			return err
		}
	}
	return nil
}

func (f *blockFitter) add(p geom.Point, z float64) {
	var x, y stencil
	x.set(p.X, f.source.nodesPerUnit)
	y.set(p.Y, f.source.nodesPerUnit)
	var across [3]moments.Powers
	for i := range across {
		across[i].Set(x.weights[i], x.offsets[i])
	}
	column, row := x.first-f.key.column*blockSide, y.first-f.key.row*blockSide
	for j := max(0, -row); j < min(3, blockSide-row); j++ {
		var up moments.Powers
		up.Set(y.weights[j], y.offsets[j])
		for i := max(0, -column); i < min(3, blockSide-column); i++ {
			slot := &f.block.slots[(row+j)*blockSide+column+i]
			if *slot == 0 {
				f.fits, f.sums = append(f.fits, fit{base: z, low: z, high: z}), append(f.sums, moments.Sums{})
				*slot = uint16(len(f.fits))
			}
			node := &f.fits[*slot-1]
			if z < node.low {
				node.low = z
			}
			if z > node.high {
				node.high = z
			}
			f.sums[*slot-1].Add(&across[i], &up, z-node.base)
		}
	}
}
