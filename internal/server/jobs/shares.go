package jobs

import (
	"context"
	"slices"

	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/internal/server/datadir"
)

// usage is what counts against the limits of the server, or of one caller.
type usage struct {
	running, stored int
	disk            int64
}

// charge needs m.mu.
func (m *Manager) charge(owner string, more usage) {
	add := func(u usage) usage {
		return usage{u.running + more.running, u.stored + more.stored, u.disk + more.disk}
	}
	m.total, m.shares[owner] = add(m.total), add(m.shares[owner])
	if m.shares[owner] == (usage{}) {
		delete(m.shares, owner)
	}
}

const maxJobsFlag = "--max-jobs"

// checkRunning needs m.mu. It reports whether a caller may run one more job or call on a surface.
func (m *Manager) checkRunning(owner string) error {
	if most := m.config.Gate.Heir(owner).MaxJobs; most > 0 && m.shares[owner].running >= most {
		return fault.Shortagef(maxJobsFlag, "%d jobs of %s are running, which is that caller's share", m.shares[owner].running, auth.Name(owner))
	}
	if m.total.running >= m.config.MaxJobs {
		return fault.Shortagef(maxJobsFlag, "%d jobs are running, and no more may", m.config.MaxJobs)
	}
	return nil
}

// checkStored needs m.mu.
func (m *Manager) checkStored(owner string) error {
	if most := m.config.Gate.Heir(owner).MaxStoredJobs; most > 0 && m.shares[owner].stored >= most {
		return fault.Exhaustedf("--max-stored-jobs", "%s has %d jobs, which is that caller's share; delete some", auth.Name(owner), m.shares[owner].stored)
	}
	if m.total.stored >= m.config.MaxStoredJobs {
		return fault.Exhaustedf("--max-stored-jobs", "the server has %d jobs, and may have no more; delete some", m.total.stored)
	}
	return nil
}

// takeSlot needs m.mu, and so does free.
func (m *Manager) takeSlot(owner string) (free func(), err error) {
	if err := m.checkRunning(owner); err != nil {
		return nil, err
	}
	m.charge(owner, usage{running: 1})
	return func() { m.charge(owner, usage{running: -1}); m.callNext() }, nil
}

// waiter is a call in line for a slot. One is set aside for it before called is closed.
type waiter struct {
	owner  string
	called chan struct{}
}

// callNext needs m.mu. A caller that has its share does not hold up those behind it.
func (m *Manager) callNext() {
	m.line = slices.DeleteFunc(m.line, func(w *waiter) bool {
		if m.checkRunning(w.owner) != nil {
			return false
		}
		m.charge(w.owner, usage{running: 1})
		close(w.called)
		return true
	})
}

// waitInLine needs m.mu, which it lets go meanwhile. Then a slot is free for the owner, until the
// lock is released; callNext must come before that.
func (m *Manager) waitInLine(ctx context.Context, owner string) error {
	w := &waiter{owner, make(chan struct{})}
	m.line = append(m.line, w)
	m.mu.Unlock()
	select {
	case <-w.called:
	case <-ctx.Done():
	}
	m.mu.Lock()
	if i := slices.Index(m.line, w); i >= 0 {
		m.line = slices.Delete(m.line, i, i+1)
	} else {
		m.charge(owner, usage{running: -1})
	}
	return context.Cause(ctx)
}

// takeDisk needs manager.mu. A shortage is passing if the job would fit by itself.
func (j *job) takeDisk(bytes int64) error {
	m := j.manager
	over := func(limit int64, whose, share string) error {
		refuse := fault.Shortagef
		if j.disk+bytes > limit {
			refuse = fault.Exhaustedf
		}
		return refuse("--max-disk", "the jobs%s would take more than %v of disk%s", whose, budget.Bytes(limit), share)
	}
	if most := m.config.Gate.Heir(j.owner).MaxDisk; most > 0 && bytes > most-m.shares[j.owner].disk {
		return over(most, " of "+auth.Name(j.owner), ", which is that caller's share")
	}
	if bytes > m.config.MaxDisk-m.total.disk {
		return over(m.config.MaxDisk, "", "")
	}
	j.chargeDisk(bytes)
	return nil
}

// chargeDisk needs manager.mu.
func (j *job) chargeDisk(bytes int64) {
	j.disk += bytes
	j.manager.charge(j.owner, usage{disk: bytes})
}

// takeStored makes room for more of the journal or the surface.
func (j *job) takeStored(bytes int64) (err error) {
	j.update(func() {
		err = j.takeDisk(bytes)
		if err == nil {
			j.stored += bytes
		}
	})
	return err
}

// recount sets what the job has stored to what its files take.
func (j *job) recount() {
	var total int64
	for _, file := range []string{datadir.Input, datadir.Surface} {
		if j.folder != nil {
			size, _ := j.folder.Size(file)
			total += size
		}
	}
	j.update(func() {
		j.chargeDisk(total - j.stored)
		j.stored = total
	})
}

// loadedOverhead is about what a job holds besides its spools: a request, and a sample of its points.
const loadedOverhead = 2 << 20

// space lets input have its share of the memory, less the overhead of other jobs, before it goes to disk.
func (j *job) space() store.Space {
	m := j.manager
	return store.Space{
		Dir: m.tempDir(),
		Memory: func(bytes int64) bool {
			return m.inputMemory.Try(bytes, m.config.PageMemory-(m.loaded.Load()-1)*loadedOverhead)
		},
		Disk: func(bytes int64) (err error) {
			j.update(func() { err = j.takeDisk(bytes) })
			return err
		},
		Free: func(memory, disk int64) {
			m.inputMemory.Free(memory)
			j.update(func() { j.chargeDisk(-disk) })
		},
	}
}

// Reload follows a change of the callers. The jobs of a token that has been given a name become that name's.
func (m *Manager) Reload() {
	var adopted []*job
	m.mu.Lock()
	for _, j := range m.jobs {
		if heir := m.config.Gate.Heir(j.owner).Owner; heir != j.owner {
			m.drop(j)
			m.charge(j.owner, usage{disk: -j.disk})
			j.owner = heir
			m.charge(j.owner, usage{disk: j.disk})
			m.list(j)
			adopted = append(adopted, j)
		}
	}
	m.callNext()
	m.mu.Unlock()
	for _, j := range adopted {
		j.log().Info("job handed to its token's name")
		j.report(j.saveOwner())
	}
}
