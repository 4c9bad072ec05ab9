package server

import (
	"log/slog"
	"net"
	"sync"
	"time"
)

// tally counts what is open, by name.
type tally struct {
	mu   sync.Mutex
	open map[string]int
}

func (t *tally) enter(name string, most int) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.open[name] >= most {
		return false
	}
	t.open[name]++
	return true
}

func (t *tally) leave(name string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.open[name]--
	if t.open[name] == 0 {
		delete(t.open, name)
	}
}

// connections keeps to --max-connections. A new one takes the place of the one that has gone
// longest without a caller's call, strangers first, so that to connect and idle locks nobody out.
type connections struct {
	limit int
	log   *slog.Logger

	mu   sync.Mutex
	open map[*connection]struct{}
}

type connection struct {
	net.Conn
	all     *connections
	address string
	// calls counts those of known callers that are open. known says that there ever was one.
	calls int
	known bool
	since time.Time
}

func (c *connection) Close() error {
	c.all.mu.Lock()
	delete(c.all.open, c)
	c.all.mu.Unlock()
	return c.Conn.Close()
}

// use marks the connection from an address as busy, until idle is called.
func (all *connections) use(address string) (idle func()) {
	all.mu.Lock()
	defer all.mu.Unlock()
	for c := range all.open {
		if c.address == address {
			c.calls, c.known = c.calls+1, true
			return func() {
				all.mu.Lock()
				defer all.mu.Unlock()
				c.calls, c.since = c.calls-1, time.Now()
			}
		}
	}
	return func() {}
}

// add returns the connection that must go if there are now too many, which may be the new one.
func (all *connections) add(added *connection) (surplus *connection) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if len(all.open) >= all.limit {
		surplus = added
		for c := range all.open {
			if c.calls == 0 && (surplus == added || surplus.known && !c.known || surplus.known == c.known && c.since.Before(surplus.since)) {
				surplus = c
			}
		}
	}
	all.open[added] = struct{}{}
	return surplus
}

type limitedListener struct {
	net.Listener
	all *connections
}

func (l limitedListener) Accept() (net.Conn, error) {
	for {
		raw, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		added := &connection{Conn: raw, all: l.all, address: raw.RemoteAddr().String(), since: time.Now()}
		surplus := l.all.add(added)
		if surplus != nil {
			l.all.log.Warn("closed a connection to keep to --max-connections", "peer", surplus.address)
			_ = surplus.Close()
		}
		if surplus != added {
			return added, nil
		}
	}
}
