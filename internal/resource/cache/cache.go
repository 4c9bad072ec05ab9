// Package cache keeps the values used last, within a number of bytes.
package cache

import (
	"container/list"
	"context"
	"sync"
)

// Cache loads a value once however many ask for it. Its methods may be called side by side.
type Cache[K comparable, V any] struct {
	mu      sync.Mutex
	room    int64
	entries map[K]*entry[K, V]
	// recent holds the loaded entries, the last used in front.
	recent list.List
}

type entry[K, V any] struct {
	key   K
	value V
	bytes int64
	ready chan struct{}
	// place is nil until the value is loaded.
	place *list.Element
}

// New returns a cache of about so many bytes. It keeps the last value even if that is larger.
func New[K comparable, V any](bytes int64) *Cache[K, V] {
	return &Cache[K, V]{room: bytes, entries: map[K]*entry[K, V]{}}
}

// Peek returns a value if it is at hand.
func (c *Cache[K, V]) Peek(key K) (value V, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[key]
	if e == nil || e.place == nil {
		return value, false
	}
	c.recent.MoveToFront(e.place)
	return e.value, true
}

// Get returns a value. If nobody has it or is loading it, load makes it and says how many bytes it holds.
func (c *Cache[K, V]) Get(ctx context.Context, key K, load func() (V, int64, error)) (value V, err error) {
	for {
		e, fresh := c.enter(key)
		if fresh {
			return c.fill(e, load)
		}
		select {
		case <-e.ready:
			// If the load failed, maybe only its caller was cancelled: try again.
			if e.place != nil {
				return e.value, nil
			}
		case <-ctx.Done():
			return value, ctx.Err()
		}
	}
}

func (c *Cache[K, V]) enter(key K) (e *entry[K, V], fresh bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e = c.entries[key]
	if e == nil {
		e = &entry[K, V]{key: key, ready: make(chan struct{})}
		c.entries[key] = e
		return e, true
	}
	if e.place != nil {
		c.recent.MoveToFront(e.place)
	}
	return e, false
}

func (c *Cache[K, V]) fill(e *entry[K, V], load func() (V, int64, error)) (_ V, err error) {
	loaded := false
	defer func() { c.settle(e, loaded) }() // after a panic too
	e.value, e.bytes, err = load()
	loaded = err == nil
	return e.value, err
}

func (c *Cache[K, V]) settle(e *entry[K, V], loaded bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer close(e.ready)
	if !loaded {
		delete(c.entries, e.key)
		return
	}
	e.place, c.room = c.recent.PushFront(e), c.room-e.bytes
	for c.room < 0 && c.recent.Len() > 1 {
		c.remove(c.recent.Back().Value.(*entry[K, V]))
	}
}

func (c *Cache[K, V]) remove(e *entry[K, V]) {
	c.recent.Remove(e.place)
	c.room += e.bytes
	delete(c.entries, e.key)
}

// Forget drops the loaded values whose keys match.
func (c *Cache[K, V]) Forget(matches func(K) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, e := range c.entries {
		if e.place != nil && matches(key) {
			c.remove(e)
		}
	}
}
