package store

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
	"github.com/splined/splined/pkg/tiling"
)

// Cell is the points of one region. At Offset in the flat data lie
//
//	a geom.Rect for each run
//	a uint64 for each run, with a bit set for each point that was merged from several
//	Points records, distinct, in Hilbert order
//	Originals records, from which the merged points were made
type Cell struct {
	Bounds            geom.Rect
	Offset            int64
	Points, Originals int
	// Thinned counts the records that were left out.
	Thinned int
}

func (c *Cell) runs() int            { return (c.Points + tiling.RunLength - 1) / tiling.RunLength }
func (c *Cell) masksOffset() int64   { return c.Offset + 32*int64(c.runs()) }
func (c *Cell) recordsOffset() int64 { return c.Offset + 40*int64(c.runs()) }

// cellSorter is a distribution sort in two passes. The first groups each stretch of the
// arrivals by cell, in place; the second gathers each cell from all stretches.
type cellSorter struct {
	manifest *Manifest
	policy   pb.Duplicates
	thinner  *thinner
	// mostThinned is the most records that a cell may have before it is thinned.
	mostThinned   int64
	partition     *tiling.Partition
	arrivals, out *spool
	stretch       int64
	// starts[s][c] is where cell c begins in stretch s, in records.
	starts           [][]int32
	hulls            [][]float64
	size, duplicates atomic.Int64
	scratch          sync.Pool
}

type sortScratch struct {
	in, out, originals []float64
	cells              []int32
	places             []geom.Point
	sorter             hilbert.Sorter
}

func sortIntoCells(ctx context.Context, run Runner, header *pb.FitHeader, sample *sampler, m *Manifest, arrivals, out *spool) (err error) {
	s := &cellSorter{manifest: m, policy: header.Options.Duplicates, arrivals: arrivals, out: out}
	s.scratch.New = func() any { return new(sortScratch) }
	cells := tileCount(m.Count, header.TilePoints)
	sample.thin(512 * cells)
	if s.thinner, err = newThinner(header, m, sample.points); err != nil {
		return err
	}
	s.partition = tiling.NewPartition(m.Bounds.XY(), sample.points, cells)
	m.Regions, cells = s.partition.Regions, len(s.partition.Regions)
	m.Cells, s.hulls = make([]Cell, cells), make([][]float64, cells)

	// Longer stretches make the second pass read in larger pieces.
	s.stretch = min(max(256*int64(cells), 1<<15), max(header.Memory/512, 1<<15))
	s.starts = make([][]int32, (m.Count+s.stretch-1)/s.stretch)
	recordMemory := int64(16*m.Stride + 48)
	s.mostThinned = max(header.Memory/2/recordMemory, 4*header.TilePoints)
	if err := run(ctx, len(s.starts), s.stretch*recordMemory, s.groupStretch); err != nil {
		return err
	}
	if err := run(ctx, cells, min(header.TilePoints, m.Count)*recordMemory, s.buildCell); err != nil {
		return err
	}
	m.Size, m.Duplicates = s.size.Load(), s.duplicates.Load()
	m.Hull = hullOf(slices.Concat(s.hulls...), m.Stride, nil)
	err = checkArea(m.Count-m.Duplicates-m.Thinned(), len(m.Hull)/m.Stride)
	if err != nil && m.Thinned() > 0 {
		return fault.Invalidf("options.thin_cell", "after `thin`, %w; choose a smaller `thin_cell`", err)
	}
	return err
}

// tileCount is even where it can be, so that two workers finish together.
func tileCount(points, tilePoints int64) int {
	tiles := int((points + tilePoints - 1) / tilePoints)
	if tiles > 1 {
		tiles += tiles % 2
	}
	return tiles
}

func checkArea(places int64, hullCorners int) error {
	switch {
	case places == 1:
		return fault.Invalidf("chunk.points", "only one point with its own x and y: a surface needs three that are not on a line")
	case places == 2:
		return fault.Invalidf("chunk.points", "only two points with their own x and y: a surface needs three that are not on a line")
	case hullCorners < 3:
		return fault.Invalidf("chunk.points", "all %d points lie on one line: a surface needs three that do not", places)
	}
	return nil
}

func (s *cellSorter) groupStretch(_ context.Context, stretch int) error {
	scratch := s.scratch.Get().(*sortScratch)
	defer s.scratch.Put(scratch)
	stride, first := s.manifest.Stride, int64(stretch)*s.stretch
	n := int(min(s.stretch, s.manifest.Count-first))
	scratch.in, scratch.out, scratch.cells = resize(scratch.in, n*stride), resize(scratch.out, n*stride), resize(scratch.cells, n)
	in, out := scratch.in, scratch.out
	if err := readInto(s.arrivals, in, first*int64(stride)*8); err != nil {
		return err
	}
	// Counts go in two places up, so that after the moves starts[c] is where cell c begins.
	starts := make([]int32, len(s.manifest.Cells)+2)
	cell, region := 0, geom.EmptyRect()
	for i := range scratch.cells {
		if p := (geom.Point{X: in[i*stride], Y: in[i*stride+1]}); !inHalfOpen(region, p) {
			cell = s.partition.Locate(p)
			region = s.partition.Regions[cell]
		}
		scratch.cells[i] = int32(cell)
		starts[cell+2]++
	}
	for c := 2; c < len(starts); c++ {
		starts[c] += starts[c-1]
	}
	for i, cell := range scratch.cells {
		copyRecord(out[int(starts[cell+1])*stride:], in[i*stride:], stride)
		starts[cell+1]++
	}
	s.starts[stretch] = starts
	return s.arrivals.writeAt(bytesOf(out), first*int64(stride)*8)
}

func copyRecord(to, from []float64, stride int) {
	to[2], to[1], to[0] = from[2], from[1], from[0]
	if stride > 3 {
		copy(to[3:stride], from[3:])
	}
}

func (s *cellSorter) gather(records []float64, cell int) ([]float64, error) {
	stride, n := s.manifest.Stride, 0
	for _, starts := range s.starts {
		n += int(starts[cell+1] - starts[cell])
	}
	if s.thinner != nil && int64(n) > s.mostThinned {
		return nil, fault.Exhaustedf("--memory", "the cells of `thin` are so large that %d points must be held at once; choose a smaller `thin_cell`", n)
	}
	records = resize(records, n*stride)
	rest := records
	for stretch, starts := range s.starts {
		if length := int(starts[cell+1]-starts[cell]) * stride; length > 0 {
			if err := readInto(s.arrivals, rest[:length], (int64(stretch)*s.stretch+int64(starts[cell]))*int64(stride)*8); err != nil {
				return nil, err
			}
			rest = rest[length:]
		}
	}
	return records, nil
}

func (s *cellSorter) buildCell(_ context.Context, number int) (err error) {
	scratch := s.scratch.Get().(*sortScratch)
	defer s.scratch.Put(scratch)
	if scratch.in, err = s.gather(scratch.in, number); err != nil {
		return err
	}
	stride := s.manifest.Stride
	arrived := len(scratch.in)
	if s.thinner != nil {
		s.thinner.thin(scratch, stride)
	}
	merged, err := scratch.sortAndMerge(stride, s.policy)
	if err != nil {
		return err
	}
	cell := &s.manifest.Cells[number]
	*cell = Cell{Bounds: geom.EmptyRect(), Points: len(scratch.out) / stride, Originals: len(scratch.originals) / stride}
	cell.Thinned = (arrived - len(scratch.in)) / stride
	s.duplicates.Add(int64(len(scratch.in)/stride - cell.Points))
	masks := make([]uint64, cell.runs())
	for _, i := range merged {
		masks[i/tiling.RunLength] |= 1 << (i % tiling.RunLength)
	}
	scratch.places = placesOf(scratch.places, scratch.out, stride)
	s.hulls[number] = hullOf(scratch.out, stride, scratch.places)

	size := 40*int64(cell.runs()) + 8*int64(len(scratch.out)+len(scratch.originals))
	cell.Offset = s.size.Add(size) - size
	return cell.write(s.out, scratch.places, masks, scratch.out, scratch.originals)
}

// write stores a cell at its offset, and sets its bounds.
func (c *Cell) write(out *spool, places []geom.Point, masks []uint64, points, originals []float64) error {
	runs, offset := make([]geom.Rect, 0, c.runs()), c.Offset
	c.Bounds = geom.EmptyRect()
	for run := range slices.Chunk(places, tiling.RunLength) {
		runs = append(runs, geom.Bounds(run...))
		c.Bounds = c.Bounds.Union(runs[len(runs)-1])
	}
	for _, part := range [][]byte{bytesOf(runs), bytesOf(masks), bytesOf(points), bytesOf(originals)} {
		if err := out.writeAt(part, offset); err != nil {
			return err
		}
		offset += int64(len(part))
	}
	return nil
}

func placesOf(places []geom.Point, records []float64, stride int) []geom.Point {
	places = resize(places, len(records)/stride)
	for i := range places {
		places[i] = geom.Point{X: records[i*stride], Y: records[i*stride+1]}
	}
	return places
}

// hullOf returns the records of the hull's corners. places may be nil.
func hullOf(records []float64, stride int, places []geom.Point) (hull []float64) {
	if places == nil {
		places = placesOf(nil, records, stride)
	}
	for _, v := range delaunay.Hull(places) {
		hull = append(hull, records[int(v)*stride:][:stride]...)
	}
	return hull
}
