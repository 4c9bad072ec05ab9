// Package spare hands large workspaces on from one task to the next.
package spare

import (
	"sync"
	"weak"
)

// Pool has no more values than were in use at once, where a sync.Pool keeps one for each core that a
// task happened to end on. What lies idle for two collections is freed. The zero value is ready to use.
type Pool[T any] struct {
	mu   sync.Mutex
	idle []weak.Pointer[T]
	// alive is never read: it only holds off the collector.
	alive sync.Pool
}

// Get returns the value that was put last, or else a new one.
func (p *Pool[T]) Get() *T {
	p.mu.Lock()
	defer p.mu.Unlock()
	for last := len(p.idle) - 1; last >= 0; last-- {
		value := p.idle[last].Value()
		p.idle = p.idle[:last]
		if value != nil {
			return value
		}
	}
	return new(T)
}

// Put takes a value that its user is done with.
func (p *Pool[T]) Put(value *T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, weak.Make(value))
	p.alive.Put(value)
}
