package smoothing

import (
	"context"
	"slices"

	"github.com/splined/splined/internal/resource/cache"
	"github.com/splined/splined/internal/scheme/pointsearch"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// Source is another source with its heights smoothed. It fits nodes as their points are read.
type Source struct {
	tiling.Source
	raw          *pointsearch.Searcher
	nodesPerUnit float64
	blocks       *cache.Cache[blockKey, *block]
	hull         []float64
}

// New smooths a source by a width, and keeps about the given bytes of fits.
func New(raw tiling.Source, width float64, memory int64) (*Source, error) {
	bounds := geom.EmptyRect()
	for corner := range slices.Chunk(raw.Hull(), raw.Stride()) {
		bounds = bounds.Extend(geom.Point{X: corner[0], Y: corner[1]})
	}
	if err := CheckWidth(width, bounds.Box()); err != nil {
		return nil, err
	}
	s := &Source{
		Source: raw, raw: pointsearch.New(raw), nodesPerUnit: 1 / (spacingInWidths * width),
		blocks: cache.New[blockKey, *block](memory), hull: slices.Clone(raw.Hull()),
	}
	return s, s.smooth(s.hull)
}

// Hull implements tiling.Source.
func (s *Source) Hull() []float64 { return s.hull }

// AppendRuns implements tiling.Source.
func (s *Source) AppendRuns(dst []float64, cell, first, end int) ([]float64, error) {
	start := len(dst)
	dst, err := s.Source.AppendRuns(dst, cell, first, end)
	if err != nil {
		return dst, err
	}
	return dst, s.smooth(dst[start:])
}

// smooth moves the heights of records that the raw source has.
func (s *Source) smooth(records []float64) error {
	near := nearBlocks{source: s}
	var x, y stencil
	for stride := s.Stride(); len(records) >= 3; records = records[stride:] {
		x.set(records[0], s.nodesPerUnit)
		y.set(records[1], s.nodesPerUnit)
		if err := near.moveTo(x.first, y.first); err != nil {
			return err
		}
		z, shift := records[2], 0.0
		for j := range 3 {
			along := 0.0
			for i := range 3 {
				along += float64(x.weights[i] * (near.fits[j][i].at(x.offsets[i], y.offsets[j]) - z))
			}
			shift += float64(y.weights[j] * along)
		}
		records[2] = z + shift
	}
	return nil
}

// nearBlocks finds the nine fits around a point, and spares the shared cache most look-ups.
type nearBlocks struct {
	source *Source
	keys   [4][4]blockKey
	blocks [4][4]*block
	fits   [3][3]*fit
}

func (n *nearBlocks) moveTo(column, row int64) error {
	const within = blockSide - 1
	var b *block
	for j := range int64(3) {
		for i := range int64(3) {
			c, r := column+i, row+j
			if i == 0 || c&within == 0 {
				key := blockKey{c >> blockBits, r >> blockBits}
				b = n.blocks[key.row&3][key.column&3]
				if b == nil || n.keys[key.row&3][key.column&3] != key {
					var err error
					if b, err = n.fetch(key); err != nil {
						return err
					}
				}
			}
			n.fits[j][i] = &b.fits[b.slots[r&within*blockSide+c&within]-1]
		}
	}
	return nil
}

func (n *nearBlocks) fetch(key blockKey) (*block, error) {
	s := n.source
	b, err := s.blocks.Get(context.Background(), key, func() (*block, int64, error) {
		b, err := s.fitBlock(key)
		if err != nil {
			return nil, 0, err
		}
		return b, b.memory(), nil
	})
	n.keys[key.row&3][key.column&3], n.blocks[key.row&3][key.column&3] = key, b
	return b, err
}
