package bucket

import "github.com/splined/splined/internal/resource/cache"

// Cache keeps the most recently used pages of any number of buckets.
type Cache struct{ pages *cache.Cache[pageKey, []byte] }

type pageKey struct {
	run  string
	page int64
}

// NewCache returns a cache of about so many bytes.
func NewCache(bytes int) *Cache { return &Cache{cache.New[pageKey, []byte](int64(bytes))} }

// Forget drops the pages of a run.
func (c *Cache) Forget(run string) { c.pages.Forget(func(key pageKey) bool { return key.run == run }) }
