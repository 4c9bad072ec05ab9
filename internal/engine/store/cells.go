package store

import (
	"context"
	"slices"
	"sync/atomic"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/resource/spare"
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

// cellSorter is a distribution sort. One pass groups each stretch of the arrivals by cell, in place, and
// the next gathers each cell from all stretches. Very many cells are first grouped in bands, and each band
// is then sorted by itself, so that the index stays a fixed share of the points.
type cellSorter struct {
	run       Runner
	manifest  *Manifest
	policy    pb.Duplicates
	thinner   *thinner
	partition *tiling.Partition
	out       *spool
	// These count records. mostThinned is the most that a cell may have before it is thinned.
	stretch, cellPoints, mostThinned int64
	hulls                            [][]float64
	size, duplicates                 atomic.Int64
	scratch                          spare.Pool[sortScratch]
}

// leastPiece is how many records a stretch has, on average, of each of its groups.
const leastPiece = 64

type sortScratch struct {
	in, out, originals []float64
	groups             []int32
	places             []geom.Point
	sorter             hilbert.Sorter
}

func sortIntoCells(ctx context.Context, run Runner, header *pb.FitHeader, sample *sampler, m *Manifest, arrivals, out *spool) (err error) {
	s := &cellSorter{run: run, manifest: m, policy: header.Options.Duplicates, out: out, cellPoints: min(header.TilePoints, m.Count)}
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
	s.mostThinned = max(header.Memory/2/s.recordMemory(), 4*header.TilePoints)
	if err := s.sort(ctx, arrivals, m.Count, 0, cells); err != nil {
		return err
	}
	sample.points = nil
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
	case places == 0:
		return fault.Invalidf("chunk.points", "no points are left: a surface needs three")
	case places == 1:
		return fault.Invalidf("chunk.points", "only one point with its own x and y: a surface needs three that are not on a line")
	case places == 2:
		return fault.Invalidf("chunk.points", "only two points with their own x and y: a surface needs three that are not on a line")
	case hullCorners < 3:
		return fault.Invalidf("chunk.points", "all %d points lie on one line: a surface needs three that do not", places)
	}
	return nil
}

// recordMemory is what a task holds for each of its records.
func (s *cellSorter) recordMemory() int64 { return int64(16*s.manifest.Stride + 48) }

// sort builds the cells from first up to end, whose count records are all that from has.
func (s *cellSorter) sort(ctx context.Context, from flat, count int64, first, end int) error {
	width, mostGroups := 1, int(s.stretch/leastPiece)
	for (end-first-1)/width >= mostGroups {
		width *= mostGroups
	}
	groups, recordSize := (end-first-1)/width+1, 8*int64(s.manifest.Stride)
	// starts[i][g] is where group g begins in stretch i, in records.
	starts := make([][]int32, (count+s.stretch-1)/s.stretch)
	err := s.run(ctx, len(starts), s.stretch*s.recordMemory(), func(_ context.Context, i int) error {
		starts[i] = make([]int32, groups+2)
		at := int64(i) * s.stretch
		return s.groupStretch(from, at*recordSize, int(min(s.stretch, count-at)), first, width, starts[i])
	})
	if err != nil {
		return err
	}
	group := func(g int) *excerpt {
		p := &excerpt{whole: from}
		for i, starts := range starts {
			p.add((int64(i)*s.stretch+int64(starts[g]))*recordSize, int64(starts[g+1]-starts[g])*recordSize)
		}
		return p
	}
	if width == 1 {
		return s.run(ctx, groups, s.cellPoints*s.recordMemory(), func(_ context.Context, g int) error { return s.buildCell(first+g, group(g)) })
	}
	for g := 0; g < groups && err == nil; g++ {
		band := group(g)
		err = s.sort(ctx, band, band.size/recordSize, first+g*width, min(first+(g+1)*width, end))
	}
	return err
}

// groupStretch orders n records by groups of width cells from the first, and notes where each group starts.
func (s *cellSorter) groupStretch(from flat, offset int64, n, first, width int, starts []int32) error {
	scratch, stride := s.scratch.Get(), s.manifest.Stride
	defer s.scratch.Put(scratch)
	scratch.in, scratch.out, scratch.groups = resize(scratch.in, n*stride), resize(scratch.out, n*stride), resize(scratch.groups, n)
	in, out := scratch.in, scratch.out
	if err := readInto(from, in, offset); err != nil {
		return err
	}
	// Counts go in two places up, so that after the moves starts[g] is where group g begins.
	group, region := 0, geom.EmptyRect()
	for i := range scratch.groups {
		if p := (geom.Point{X: in[i*stride], Y: in[i*stride+1]}); !inHalfOpen(region, p) {
			cell := s.partition.Locate(p)
			group, region = (cell-first)/width, s.partition.Regions[cell]
		}
		scratch.groups[i] = int32(group)
		starts[group+2]++
	}
	for g := 2; g < len(starts); g++ {
		starts[g] += starts[g-1]
	}
	for i, group := range scratch.groups {
		copyRecord(out[int(starts[group+1])*stride:], in[i*stride:], stride)
		starts[group+1]++
	}
	return from.writeAt(bytesOf(out), offset)
}

func copyRecord(to, from []float64, stride int) {
	to[2], to[1], to[0] = from[2], from[1], from[0]
	if stride > 3 {
		copy(to[3:stride], from[3:])
	}
}

func (s *cellSorter) buildCell(number int, records *excerpt) error {
	stride := s.manifest.Stride
	if n := records.size / 8 / int64(stride); s.thinner != nil && n > s.mostThinned {
		return fault.Exhaustedf("--memory", "the cells of `thin` are so large that %d points must be held at once; choose a smaller `thin_cell`", n)
	}
	scratch := s.scratch.Get()
	defer s.scratch.Put(scratch)
	scratch.in = resize(scratch.in, int(records.size/8))
	if err := readInto(records, scratch.in, 0); err != nil {
		return err
	}
	records.discard(0, records.size)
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
