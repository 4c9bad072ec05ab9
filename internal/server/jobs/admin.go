package jobs

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
)

var (
	errCancelled = status.New(codes.Canceled, "the job was cancelled")
	errDeleted   = status.Error(codes.NotFound, "the job was deleted")
)

// describe needs manager.mu.
func (j *job) describe() *pb.Job {
	busy, used := j.users+j.readers > 0, j.used
	if busy {
		used = time.Now()
	}
	return &pb.Job{
		Id: j.id, Name: j.record.Name, State: j.state, Status: cmp.Or(j.failure.Message(), j.waiting), Active: j.users > 0 && j.failure == nil, Kept: j.kept,
		Tiles: j.tiles, TilesDone: j.tilesDone, StoredBytes: j.stored.Load(),
		CreateTime: timestamppb.New(j.record.Created), ExpireTime: timestamppb.New(used.Add(j.manager.config.TTL)),
	}
}

// List returns a page of an owner's jobs.
func (m *Manager) List(owner string, request *pb.ListJobsRequest) (*pb.ListJobsResponse, error) {
	const largestPage = 500
	if request.PageSize < 0 {
		return nil, fault.Invalidf("page_size", "the page size is %d, but cannot be negative", request.PageSize)
	}
	size := min(cmp.Or(int(request.PageSize), largestPage), largestPage)
	m.mu.Lock()
	defer m.mu.Unlock()
	page := new(pb.ListJobsResponse)
	for _, id := range slices.Sorted(maps.Keys(m.jobs)) {
		if id <= request.PageToken || m.jobs[id].record.Owner != owner {
			continue
		}
		if len(page.Jobs) == size {
			page.NextPageToken = page.Jobs[size-1].Id
			break
		}
		page.Jobs = append(page.Jobs, m.jobs[id].describe())
	}
	return page, nil
}

// Get describes a job.
func (m *Manager) Get(owner, id string) (*pb.Job, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	j, err := m.find(owner, id)
	if err != nil {
		return nil, err
	}
	return j.describe(), nil
}

// Cancel stops a job that has not ended, and returns once its data is freed.
func (m *Manager) Cancel(ctx context.Context, owner, id string) (*pb.Job, error) {
	m.mu.Lock()
	j, err := m.find(owner, id)
	running := err == nil && j.failure == nil && j.state != pb.JobState_JOB_STATE_DONE
	if running {
		j.setFailure(errCancelled)
	}
	m.mu.Unlock()
	if running {
		j.log.Info("job cancelled")
		err = j.discardSoon(ctx)
	}
	if err != nil {
		return nil, err
	}
	return m.Get(owner, id)
}

// Delete stops a job and removes it.
func (m *Manager) Delete(ctx context.Context, owner, id string) error {
	m.mu.Lock()
	j, err := m.find(owner, id)
	if err == nil {
		m.drop(j)
	}
	m.mu.Unlock()
	if err != nil {
		return err
	}
	j.end(errDeleted)
	j.log.Debug("job deleted")
	return j.discardSoon(ctx)
}

// discardSoon discards a stopped job once its work has wound down, even if the caller does not wait.
func (j *job) discardSoon(ctx context.Context) error {
	done := make(chan struct{})
	j.manager.background.Go(func() {
		defer close(done)
		j.turn <- struct{}{}
		defer j.endTurn()
		j.discard()
	})
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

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
		j.log.Info("job expired")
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
