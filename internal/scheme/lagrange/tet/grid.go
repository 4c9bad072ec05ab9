package tet

import (
	"context"
	"encoding/binary"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
)

const cellsPerBox = 6

func planGrid(ctx context.Context, job *scheme.Job) (*scheme.Plan, error) {
	c, err := loadCloud(ctx, job)
	if err != nil {
		return nil, err
	}
	lattice, err := secondstage.NewLattice(job, c.bounds, 3, cellsPerBox)
	if err != nil {
		return nil, err
	}
	perTile := secondstage.TileCells(job, cellsPerBox*lattice.Whole().Count()) / cellsPerBox
	plan := &scheme.Plan{Exclusive: true, Shared: lattice.Append(nil), Regions: lattice.Regions(perTile)}
	for _, region := range plan.Regions {
		plan.TileMemory = max(plan.TileMemory, cellBytes*int64(cellsWithHalo(&lattice, lattice.Block(region))))
	}
	if err := c.check(job, plan); err != nil {
		return nil, err
	}
	return plan, nil
}

// cellsWithHalo is a float, since a damaged block may overflow an integer.
func cellsWithHalo(lattice *secondstage.Lattice, block secondstage.Block) float64 {
	block = lattice.Grow(block, tetspline.GridRadius)
	cells := float64(cellsPerBox)
	for axis := range 3 {
		cells *= float64(block.Max[axis] - block.Min[axis])
	}
	return cells
}

func gridFitter(ctx context.Context, job *scheme.Job, plan *scheme.Plan) (scheme.Fitter, error) {
	lattice, err := secondstage.ParseLattice(plan.Shared, 3)
	if err != nil {
		return nil, err
	}
	first, err := newFirstStage(ctx, job)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, i int, _ *scheme.TIN) (tile.Tile, scheme.Stats, error) {
		block := lattice.Block(plan.Regions[i])
		pair, err := tetspline.Grid(lattice).Pair(block.Min, block.Max)
		if err != nil {
			return nil, scheme.Stats{}, err
		}
		values, err := first.sample(ctx, pair.Sites())
		if err != nil {
			return nil, scheme.Stats{}, err
		}
		v, err := newVolume(pair, blockAppender(block), values)
		if err != nil {
			return nil, scheme.Stats{}, err
		}
		stats := scheme.Stats{Values: int64(pair.OwnCount())}
		err = first.measure(ctx, plan.Regions[i], v.valueAt, &stats)
		return v, stats, err
	}, nil
}

// blockAppender describes a pair by its block: for each axis, the first cell and the
// one past the last, in 4 bytes each.
func blockAppender(block secondstage.Block) func([]byte) []byte {
	return func(dst []byte) []byte {
		for axis := range 3 {
			dst = binary.LittleEndian.AppendUint32(dst, uint32(block.Min[axis]))
			dst = binary.LittleEndian.AppendUint32(dst, uint32(block.Max[axis]))
		}
		return dst
	}
}

func gridDecoder(shared []byte) (scheme.Decoder, error) {
	lattice, err := secondstage.ParseLattice(shared, 3)
	if err != nil {
		return nil, err
	}
	return func(data []byte) (tile.Tile, error) {
		if len(data) < 3*8 {
			return nil, secondstage.ErrDamaged
		}
		var block secondstage.Block
		for axis := range 3 {
			block.Min[axis], block.Max[axis] = int(binary.LittleEndian.Uint32(data)), int(binary.LittleEndian.Uint32(data[4:]))
			data = data[8:]
		}
		// Regions are near to cubes, so the halo of a full tile is smaller than the tile.
		if cellsWithHalo(&lattice, block) > 2*secondstage.MaxTileCells {
			return nil, secondstage.ErrDamaged
		}
		pair, err := tetspline.Grid(lattice).Pair(block.Min, block.Max)
		if err != nil {
			return nil, secondstage.ErrDamaged
		}
		return decodeVolume(pair, blockAppender(block), data)
	}, nil
}
