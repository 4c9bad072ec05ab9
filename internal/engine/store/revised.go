package store

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"sort"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/resource/cache"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/tiling"
)

// Outline is what an update must know of a cell whose points it does not read.
type Outline struct {
	Region geom.Rect
	// Samples counts duplicates too. Points and Originals are as in Cell.
	Samples, Points, Originals int
	// Hull has the records of the corners of its points.
	Hull []float64
}

func (o *Outline) bounds() geom.Rect { return geom.Bounds(placesOf(nil, o.Hull, 3)...) }

// cellReader reads a manifest's cells of x, y and z, however few their points.
func cellReader(m *Manifest, data io.ReaderAt) *pointTerrain {
	t := &pointTerrain{manifestFacts: manifestFacts{m}, data: data, regions: boxtree.New(m.Regions)}
	for _, cell := range m.Cells {
		t.cellBounds = append(t.cellBounds, cell.Bounds)
	}
	return t
}

func (t *pointTerrain) CellSamples(cell int) (o Outline, samples []geom.Point3, err error) {
	c := &t.manifest.Cells[cell]
	records, err := t.appendRecords(nil, c, 0, c.Points)
	if err == nil {
		samples = make([]geom.Point3, 0, c.Points+c.Originals)
		err = t.visitCell(cell, geom.Plane(), func(batch []geom.Point3) error { samples = append(samples, batch...); return nil })
	}
	return Outline{t.Regions()[cell], len(samples), c.Points, c.Originals, hullOf(records, 3, nil)}, samples, err
}

// Revision is the points of an earlier fit, which those of a Builder are to join.
type Revision struct {
	Cells []Outline
	// Samples returns the points of one of the Cells. Calls run side by side.
	Samples func(cell int) ([]geom.Point3, error)
	// Remove is where the earlier points go, or empty.
	Remove geom.Rect

	// FinishRevision sets the rest. Origins has, for each cell of the manifest, the one of Cells that has the same
	// region and points, or −1. Changes cover every place at which the points or the hull differ.
	Origins []int
	Changes []geom.Rect
}

// revised is the flat data of a revision. A cell is sorted only when it is read, which most never are.
type revised struct {
	*Revision
	header   *pb.FitHeader
	manifest *Manifest
	// earlier has the bounds of the points of each of Cells.
	earlier *boxtree.Tree
	added   *pointTerrain
	// outer is the far corner of all regions, where their edges are closed.
	outer  geom.Point
	sorted *cache.Cache[geom.Rect, *sortedCell]
}

type sortedCell struct {
	Outline
	data []byte
}

var errRevision = errors.New("the points kept for updates are damaged")

// FinishRevision is Finish for points, if there are any, that join earlier ones.
func (b *Builder) FinishRevision(ctx context.Context, run Runner, revision *Revision) (*Manifest, io.ReaderAt, error) {
	r := &revised{Revision: revision, header: b.header, added: cellReader(&Manifest{Bounds: geom.Bounds3()}, nil)}
	r.sorted = cache.New[geom.Rect, *sortedCell](b.header.Memory / 8)
	if b.points != nil && b.points.count > 0 {
		m, data, err := b.Finish(ctx, run)
		if sorted := m != nil && m.Size > 0; err != nil && !sorted { // they need span no area of their own
			return nil, nil, err
		}
		r.added = cellReader(m, data)
	}
	regions, err := r.cut(ctx)
	if err != nil {
		return nil, nil, err
	}
	outlines := make([]Outline, len(regions))
	err = run(ctx, len(regions), 200*b.header.TilePoints, func(ctx context.Context, i int) error {
		if r.Origins[i] >= 0 {
			outlines[i] = r.Cells[r.Origins[i]]
			return nil
		}
		cell, err := r.cell(ctx, regions[i])
		if err == nil {
			outlines[i] = cell.Outline
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	m := r.describe(outlines)
	if b.points != nil {
		m.Skipped = b.points.skipped
	}
	if err := checkArea(m.Count-m.Duplicates, len(m.Hull)/3); err != nil {
		return nil, nil, err
	}
	return m, r, r.listChanges()
}

func (r *revised) describe(outlines []Outline) *Manifest {
	m := &Manifest{Kind: Points, Stride: 3}
	for _, o := range outlines {
		cell := Cell{Bounds: o.bounds(), Offset: m.Size, Points: o.Points, Originals: o.Originals}
		m.Regions, m.Cells, m.Hull = append(m.Regions, o.Region), append(m.Cells, cell), append(m.Hull, o.Hull...)
		m.Size = cell.recordsOffset() + 24*int64(o.Points+o.Originals)
		m.Count, m.Duplicates = m.Count+int64(o.Samples), m.Duplicates+int64(o.Samples-o.Points)
	}
	m.Hull, r.manifest = hullOf(m.Hull, 3, nil), m
	m.Bounds = geom.Bounds(placesOf(nil, m.Hull, 3)...).Box()
	return m
}

// owned returns the half-open rectangle of a region's points.
func (r *revised) owned(region geom.Rect) geom.Rect {
	if region.Max.X == r.outer.X {
		region.Max.X = math.Inf(1)
	}
	if region.Max.Y == r.outer.Y {
		region.Max.Y = math.Inf(1)
	}
	return region
}

// gather returns the records of a region, old and new.
func (r *revised) gather(ctx context.Context, region geom.Rect) (records []float64, err error) {
	owned := r.owned(region)
	r.earlier.Search(owned, func(cell int) bool {
		var samples []geom.Point3
		bounds := r.earlier.Rect(cell)
		if inHalfOpen(owned, bounds.Intersect(owned).Min) {
			samples, err = r.Samples(cell)
		}
		records = slices.Grow(records, 3*len(samples))
		for _, p := range samples {
			if !bounds.Contains(p.XY()) || !(math.Abs(p.Z) <= maxMagnitude) {
				err = errRevision
			} else if inHalfOpen(owned, p.XY()) && !r.Remove.Contains(p.XY()) {
				records = append(records, p.X, p.Y, p.Z)
			}
		}
		return err == nil
	})
	if err != nil {
		return nil, err
	}
	return records, r.added.Visit(ctx, owned, func(batch []geom.Point3) error {
		for _, p := range batch {
			records = append(records, p.X, p.Y, p.Z)
		}
		return nil
	})
}

func (r *revised) cell(ctx context.Context, region geom.Rect) (*sortedCell, error) {
	return r.sorted.Get(ctx, region, func() (_ *sortedCell, _ int64, err error) {
		s := new(sortScratch)
		if s.in, err = r.gather(ctx, region); err != nil {
			return nil, 0, err
		}
		merged, err := s.sortAndMerge(3, r.header.Options.Duplicates)
		if err != nil {
			return nil, 0, err
		}
		places := placesOf(s.places, s.out, 3)
		var runs []geom.Rect
		for run := range slices.Chunk(places, tiling.RunLength) {
			runs = append(runs, geom.Bounds(run...))
		}
		masks := make([]uint64, len(runs))
		for _, i := range merged {
			masks[i/tiling.RunLength] |= 1 << (i % tiling.RunLength)
		}
		data := slices.Concat(bytesOf(runs), bytesOf(masks), bytesOf(s.out), bytesOf(s.originals))
		return &sortedCell{Outline{region, len(s.in) / 3, len(places), len(s.originals) / 3, hullOf(s.out, 3, places)}, data}, int64(len(data)), nil
	})
}

// ReadAt reads within one cell, as all readers of the flat data do.
func (r *revised) ReadAt(data []byte, offset int64) (int, error) {
	if len(data) == 0 {
		return 0, nil
	}
	cells := r.manifest.Cells
	i := sort.Search(len(cells), func(i int) bool { return cells[i].Offset > offset }) - 1
	cell, err := r.cell(context.Background(), r.manifest.Regions[i])
	if err != nil {
		return 0, err
	}
	if cell.Points != cells[i].Points || cell.Originals != cells[i].Originals {
		return 0, errRevision
	}
	return copy(data, cell.data[offset-cells[i].Offset:]), nil
}
