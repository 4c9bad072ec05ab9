package contour

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/splined/splined/pkg/core/geom"
)

// chain is a line, or a part of one. Its stretches have all its vertices but start.
type chain struct {
	level       float64
	start       geom.Point
	first, last *stretch
	// head and tail are the ends that may yet be joined to others.
	head, tail *end
	closed     bool
}

// stretch is some vertices, in memory or else in the spool.
type stretch struct {
	points        []geom.Point
	offset, count int64
	next          *stretch
}

// end is where a chain leaves or enters a patch.
type end struct {
	gate
	leaves bool
	at     geom.Point
	// chain is nil once the end is joined or given up.
	chain *chain
	// reach is how far off its partner may be, and lastTile the last tile that could have that.
	reach    float64
	lastTile int
}

// joiner joins chains as the tiles come, and passes on those that are complete.
type joiner struct {
	waiting map[gate]*end
	ends    []*end
	// rounding is how far beside a side a point of it may be.
	rounding float64
	spool    *spool
	// held is the bytes of vertices in memory, which are spooled when they pass memory.
	held, memory int64
	complete     []*chain
}

const pointBytes = 16

func (j *joiner) add(c *chain) {
	j.held += pointBytes * int64(len(c.first.points))
	if c.closed {
		j.complete = append(j.complete, c)
		return
	}
	for _, e := range [2]*end{c.head, c.tail} {
		other := j.waiting[e.gate]
		if other != nil && other.leaves != e.leaves {
			j.join(e, other)
			continue
		}
		if other == nil {
			j.waiting[e.gate] = e
		}
		j.ends = append(j.ends, e)
	}
}

func (j *joiner) join(leaving, entering *end) {
	if entering.leaves {
		leaving, entering = entering, leaving
	}
	a, b := leaving.chain, entering.chain
	j.forget(leaving)
	j.forget(entering)
	if a == b {
		a.closed = true
	} else {
		a.last.next, a.last, a.tail = b.first, b.last, b.tail
	}
	if a.tail != nil {
		a.tail.chain = a
	} else if a.head == nil {
		j.complete = append(j.complete, a)
	}
}

func (j *joiner) forget(e *end) {
	if j.waiting[e.gate] == e {
		delete(j.waiting, e.gate)
	}
	if e.leaves {
		e.chain.tail = nil
	} else {
		e.chain.head = nil
	}
	e.chain = nil
}

// settle deals with the ends around which all patches have come, once the given tile has. They
// have no partner at their gate: they are on a T-junction, or on the edge of the surface.
func (j *joiner) settle(tile int) {
	around := geom.EmptyRect()
	for _, e := range j.ends {
		if e.chain != nil && e.lastTile <= tile {
			around = around.Union(geom.Bounds(e.at).Grow(e.reach))
		}
	}
	near := slices.DeleteFunc(slices.Clone(j.ends), func(e *end) bool { return e.chain == nil || !around.Contains(e.at) })
	for _, m := range j.matches(near, tile) {
		if m.leaving.chain != nil && m.entering.chain != nil {
			j.join(m.leaving, m.entering)
		}
	}
	j.ends = slices.DeleteFunc(j.ends, func(e *end) bool {
		if c := e.chain; c != nil && e.lastTile <= tile {
			j.forget(e)
			if c.head == nil && c.tail == nil {
				j.complete = append(j.complete, c)
			}
		}
		return e.chain == nil
	})
}

type match struct {
	leaving, entering *end
	distance          float64
}

// matches lists, nearest first, the ends that face each other across one straight line.
func (j *joiner) matches(ends []*end, tile int) (found []match) {
	// Few ends have the same place along a slanted axis, even on a lattice.
	type keyed struct {
		level uint64
		place float64
		*end
	}
	sorted := make([]keyed, len(ends))
	for i, e := range ends {
		sorted[i] = keyed{e.level, e.at.Dot(geom.Point{X: 0.8137, Y: 0.5813}), e}
	}
	sort.Slice(sorted, func(a, b int) bool {
		return sorted[a].level < sorted[b].level || sorted[a].level == sorted[b].level && sorted[a].place < sorted[b].place
	})
	for i, e := range sorted {
		for _, step := range [2]int{-1, 1} {
			for k := i + step; e.lastTile <= tile && k >= 0 && k < len(sorted); k += step {
				other := sorted[k]
				if other.level != e.level || math.Abs(other.place-e.place) > e.reach {
					break
				}
				if distance := other.at.Sub(e.at).Norm(); other.leaves != e.leaves && distance <= e.reach && j.facing(e.end, other.end) {
					m := match{e.end, other.end, distance}
					if other.leaves {
						m.leaving, m.entering = m.entering, m.leaving
					}
					found = append(found, m)
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b match) int {
		if a.distance != b.distance {
			return cmp.Compare(a.distance, b.distance)
		}
		return cmp.Or(compareEnds(a.leaving, b.leaving), compareEnds(a.entering, b.entering))
	})
	return found
}

func (j *joiner) facing(a, b *end) bool {
	from, to := a.side()
	along := to.Sub(from)
	from, to = b.side()
	gap := b.at.Sub(a.at)
	return along.Dot(to.Sub(from)) >= 0 && math.Abs(along.Cross(gap)) <= j.rounding*(along.Norm()+gap.Norm())
}

func compareEnds(a, b *end) int {
	return cmp.Or(cmp.Compare(a.fromX, b.fromX), cmp.Compare(a.fromY, b.fromY), cmp.Compare(a.toX, b.toX), cmp.Compare(a.toY, b.toY),
		cmp.Compare(a.level, b.level), cmp.Compare(a.ordinal, b.ordinal))
}

// flush passes on the complete chains, and spools the others if they take too much memory.
// A closed line does not yet end in its first vertex. The points are yield's to keep.
func (j *joiner) flush(yield func(points []geom.Point, level float64, closed bool) error) error {
	for i, c := range j.complete {
		var points []geom.Point
		if !c.closed {
			points = append(points, c.start)
		}
		for s := c.first; s != nil; s = s.next {
			j.held -= pointBytes * int64(len(s.points))
			var err error
			if points, err = j.spool.read(append(points, s.points...), s.offset, s.count); err != nil {
				return err
			}
		}
		if err := yield(points, c.level, c.closed); err != nil {
			return err
		}
		j.complete[i] = nil
	}
	j.complete = j.complete[:0]
	if j.held <= j.memory {
		return nil
	}
	for _, e := range j.ends {
		if e.chain != nil && (e.leaves || e.chain.tail == nil) {
			j.spill(e.chain)
		}
	}
	j.held = 0
	return j.spool.flush()
}

func (j *joiner) spill(c *chain) {
	for s := c.first; s != nil; s = s.next {
		if s.count > 0 {
			continue
		}
		for s.next != nil && s.next.count == 0 {
			s.points, s.next = append(s.points, s.next.points...), s.next.next
		}
		s.offset, s.count, s.points = j.spool.write(s.points...), int64(len(s.points)), nil
		if s.next == nil {
			c.last = s
		}
	}
}
