package store

import (
	"context"
	"io"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine/gaps"
	"github.com/splined/splined/internal/scheme/lines"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/tiling"
)

// pointTerrain is the scheme.Terrain and the tiling.Source of scattered points.
type pointTerrain struct {
	manifestFacts
	data    io.ReaderAt
	maxEdge float64
	// fair says that points are added in the gaps.
	fair bool
	// updatable asks for the reach of each triangulation.
	updatable bool

	cellBounds []geom.Rect
	regions    *boxtree.Tree
	survey     gaps.Survey
}

func newPointTerrain(m *Manifest, data io.ReaderAt, options *pb.Options) *pointTerrain {
	t := &pointTerrain{manifestFacts: manifestFacts{m}, data: data, maxEdge: options.MaxEdge, updatable: options.Updatable, fair: options.Gaps == pb.Gaps_GAPS_SMOOTH, regions: boxtree.New(m.Regions)}
	for _, cell := range m.Cells {
		t.cellBounds = append(t.cellBounds, cell.Bounds)
	}
	t.survey = gaps.Survey{Confined: options.Overshoot == pb.Overshoot_OVERSHOOT_FORBID}
	if m.Lines != nil {
		t.survey.Lines = lines.NewIndex(m.Lines)
	}
	t.standOn(t)
	if t.maxEdge > 0 {
		t.survey.Removes = func(v [3]geom.Point) bool { return t.removes(v) }
	}
	return t
}

func (t *pointTerrain) Stride() int        { return t.manifest.Stride }
func (t *pointTerrain) Hull() []float64    { return t.manifest.Hull }
func (t *pointTerrain) Cells() []geom.Rect { return t.cellBounds }

func (t *pointTerrain) Runs(cell int) ([]geom.Rect, error) {
	c := &t.manifest.Cells[cell]
	runs := make([]geom.Rect, c.runs())
	return runs, readInto(t.data, runs, c.Offset)
}

func (t *pointTerrain) AppendRuns(dst []float64, cell, first, end int) ([]float64, error) {
	c := &t.manifest.Cells[cell]
	return t.appendRecords(dst, c, first*tiling.RunLength, min(end*tiling.RunLength, c.Points))
}

func (t *pointTerrain) appendRecords(dst []float64, c *Cell, first, end int) ([]float64, error) {
	start, n := len(dst), (end-first)*t.Stride()
	dst = slices.Grow(dst, n)[:start+n]
	return dst, readInto(t.data, dst[start:], c.recordsOffset()+int64(first*t.Stride())*8)
}

func (t *pointTerrain) Visit(ctx context.Context, r geom.Rect, yield func([]geom.Point3) error) (err error) {
	t.regions.Search(r, func(cell int) bool {
		if err = ctx.Err(); err == nil && t.cellBounds[cell].Meets(r) {
			err = t.visitCell(cell, r, yield)
		}
		return err == nil
	})
	return err
}

func (t *pointTerrain) visitCell(cell int, r geom.Rect, yield func([]geom.Point3) error) error {
	const longestRead = 64
	c, stride := &t.manifest.Cells[cell], t.Stride()
	runs, err := t.Runs(cell)
	masks := make([]uint64, len(runs))
	if err == nil {
		err = readInto(t.data, masks, c.masksOffset())
	}
	var records []float64
	var batch []geom.Point3
	// Merged points give way to their originals, which follow the cell's points.
	visitRecords := func(first, end int) (err error) {
		if records, err = t.appendRecords(records[:0], c, first, end); err != nil {
			return err
		}
		batch = slices.Grow(batch[:0], end-first)
		for i := first; i < end; i++ {
			record := records[(i-first)*stride:]
			p := geom.Point3{X: record[0], Y: record[1], Z: record[2]}
			if inHalfOpen(r, p.XY()) && (i >= c.Points || masks[i/tiling.RunLength]>>(i%tiling.RunLength)&1 == 0) {
				batch = append(batch, p)
			}
		}
		if len(batch) == 0 {
			return nil
		}
		return yield(batch)
	}
	for first := 0; first < len(runs) && err == nil; first++ {
		end := first
		for end < len(runs) && end-first < longestRead && runs[end].Meets(r) {
			end++
		}
		if end > first {
			err, first = visitRecords(first*tiling.RunLength, min(end*tiling.RunLength, c.Points)), end-1
		}
	}
	for first, end := c.Points, c.Points+c.Originals; first < end && err == nil; first += longestRead * tiling.RunLength {
		err = visitRecords(first, min(first+longestRead*tiling.RunLength, end))
	}
	return err
}

// cloud is the scheme.Cloud of records of x, y, z and value.
type cloud struct {
	count int64
	data  io.ReaderAt
}

func (c cloud) Count() int64 { return c.count }

func (c cloud) Load(ctx context.Context) ([]geom.Point3, []float64, error) {
	points, values := make([]geom.Point3, 0, c.count), make([]float64, 0, c.count)
	records := make([][4]float64, min(c.count, 4096))
	for done := int64(0); done < c.count && ctx.Err() == nil; done += int64(len(records)) {
		records = records[:min(int64(len(records)), c.count-done)]
		if err := readInto(c.data, records, 32*done); err != nil {
			return nil, nil, err
		}
		for _, r := range records {
			points, values = append(points, geom.Point3{X: r[0], Y: r[1], Z: r[2]}), append(values, r[3])
		}
	}
	return points, values, ctx.Err()
}
