package jobs

import "time"

// tidy runs until the server stops.
func (m *Manager) tidy() {
	ticker := time.NewTicker(min(max(min(m.config.TTL, m.config.Linger)/4, 5*time.Millisecond), 5*time.Second))
	defer ticker.Stop()
	for {
		select {
		case <-m.ctx.Done():
			return
		case now := <-ticker.C:
			m.sweep(now)
		}
	}
}

// sweep deletes the jobs that have expired, and unloads those whose client has not come back.
func (m *Manager) sweep(now time.Time) {
	var inUse, expired, left []*job
	m.mu.Lock()
	for _, j := range m.jobs {
		switch idle := now.Sub(j.used); {
		case j.users+j.readers > 0:
			if idle >= min(m.config.Linger, m.config.TTL/4) {
				inUse = append(inUse, j)
			}
		case idle >= m.config.TTL:
			m.drop(j)
			expired = append(expired, j)
		case idle >= m.config.Linger:
			left = append(left, j)
		}
	}
	m.mu.Unlock()
	for _, j := range inUse {
		j.touch() // or a crash in a long job would leave it looking old
	}
	for _, j := range expired {
		j.end(errDeleted)
		m.counts.Expired.Add(1)
		j.log().Info("job expired")
		_ = j.discardSoon(m.ctx)
	}
	for _, j := range left {
		select {
		case j.turn <- struct{}{}:
			j.unload()
			j.endTurn()
		default:
		}
	}
}
