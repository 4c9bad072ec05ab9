package verify

import (
	"cmp"
	"math"
	"slices"

	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/pkg/core/geom"
)

// Joins is how well neighbouring patches fit together.
type Joins struct {
	// Count is the number of sides that two patches share. Slivers of them are beside a patch
	// so thin that rounding blurs its gradient; they are checked with that allowed for, and
	// left out of the largest jumps.
	Count, Slivers int64
	// Creases counts the jumps in gradient that a break line or a shore explains.
	Creases int64
	// Broken counts the jumps that rounding does not explain.
	Broken                  int64
	ValueJump, GradientJump float64
	// Worst is the jump that is largest beside what rounding explains.
	Worst Jump
	// Boundary is the length, or for a volume the area, of the sides with no neighbour.
	Boundary float64
}

// Jump is a difference between two patches.
type Jump struct {
	At            geom.Point3
	OfGradient    bool
	Size, Allowed float64
	// Excess is Size over Allowed.
	Excess float64
}

func (j *Joins) add(k Joins) {
	j.Count, j.Slivers, j.Broken, j.Boundary = j.Count+k.Count, j.Slivers+k.Slivers, j.Broken+k.Broken, j.Boundary+k.Boundary
	j.Creases += k.Creases
	j.ValueJump, j.GradientJump = max(j.ValueJump, k.ValueJump), max(j.GradientJump, k.GradientJump)
	if k.Worst.Excess > j.Worst.Excess {
		j.Worst = k.Worst
	}
}

// matcher pairs sides that have the same corners. It holds a side only until its twin comes.
type matcher struct {
	Joins
	// creased allows the gradient to jump, and overlaps says that patches may differ in size along an edge.
	creased, overlaps bool
	open              map[uint64]*side
	// strays share their hash with another side.
	strays, free    []*side
	serial, sweepAt int
}

// firstSweep is how many sides may be open before overlaps are looked for.
const firstSweep = 8 << 10

// newMatcher looks for overlaps only where tiles keep their patches to themselves. The other
// schemes meet edge to edge, and their slivers could pass for overlaps.
func newMatcher(layout *surface.Layout, creased bool) *matcher {
	return &matcher{creased: creased, overlaps: layout.Exclusive, open: map[uint64]*side{}, sweepAt: firstSweep}
}

func (m *matcher) newSide(r rounding) (s *side) {
	if last := len(m.free) - 1; last >= 0 {
		s, m.free = m.free[last], m.free[:last]
	} else {
		s = new(side)
	}
	s.rounding, s.covered, s.round, s.nearLine = r, 0, nil, false
	return s
}

func (s *side) hash() (h uint64) {
	mix := func(v float64) {
		h = (h ^ math.Float64bits(v+0)) * 0x9e3779b97f4a7c15 // −0 + 0 is 0
		h ^= h >> 29
	}
	c := &s.corners
	mix(c[0].X)
	mix(c[0].Y)
	mix(c[1].X)
	mix(c[1].Y)
	if s.face {
		for _, v := range [...]float64{c[0].Z, c[1].Z, c[2].X, c[2].Y, c[2].Z} {
			mix(v)
		}
	}
	return h
}

func (m *matcher) offer(s *side) {
	m.serial++
	s.serial = m.serial
	key := s.hash()
	switch twin := m.open[key]; {
	case twin == nil:
		m.open[key] = s
		if len(m.open) > m.sweepAt && m.overlaps && !s.face {
			m.sweep()
		}
	case twin.corners != s.corners:
		m.strays = append(m.strays, s)
	default:
		delete(m.open, key)
		m.compare(twin, s)
		m.free = append(m.free, twin, s)
	}
}

// sweep drops the sides that overlaps settle, which would otherwise wait for the end of the tile.
func (m *matcher) sweep() {
	open := m.finish()
	clear(m.open)
	m.strays, m.sweepAt = nil, math.MaxInt
	for _, s := range open {
		m.offer(s)
	}
	m.sweepAt = max(firstSweep, 2*len(open))
}

// finish returns the sides that still lack a neighbour.
func (m *matcher) finish() []*side {
	open := m.strays
	for _, s := range m.open {
		open = append(open, s)
	}
	slices.SortFunc(open, func(a, b *side) int { return cmp.Compare(a.serial, b.serial) })
	if m.overlaps {
		return m.matchOverlaps(open)
	}
	return open
}

// compare measures the jumps between two views of one side.
func (m *matcher) compare(a, b *side) {
	m.Count++
	sliver := a.sliver() || b.sliver()
	if sliver {
		m.Slivers++
	}
	if a.collapsed() || b.collapsed() {
		return
	}
	var valueJump, gradientJump, slope float64
	for i := range a.valueCount {
		valueJump = larger(valueJump, math.Abs(a.values[i]-b.values[i]))
	}
	for i := range a.gradientCount {
		gradientJump = larger(gradientJump, largest(a.gradients[i].Sub(b.gradients[i])))
		slope = larger(slope, larger(largest(a.gradients[i]), largest(b.gradients[i])))
	}
	allowed := a.height + b.height + (a.place+b.place)*slope
	if m.creased {
		gradientJump = 0
	} else if a.nearLine && b.nearLine && gradientJump > allowed*(a.sharpness+b.sharpness) {
		gradientJump = 0
		m.Creases++
	}
	if !sliver {
		m.ValueJump, m.GradientJump = larger(m.ValueJump, valueJump), larger(m.GradientJump, gradientJump)
	}
	brokenValue := m.judge(a, valueJump, allowed, false)
	if m.judge(a, gradientJump, allowed*(a.sharpness+b.sharpness), true) || brokenValue {
		m.Broken++
	}
}

func (m *matcher) judge(s *side, size, allowed float64, ofGradient bool) (broken bool) {
	if size > m.Worst.Excess*allowed {
		at := s.corners[0].Add(s.corners[1]).Scale(0.5)
		if s.face {
			at = s.corners[0].Add(s.corners[1]).Add(s.corners[2]).Scale(1.0 / 3)
		}
		m.Worst = Jump{At: at, OfGradient: ofGradient, Size: size, Allowed: allowed, Excess: size / allowed}
	}
	return !(size <= allowed)
}
