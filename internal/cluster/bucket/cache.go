package bucket

import (
	"container/list"
	"sync"
)

// Cache keeps the most recently used pages of any number of buckets.
type Cache struct {
	mu    sync.Mutex
	room  int
	pages map[pageKey]*list.Element
	// order has the most recent *cachedPage in front.
	order list.List
}

type pageKey struct {
	run  string
	page int64
}

type cachedPage struct {
	key  pageKey
	data []byte
}

// NewCache returns a cache of at most so many bytes.
func NewCache(bytes int) *Cache { return &Cache{room: bytes, pages: map[pageKey]*list.Element{}} }

func (c *Cache) get(key pageKey) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.pages[key]
	if element == nil {
		return nil
	}
	c.order.MoveToFront(element)
	return element.Value.(*cachedPage).data
}

func (c *Cache) add(key pageKey, data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pages[key] != nil {
		return
	}
	c.pages[key] = c.order.PushFront(&cachedPage{key, data})
	for c.room -= cap(data); c.room < 0 && c.order.Len() > 0; {
		c.remove(c.order.Back())
	}
}

func (c *Cache) remove(element *list.Element) {
	page := c.order.Remove(element).(*cachedPage)
	delete(c.pages, page.key)
	c.room += cap(page.data)
}

// Forget drops the pages of a run.
func (c *Cache) Forget(run string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, element := range c.pages {
		if key.run == run {
			c.remove(element)
		}
	}
}
