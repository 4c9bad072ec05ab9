package dense

import (
	"sync"

	"github.com/splined/splined/internal/scheme/compress/entropy"
	"github.com/splined/splined/internal/scheme/compress/footprint"
	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// Decode returns the surface of a block of the raster on grid, without its coarsen finest
// levels. It keeps data: most callers want only the samples, so the spline is decoded
// anew when it is first needed.
func Decode(data []byte, b Block, q Quantiser, grid geom.Grid, coarsen int) (*quadtree.Surface, error) {
	s := &quadtree.Surface{
		Grid: grid, X: float64(b.X) - 0.5, Y: float64(b.Y) - 0.5, Span: Span,
		Across: ceilDiv(b.Width, Span), Down: ceilDiv(b.Height, Span), MaskLevel: Levels + 1, Raster: true,
	}
	if len(data) == 0 {
		s.Mask, s.Tree = footprint.New(0, 0), func() quadtree.Tree { return nil }
		return s, nil
	}
	levels := Levels - min(max(coarsen, 0), Levels)
	if levels == Levels {
		s.Heights = make([]float64, b.Window().Cells())
	}
	coder, err := read(data, b, q, levels, s.Heights, (*lattice).release)
	if err != nil {
		return nil, err
	}
	s.Mask = coder.mask
	s.Tree = sync.OnceValue(func() quadtree.Tree {
		t := &tree{heights: s.Heights, columns: b.Width + 1}
		_, _ = read(data, b, q, levels, nil, func(l *lattice) { t.lattices = append(t.lattices, l) }) // it has been read once
		t.markRefined(levels)
		return t
	})
	return s, nil
}

// Memory is about how many bytes coding a block takes, and its surface holds.
func (b Block) Memory() int64 {
	const perNode = 8 + 8*int(planes)/3
	return int64(perNode * (b.Width + 8*pad) * (b.Height + 8*pad))
}

func read(data []byte, b Block, q Quantiser, levels int, image []float64, done func(*lattice)) (*blockCoder, error) {
	coder := &blockCoder{Block: b, Quantiser: q, stream: entropy.NewReader(data), mask: footprint.New(b.Width+1, b.Height+1), image: image}
	if err := coder.mask.Code(coder.stream); err != nil {
		return nil, err
	}
	if !b.holds(coder.mask) {
		return nil, entropy.ErrDamaged
	}
	coder.workspace = workspaces.Get()
	defer workspaces.Put(coder.workspace)
	coder.code(levels, done)
	if levels == Levels {
		return coder, coder.stream.Close()
	}
	done(coder.now)
	if coder.stream.Overrun() {
		return nil, entropy.ErrDamaged
	}
	return coder, nil
}

// holds reports whether a mask keeps off the ring of nodes around the raster.
func (b Block) holds(mask *footprint.Mask) bool {
	for side, edge := range [4][4]int{
		hierarchy.Bottom: {0, 0, b.Width, 0}, hierarchy.Top: {0, b.Height, b.Width, b.Height},
		hierarchy.Left: {0, 0, 0, b.Height}, hierarchy.Right: {b.Width, 0, b.Width, b.Height},
	} {
		if some, _ := mask.Cover(edge[0], edge[1], edge[2], edge[3]); some && !b.seams[side] {
			return false
		}
	}
	return true
}

// tree is the spline of a block. The finest level has no lattice: it would be thrice the rest.
type tree struct {
	lattices []*lattice
	refined  [][]bool
	heights  []float64
	columns  int
}

func (t *tree) Refined(p quadtree.Place) bool {
	return p.Level < len(t.refined) && t.refined[p.Level][p.J*t.lattices[p.Level].nx+p.I]
}

func (t *tree) markRefined(levels int) {
	t.refined = make([][]bool, levels)
	for level := levels - 1; level >= 0; level-- {
		l := t.lattices[level]
		t.refined[level] = make([]bool, l.nx*l.ny)
		for k := range t.refined[level] {
			t.refined[level][k] = l.detailed(k%l.nx, k/l.nx)
		}
		if level < levels-1 {
			nx := t.lattices[level+1].nx
			for k, refined := range t.refined[level+1] {
				if refined {
					t.refined[level][k/nx/2*l.nx+k%nx/2] = true
				}
			}
		}
	}
}

// detailReach is the details that change cell (0, 0), by a height or a slope of its nodes.
var detailReach = join(
	at(detailC, 1, 0, 0, -1, 0, 1, 0, 0, -1, 0, 1),
	at(detailX, 1, 0, 0, 0, 1, -1, 0, 1, 0, -1, 1, 1, 1),
	at(detailY, 1, 0, 0, 1, 0, 0, -1, 0, 1, 1, -1, 1, 1),
)

// detailed reports whether this level's details reach cell (i, j).
func (l *lattice) detailed(i, j int) bool {
	for _, t := range detailReach {
		if l.data[l.index(t.plane, i+t.di, j+t.dj)] != 0 {
			return true
		}
	}
	for side, across := range l.across {
		k, onSeam := i, j == (side-hierarchy.Bottom)*(l.ny-1)
		if side >= hierarchy.Left {
			k, onSeam = j, i == (side-hierarchy.Left)*(l.nx-1)
		}
		if onSeam && across != nil && [3]float64(across[2*k:]) != [3]float64{} {
			return true
		}
	}
	return false
}

func (t *tree) Cell(p quadtree.Place, parent, c *hierarchy.Cell) {
	if p.Level < len(t.lattices) {
		t.lattices[p.Level].cell(p.I, p.J, c)
		return
	}
	l := t.lattices[p.Level-1]
	var split hierarchy.Split
	parent.Split(&split)
	*c = split.Child(p.I&1, p.J&1)
	for k := range c.Corners {
		x, y, node := p.I+k&1, p.J+k>>1, &c.Corners[k]
		node.Z = t.heights[y*t.columns+x]
		// On the finest level the slope across a seam gets no detail.
		if onSeam := x == 0 && l.across[hierarchy.Left] != nil || x == 2*l.nx && l.across[hierarchy.Right] != nil; !onSeam {
			node.DX += l.sum(slopeDetails[0][y&1][x&1], x/2, y/2)
		}
		if onSeam := y == 0 && l.across[hierarchy.Bottom] != nil || y == 2*l.ny && l.across[hierarchy.Top] != nil; !onSeam {
			node.DY += l.sum(slopeDetails[1][y&1][x&1], x/2, y/2)
		}
	}
}

func (l *lattice) sum(terms []term, i, j int) (sum float64) {
	for _, t := range terms {
		sum += float64(t.weight * l.data[l.index(t.plane, i+t.di, j+t.dj)])
	}
	return sum
}
