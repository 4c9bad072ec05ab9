package store

import (
	"context"
	"math"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

func (t *rasterTerrain) block(i int) geom.Window {
	return geom.Window{Column: i % t.blockColumns() * blockSide, Row: i / t.blockColumns() * blockSide, Columns: blockSide, Rows: blockSide}
}

// ground turns a column and row into a point whose distances are those on the map.
func (t *rasterTerrain) ground(column, row float64) geom.Point {
	return geom.Point{X: column * t.grid.ColumnStep.Norm(), Y: row * t.grid.RowStep.Norm()}
}

func (t *rasterTerrain) indexBlocks() *boxtree.Tree {
	rects := make([]geom.Rect, len(t.manifest.Occupied))
	for i, occupied := range t.manifest.Occupied {
		rects[i] = geom.EmptyRect()
		if occupied {
			column, row := float64(t.block(i).Column), float64(t.block(i).Row)
			rects[i] = geom.Bounds(t.ground(column, row), t.ground(column+blockSide-1, row+blockSide-1))
		}
	}
	return boxtree.New(rects)
}

// rasterSampler serves one call of Linear.
type rasterSampler struct {
	*rasterTerrain
	// recent holds blocks with a rim of one cell, each in a slot set by its place.
	recent [16 * 16]struct {
		block   int
		samples []float64
	}
	// shores holds, by block, the samples that have no data beside them.
	shores map[int][]geom.Point3
}

func (t *rasterTerrain) Linear(ctx context.Context, at []geom.Point, beyond scheme.Beyond, heights []float64) (err error) {
	s := rasterSampler{rasterTerrain: t, shores: map[int][]geom.Point3{}}
	last := geom.Point{X: float64(t.grid.Columns - 1), Y: float64(t.grid.Rows - 1)}
	for i, p := range at {
		column, row := t.grid.Locate(p)
		cell := geom.Point{X: snap(column - 0.5), Y: snap(row - 0.5)}
		inside := geom.Point{X: min(max(cell.X, 0), last.X), Y: min(max(cell.Y, 0), last.Y)}
		heights[i] = math.NaN()
		if beyond == scheme.NoData && inside != cell {
			continue
		}
		if heights[i], err = s.plane(ctx, inside); err == nil && math.IsNaN(heights[i]) && beyond == scheme.Extend {
			heights[i], err = s.nearest(ctx, t.ground(inside.X, inside.Y), math.Inf(1))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// snap puts back on its row or column a point that rounding has moved off it.
func snap(v float64) float64 {
	if whole := math.RoundToEven(v); math.Abs(v-whole) < 1e-8 {
		return whole
	}
	return v
}

func (s *rasterSampler) read(ctx context.Context, block int) ([]float64, geom.Window, error) {
	w := s.block(block)
	slot := &s.recent[w.Row/blockSide%16*16+w.Column/blockSide%16]
	w = w.Grow(1)
	if slot.samples != nil && slot.block == block {
		return slot.samples, w, nil
	}
	slot.block, slot.samples = block, resize(slot.samples, w.Cells())
	return slot.samples, w, s.Read(ctx, w, slot.samples)
}

// plane returns the height at a point given in cells, or NaN if a sample that it needs is missing.
func (s *rasterSampler) plane(ctx context.Context, p geom.Point) (float64, error) {
	column, row := int(p.X), int(p.Y)
	samples, w, err := s.read(ctx, row/blockSide*s.blockColumns()+column/blockSide)
	if err != nil {
		return 0, err
	}
	at, u, v := w.Index(column, row), p.X-float64(column), p.Y-float64(row)
	z00, z10, z01, z11 := samples[at], samples[at+1], samples[at+w.Columns], samples[at+w.Columns+1]
	mainDiagonal := s.square[0][0] == s.square[0][1]
	if math.IsNaN(z00 + z10 + z01 + z11) {
		mainDiagonal = !math.IsNaN(z00 + z11)
	}
	switch {
	case mainDiagonal && u >= v:
		return weigh(z00, z10, u-v, z11, v), nil
	case mainDiagonal:
		return weigh(z00, z01, v-u, z11, u), nil
	case u+v < 1:
		return weigh(z00, z10, u, z01, v), nil
	}
	return weigh(z10, z01, 1-u, z11, u+v-1), nil
}

// weigh adds to base the weighted rises to two other samples, which may be missing if they weigh nothing.
func weigh(base, a, aWeight, b, bWeight float64) float64 {
	rise := 0.0
	if aWeight != 0 {
		rise += float64(aWeight * (a - base))
	}
	if bWeight != 0 {
		rise += float64(bWeight * (b - base))
	}
	return base + rise
}

// nearest returns the sample nearest to a ground point in a hole, or NaN if none is within reach.
func (s *rasterSampler) nearest(ctx context.Context, p geom.Point, reach float64) (z float64, err error) {
	z, least := math.NaN(), reach*reach
	s.blocks().Nearest(p, func(_ geom.Rect, distance float64) bool { return distance < least && err == nil }, func(block int) {
		var shore []geom.Point3
		shore, err = s.shore(ctx, block)
		for _, sample := range shore {
			if offset := sample.XY().Sub(p); offset.Dot(offset) < least {
				z, least = sample.Z, offset.Dot(offset)
			}
		}
	})
	return z, err
}

func (s *rasterSampler) shore(ctx context.Context, block int) ([]geom.Point3, error) {
	if shore, ok := s.shores[block]; ok {
		return shore, nil
	}
	samples, w, err := s.read(ctx, block)
	if err != nil {
		return nil, err
	}
	var shore []geom.Point3
	for row := w.Row + 1; row <= w.Row+blockSide; row++ {
		for column := w.Column + 1; column <= w.Column+blockSide; column++ {
			at, around := w.Index(column, row), 0.0
			for _, middle := range [3]int{at - w.Columns, at, at + w.Columns} {
				around += samples[middle-1] + samples[middle] + samples[middle+1]
			}
			if math.IsNaN(around) && !math.IsNaN(samples[at]) {
				p := s.ground(float64(column), float64(row))
				shore = append(shore, geom.Point3{X: p.X, Y: p.Y, Z: samples[at]})
			}
		}
	}
	s.shores[block] = shore
	return shore, nil
}
