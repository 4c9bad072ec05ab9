package tiling

import (
	"math"
	"math/bits"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// loader keeps track of which points of a source a tile has taken.
type loader struct {
	index  *Index
	stride int
	cells  map[int]*cellRuns
	// whole is a rectangle of which every point has been taken.
	whole geom.Rect
	// recent holds runs that searches have read, each in a slot set by its number.
	recent [256]cachedRun
	buffer []float64
	// err is the first failure to read. After it, nothing more is found.
	err error
}

type cellRuns struct {
	runs *boxtree.Tree
	// taken has a bit for each point of each run.
	taken []uint64
}

var unreadable = &cellRuns{runs: boxtree.New(nil)}

type cachedRun struct {
	cell    *cellRuns
	run     int
	records []float64
}

func (l *loader) reset(index *Index) {
	l.index, l.stride, l.cells, l.whole, l.err = index, index.source.Stride(), map[int]*cellRuns{}, geom.EmptyRect(), nil
}

func (l *loader) open(cell int) *cellRuns {
	if l.cells[cell] == nil {
		runs, err := l.index.source.Runs(cell)
		if err != nil {
			l.fail(err)
			return unreadable
		}
		l.cells[cell] = &cellRuns{runs: boxtree.New(runs), taken: make([]uint64, len(runs))}
	}
	return l.cells[cell]
}

func (l *loader) fail(err error) {
	if l.err == nil {
		l.err = err
	}
}

func (l *loader) eachRun(r geom.Rect, visit func(cell, run int, bounds geom.Rect)) {
	l.index.cells.Search(r, func(cell int) bool {
		runs := l.open(cell).runs
		runs.Search(r, func(run int) bool {
			visit(cell, run, runs.Rect(run))
			return true
		})
		return l.err == nil
	})
}

// withMargin guesses how much around r is worth taking at once, and how many points that is
// at most. A bad guess costs time only.
func (l *loader) withMargin(r geom.Rect, radius int) (geom.Rect, int) {
	var sizes []float64
	l.eachRun(r, func(_, _ int, bounds geom.Rect) { sizes = append(sizes, bounds.Size().X*bounds.Size().Y) })
	if len(sizes) == 0 {
		return r, 0
	}
	slices.Sort(sizes)
	margin := (1.5 + float64(radius)) * math.Sqrt(sizes[len(sizes)/2]/RunLength)
	// Beside a much denser region, that margin would swallow it.
	for range 20 {
		runs := 0
		l.eachRun(r.Grow(margin), func(int, int, geom.Rect) { runs++ })
		if runs <= (1+radius)*len(sizes)+32 {
			return r.Grow(margin), runs * RunLength
		}
		margin /= 2
	}
	return r, len(sizes) * RunLength
}

// takeAll passes on the record of each point in r. It must be the first to take any.
func (l *loader) takeAll(r geom.Rect, take func(records []float64)) {
	const longestRead = 64
	cell, first, end := 0, 0, 0
	flush := func() {
		if first < end && l.err == nil {
			l.takeRuns(r, cell, first, end, take)
		}
	}
	l.eachRun(r, func(c, run int, _ geom.Rect) {
		if c != cell || run != end || end-first == longestRead {
			flush()
			cell, first = c, run
		}
		end = run + 1
	})
	flush()

	// Where r reaches past the data, no circle can hold anything on that side.
	const far = 1e100
	l.whole = r
	for axis := range 2 {
		if *coordinate(&r.Min, axis) <= *coordinate(&l.index.bounds.Min, axis) {
			*coordinate(&l.whole.Min, axis) = -far
		}
		if *coordinate(&r.Max, axis) >= *coordinate(&l.index.bounds.Max, axis) {
			*coordinate(&l.whole.Max, axis) = far
		}
	}
}

func (l *loader) takeRuns(r geom.Rect, cell, first, end int, take func([]float64)) {
	var err error
	if l.buffer, err = l.index.source.AppendRuns(l.buffer[:0], cell, first, end); err != nil {
		l.fail(err)
		return
	}
	open, run := l.cells[cell], first
	for records := range slices.Chunk(l.buffer, RunLength*l.stride) {
		if r.Covers(open.runs.Rect(run)) {
			open.taken[run] = math.MaxUint64
			take(records)
		} else {
			for i := 0; len(records) > 0; i, records = i+1, records[l.stride:] {
				if r.Contains(geom.Point{X: records[0], Y: records[1]}) {
					open.taken[run] |= 1 << i
					take(records[:l.stride])
				}
			}
		}
		run++
	}
}

func (l *loader) read(cell int, run int) []float64 {
	open, slot := l.cells[cell], &l.recent[(run+101*cell)%len(l.recent)]
	if slot.cell != open || slot.run != run {
		records, err := l.index.source.AppendRuns(slot.records[:0], cell, run, run+1)
		if err != nil {
			l.fail(err)
			slot.cell = nil // its records are spoilt
			return nil
		}
		*slot = cachedRun{open, run, records}
	}
	return slot.records
}

// takeConflict takes the point in the circle of a triangle that is nearest to anchor and not
// yet taken. It returns its record, valid until the next call, or nil if there is none.
func (l *loader) takeConflict(v [3]geom.Point, anchor geom.Point) []float64 {
	disk := newCircle(v)
	box := disk.bounds()
	if l.whole.Covers(box) {
		return nil
	}
	var taken *uint64
	var bit uint64
	nearest, blocked := math.Inf(1), noObstacle()
	wanted := func(r geom.Rect, distance float64) bool {
		return distance < nearest && distance < blocked.distance && l.err == nil && disk.meets(r) && !l.whole.Covers(r)
	}
	l.index.cells.NearestIn(box, anchor, wanted, func(cell int) {
		open := l.open(cell)
		blocked.setAside(&l.err, boxtree.SquaredDistance(l.index.cells.Rect(cell), anchor))
		open.runs.NearestIn(box, anchor, wanted, func(run int) {
			if open.taken[run] == math.MaxUint64 {
				return
			}
			records := l.read(cell, run)
			blocked.setAside(&l.err, boxtree.SquaredDistance(open.runs.Rect(run), anchor))
			for held := disk.mayHold(records, l.stride) &^ open.taken[run]; held != 0; held &= held - 1 {
				i := bits.TrailingZeros64(held)
				record := records[i*l.stride:][:l.stride]
				p := geom.Point{X: record[0], Y: record[1]}
				// A corner of the hull is in the triangulation without having been taken.
				if offset := p.Sub(anchor); offset.Dot(offset) < nearest && !slices.Contains(v[:], p) && predicate.Conflicts(v[0], v[1], v[2], p) {
					nearest, taken, bit = offset.Dot(offset), &open.taken[run], 1<<i
					l.buffer = append(l.buffer[:0], record...)
				}
			}
		})
	})
	if taken == nil {
		l.fail(blocked.err)
		return nil
	}
	*taken |= bit
	return l.buffer
}
