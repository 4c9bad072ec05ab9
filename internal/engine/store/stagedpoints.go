package store

import (
	"context"
	"maps"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
)

// stagedPoints makes a stage of each section that is done. A point waits in the bucket of the last
// open section that holds it, so all the points at one place are in one bucket.
type stagedPoints struct {
	*Stages
	builder  *Builder
	sections *sections
	buckets  map[int]*pointWriter
	// groups has records on their way to each bucket.
	groups map[int][]float64
	ended  bool

	// The rest is for the goroutine that asks for stages.
	totals Manifest
	states []pointState
	// batches has the sorted cells of each bucket. An offset in a stage's data starts with the number of one.
	batches []*spool
	// frame has the four corners that stand for the hull until it is known.
	frame []Cell
}

const batchShift = 40

// pointState is what a stage has besides its cells.
type pointState struct {
	// totals has the counts, the bounds and the hull of the points so far.
	totals Manifest
	// closed is the section that was done, and last says that all are.
	closed int
	last   bool
}

func newStagedPoints(s *Stages, b *Builder) *stagedPoints {
	bounds := geom.EmptyRect()
	for _, r := range b.sections.bounds {
		bounds = bounds.Union(r)
	}
	// The frame must stay within the range of the predicates, and clear of the sections.
	if side := min(bounds.Size().X, bounds.Size().Y); !(geom.Rect{}).Grow(1e15).Covers(bounds) || side <= 1e-12*max(bounds.Min.Norm(), bounds.Max.Norm(), 1) {
		return nil
	}
	p := &stagedPoints{Stages: s, builder: b, sections: b.sections, buckets: map[int]*pointWriter{}, groups: map[int][]float64{}}
	s.Outline = &Manifest{Kind: Points, Bounds: bounds.Box(), Regions: b.sections.regions(b.header, bounds), Stride: len(p.newBucket().columns)}
	p.totals = Manifest{Kind: Points, Stride: s.Outline.Stride, Bounds: geom.Bounds3()}
	const smoothingReach = 100 // widths
	for _, corner := range bounds.Grow(bounds.Size().Norm() + smoothingReach*b.header.Options.Smooth).Corners() {
		s.Outline.Hull = slices.Concat(s.Outline.Hull, []float64{canonical(corner.X), canonical(corner.Y)}, make([]float64, s.Outline.Stride-2))
	}
	return p
}

func (p *stagedPoints) start() {
	b := p.builder
	b.stages, b.kind, b.points = p.Stages, Points, newPointWriter(b.columns, nil, b.limits.MaxPoints)
	b.points.route = p.route
}

func (p *stagedPoints) newBucket() *pointWriter {
	return newPointWriter(p.builder.columns, p.lender.newSpool(), 0)
}

// route passes records on to their buckets. Those in no open section go to bucket −1.
func (p *stagedPoints) route(records []float64) error {
	stride := p.Outline.Stride
	bucketAt := func(i int) int { return p.sections.lastToHold(geom.Point{X: records[i], Y: records[i+1]}) }
	for first, end := 0, stride; first < len(records); first, end = end, end+stride {
		bucket := bucketAt(first)
		for end < len(records) && bucketAt(end) == bucket {
			end += stride
		}
		if end-first == len(records) {
			return p.put(bucket, records)
		}
		p.groups[bucket] = append(p.groups[bucket], records[first:end]...)
	}
	defer clear(p.groups)
	for bucket, group := range p.groups {
		if err := p.put(bucket, group); err != nil {
			return err
		}
	}
	return nil
}

func (p *stagedPoints) put(bucket int, records []float64) error {
	if p.buckets[bucket] == nil {
		p.buckets[bucket] = p.newBucket()
	}
	w := p.buckets[bucket]
	w.sample.thin(int(max(128*w.count/p.builder.header.TilePoints, 1024)))
	return w.store(records)
}

func (p *stagedPoints) takeBucket(number int) (list []*pointWriter) {
	if w := p.buckets[number]; w != nil {
		delete(p.buckets, number)
		list = append(list, w)
	}
	return list
}

func (p *stagedPoints) took(closed int) error {
	if closed < 0 {
		return nil
	} else if p.sections.open == 0 {
		return p.end()
	}
	settled := p.takeBucket(closed)
	// A section that is done out of turn may have points that an earlier one can still repeat.
	if others := p.sections.meeting(nil, p.sections.bounds[closed]); len(settled) > 0 && len(others) > 0 && others[0] < closed {
		if err := p.reroute(settled[0]); err != nil {
			return err
		}
		settled = p.takeBucket(-1)
	}
	p.add(settled, closed)
	return nil
}

func (p *stagedPoints) reroute(w *pointWriter) error {
	defer w.out.close()
	stride := int64(p.Outline.Stride)
	records := make([]float64, 2048*stride)
	for done := int64(0); done < w.count*stride; done += int64(len(records)) {
		records = records[:min(int64(len(records)), w.count*stride-done)]
		if err := readInto(w.out, records, 8*done); err != nil {
			return err
		}
		if err := p.route(records); err != nil {
			return err
		}
	}
	return nil
}

func (p *stagedPoints) end() error {
	if p.ended {
		return nil
	}
	if err := p.builder.points.finish(new(Manifest)); err != nil {
		return err
	}
	var rest []*pointWriter
	for _, number := range slices.Sorted(maps.Keys(p.buckets)) {
		rest = append(rest, p.takeBucket(number)...)
	}
	p.ended = true
	p.add(rest, -1)
	return nil
}

// add announces the stage that settles some buckets.
func (p *stagedPoints) add(buckets []*pointWriter, closed int) {
	last, skipped := p.ended, p.builder.points.skipped
	var samples int64
	for _, w := range buckets {
		samples += w.count
	}
	p.announce(samples, func(ctx context.Context, run Runner) error {
		if err := p.storeFrame(ctx, run); err != nil {
			return err
		}
		for ; len(buckets) > 0; buckets = buckets[1:] {
			m, pieces, err := p.sort(ctx, run, buckets[0])
			if err != nil {
				return err
			}
			t := &p.totals
			t.Count, t.Duplicates, t.Bounds = t.Count+m.Count, t.Duplicates+m.Duplicates, t.Bounds.Union(m.Bounds)
			t.Hull, p.pieces = hullOf(slices.Concat(t.Hull, m.Hull), t.Stride, nil), append(p.pieces, pieces...)
		}
		p.totals.Skipped = skipped
		p.states = append(p.states, pointState{p.totals, closed, last})
		if last {
			return checkArea(p.totals.Count-p.totals.Duplicates, len(p.totals.Hull)/p.totals.Stride)
		}
		return nil
	})
}

func (p *stagedPoints) storeFrame(ctx context.Context, run Runner) error {
	for stride := p.Outline.Stride; len(p.frame) < 4; {
		w := p.newBucket()
		if err := w.store(p.Outline.Hull[len(p.frame)*stride:][:stride]); err != nil {
			return err
		}
		_, pieces, err := p.sort(ctx, run, w)
		if err != nil {
			return err
		}
		p.frame = append(p.frame, pieces[0].Cell)
	}
	return nil
}

// sort turns a bucket into cells. If it fails, the bucket keeps its points.
func (p *stagedPoints) sort(ctx context.Context, run Runner, w *pointWriter) (m *Manifest, pieces []piece, err error) {
	m, out := new(Manifest), p.lender.newSpool()
	if err = w.finish(m); err == nil {
		err = sortIntoCells(ctx, run, p.builder.header, &w.sample, m, w.out, out)
	}
	if err != nil && m.Hull == nil { // with a hull, it only lacks the area that the whole survey needs
		out.close()
		return nil, nil, err
	}
	w.out.close()
	for _, cell := range m.Cells {
		start := cell.Offset
		size := cell.recordsOffset() - start + 8*int64(m.Stride*(cell.Points+cell.Originals))
		cell.Offset += int64(len(p.batches)) << batchShift
		pieces = append(pieces, piece{cell, out, start, size, len(p.states), forEver})
	}
	p.batches = append(p.batches, out)
	return m, pieces, nil
}
