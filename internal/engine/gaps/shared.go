package gaps

import (
	"sync"

	"github.com/splined/splined/pkg/core/geom"
)

// SharedHeights remembers the heights that were dear to work out. A point far out on a lake rests on
// much of the shore, and every tile along that shore needs it. The zero value is ready.
type SharedHeights struct {
	mu sync.Mutex
	// When recent is full it becomes older, whose contents go.
	recent, older map[sharedKey]outcome
}

type sharedKey struct {
	place, owner geom.Point
	side         int
}

type outcome struct {
	height float64
	taken  bool
}

// An offer is dear if it lies so many spacings from its site. mostShared keeps the maps to a few megabytes.
const dearDistance, mostShared = 4, 1 << 14

// settle is heightAt, by way of the survey's shared heights.
func (m *Mesher) settle(o *offer, owner *site) (float64, bool) {
	s := m.survey.Shared
	if s == nil || o.place.Sub(owner.place).Norm() < dearDistance*m.spacingAt(owner) {
		return m.heightAt(o, owner)
	}
	key := sharedKey{o.place, owner.place, o.side}
	result, known := s.get(key)
	if !known {
		result.height, result.taken = m.heightAt(o, owner)
	}
	if m.err == nil {
		s.put(key, result)
	}
	return result.height, result.taken
}

func (s *SharedHeights) get(key sharedKey) (outcome, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	result, known := s.recent[key]
	if !known {
		result, known = s.older[key]
	}
	return result, known
}

func (s *SharedHeights) put(key sharedKey, result outcome) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.recent == nil || len(s.recent) >= mostShared {
		s.recent, s.older = map[sharedKey]outcome{}, s.recent
	}
	s.recent[key] = result
}
