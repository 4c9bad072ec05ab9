package jobs

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/auth"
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
		Id: j.id, Name: j.record.Name, State: j.state, Status: cmp.Or(j.failure.Message(), j.waiting, j.setback), Active: j.users > 0 && j.failure == nil, Kept: j.kept,
		Tiles: j.tiles, TilesDone: j.tilesDone, StoredBytes: j.stored, Caller: auth.Name(j.owner),
		CreateTime: timestamppb.New(j.record.Created), ExpireTime: timestamppb.New(used.Add(j.manager.config.TTL)),
	}
}

// oversee needs m.mu. It is find, but an administrator finds anybody's job.
func (m *Manager) oversee(caller auth.Caller, id string) (*job, error) {
	if j := m.jobs[id]; j != nil && caller.Admin {
		return j, nil
	}
	return m.find(caller.Owner, id)
}

// List returns a page of jobs.
func (m *Manager) List(caller auth.Caller, request *pb.ListJobsRequest) (*pb.ListJobsResponse, error) {
	const largestPage = 500
	if request.PageSize < 0 {
		return nil, fault.Invalidf("page_size", "the page size is %d, but cannot be negative", request.PageSize)
	}
	if request.AllCallers && !caller.Admin {
		return nil, status.Error(codes.PermissionDenied, "only an administrator may list the jobs of all callers")
	}
	size := min(cmp.Or(int(request.PageSize), largestPage), largestPage)
	m.mu.Lock()
	defer m.mu.Unlock()
	page := new(pb.ListJobsResponse)
	for _, id := range slices.Sorted(maps.Keys(m.jobs)) {
		if id <= request.PageToken || m.jobs[id].owner != caller.Owner && !request.AllCallers {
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
func (m *Manager) Get(caller auth.Caller, id string) (*pb.Job, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	j, err := m.oversee(caller, id)
	if err != nil {
		return nil, err
	}
	return j.describe(), nil
}

// Cancel stops a job that has not ended, and returns once its data is freed.
func (m *Manager) Cancel(ctx context.Context, caller auth.Caller, id string) (*pb.Job, error) {
	m.mu.Lock()
	j, err := m.oversee(caller, id)
	running := err == nil && j.failure == nil && j.state != pb.JobState_JOB_STATE_DONE
	if running {
		j.setFailure(errCancelled)
	}
	m.mu.Unlock()
	if running {
		m.counts.Cancelled.Add(1)
		j.log().Info("job cancelled", "by", auth.Name(caller.Owner))
		err = j.discardSoon(ctx)
	}
	if err != nil {
		return nil, err
	}
	return m.Get(caller, id)
}

// Delete stops a job and removes it.
func (m *Manager) Delete(ctx context.Context, caller auth.Caller, id string) error {
	m.mu.Lock()
	j, err := m.oversee(caller, id)
	if err == nil {
		m.drop(j)
	}
	m.mu.Unlock()
	if err != nil {
		return err
	}
	j.end(errDeleted)
	level := slog.LevelDebug
	if caller.Owner != j.ownedRecord().Owner {
		level = slog.LevelInfo
	}
	j.log().Log(ctx, level, "job deleted", "by", auth.Name(caller.Owner))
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
