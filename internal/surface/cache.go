package surface

import (
	"container/list"
	"context"
	"errors"
	"sync"

	"github.com/splined/splined/internal/tile"
)

// cache keeps the tiles used last, and loads a tile once however many ask for it.
type cache struct {
	load   Loader
	budget int64

	mu      sync.Mutex
	entries map[int]*entry
	// recent holds the loaded entries, the last used in front.
	recent list.List
	memory int64
}

type entry struct {
	number int
	ready  chan struct{}
	tile   tile.Tile
	place  *list.Element
	memory int64
}

func (c *cache) get(ctx context.Context, number int) (tile.Tile, error) {
	for {
		c.mu.Lock()
		e := c.entries[number]
		if e == nil {
			e = &entry{number: number, ready: make(chan struct{})}
			c.entries[number] = e
			c.mu.Unlock()
			return c.fill(ctx, e)
		}
		if e.place != nil {
			c.recent.MoveToFront(e.place)
		}
		c.mu.Unlock()
		select {
		case <-e.ready:
			// If the load failed, maybe only its caller was cancelled: try again.
			if e.tile != nil {
				return e.tile, nil
			}
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (c *cache) fill(ctx context.Context, e *entry) (tile.Tile, error) {
	defer c.settle(e)
	t, err := c.load(ctx, e.number)
	if err == nil && t == nil {
		err = errors.New("a tile is missing")
	}
	if err != nil {
		return nil, err
	}
	e.tile, e.memory = t, t.Memory()
	return t, nil
}

func (c *cache) settle(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer close(e.ready)
	if e.tile == nil {
		delete(c.entries, e.number)
		return
	}
	e.place, c.memory = c.recent.PushFront(e), c.memory+e.memory
	for c.memory > c.budget && c.recent.Len() > 1 {
		old := c.recent.Remove(c.recent.Back()).(*entry)
		c.memory -= old.memory
		delete(c.entries, old.number)
	}
}
