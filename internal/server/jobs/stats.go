package jobs

import (
	"fmt"
	"sync/atomic"

	"github.com/splined/splined/internal/resource/scratch"
	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/pkg/parallel"
)

// Stats is what the jobs use at one moment.
type Stats struct {
	Pool parallel.Usage
	// Active counts the jobs and the calls on surfaces that --max-jobs limits; InLine, those that wait for it; Stored, all jobs.
	Active, InLine, Stored           int
	InputMemory, RequestMemory, Disk int64
}

// Stats returns what the jobs use now.
func (m *Manager) Stats() Stats {
	m.mu.Lock()
	defer m.mu.Unlock()
	return Stats{
		Pool: m.pool.Usage(), Active: m.total.running, InLine: len(m.line), Stored: m.total.stored,
		InputMemory: m.inputMemory.Used(), RequestMemory: m.Intake.Held(), Disk: m.total.disk,
	}
}

// Counts are what has happened since the start.
type Counts struct {
	// Points has raster samples too.
	Points, Tiles atomic.Int64
	// These count jobs. Setbacks are the shortages that a job outlived.
	Done, Failed, Cancelled, Expired, Setbacks atomic.Int64
}

// Counts returns the running counts.
func (m *Manager) Counts() *Counts { return &m.counts }

// Contended reports whether a task waits for memory that another job could free.
func (m *Manager) Contended() bool { return m.pool.Usage().Starved > 0 && m.Stats().Active > 1 }

// CheckDisk returns an error if a new job would find no room to speak of.
func (m *Manager) CheckDisk() error {
	if limit := m.config.MaxDisk; limit-m.Stats().Disk < min(limit/16, 16<<20) {
		return fmt.Errorf("the jobs have all but used up --max-disk, %v", budget.Bytes(limit))
	}
	probe, err := scratch.Create(m.tempDir())
	if err == nil {
		defer probe.Close()
		_, err = probe.Write(make([]byte, 64<<10))
	}
	if err != nil {
		return fmt.Errorf("the disk cannot be written: %w", err)
	}
	return nil
}
