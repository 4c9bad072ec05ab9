package holdout

import (
	"context"
	"slices"

	"github.com/splined/splined/internal/resource/cache"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/tiling"
)

// training is a source without its held-out points. The corners of the hull are never held out.
type training struct {
	tiling.Source
	corners map[geom.Point]bool
	cells   *cache.Cache[int, *trainingCell]
}

// trainingCell has what is left of a cell, cut into full runs again.
type trainingCell struct {
	records []float64
	runs    []geom.Rect
}

func newTraining(all tiling.Source, memory int64) *training {
	t := &training{Source: all, corners: map[geom.Point]bool{}, cells: cache.New[int, *trainingCell](memory)}
	for corner := range slices.Chunk(all.Hull(), all.Stride()) {
		t.corners[placeOf(corner)] = true
	}
	return t
}

func placeOf(record []float64) geom.Point { return geom.Point{X: record[0], Y: record[1]} }

func (t *training) holdsOut(p geom.Point) bool {
	return picked(geom.Point3{X: p.X, Y: p.Y}) && !t.corners[p]
}

// readCell returns all records of a cell.
func readCell(source tiling.Source, cell int) ([]float64, error) {
	runs, err := source.Runs(cell)
	if err != nil || len(runs) == 0 {
		return nil, err
	}
	return source.AppendRuns(nil, cell, 0, len(runs))
}

func (t *training) cell(number int) (*trainingCell, error) {
	return t.cells.Get(context.Background(), number, func() (*trainingCell, int64, error) {
		all, err := readCell(t.Source, number)
		c, stride, n := new(trainingCell), t.Stride(), 0
		for rest := all; len(rest) > 0; rest = rest[stride:] {
			p := placeOf(rest)
			if t.holdsOut(p) {
				continue
			}
			if n%tiling.RunLength == 0 {
				c.runs = append(c.runs, geom.EmptyRect())
			}
			c.runs[n/tiling.RunLength] = c.runs[n/tiling.RunLength].Extend(p)
			copy(all[n*stride:], rest[:stride])
			n++
		}
		c.records = all[:n*stride]
		return c, int64(8*len(all) + 32*len(c.runs)), err
	})
}

func (t *training) Runs(cell int) ([]geom.Rect, error) {
	c, err := t.cell(cell)
	if err != nil {
		return nil, err
	}
	return slices.Clip(c.runs), nil
}

func (t *training) AppendRuns(dst []float64, cell, first, end int) ([]float64, error) {
	c, err := t.cell(cell)
	if err != nil {
		return dst, err
	}
	perRun := tiling.RunLength * t.Stride()
	return append(dst, c.records[first*perRun:min(end*perRun, len(c.records))]...), nil
}
