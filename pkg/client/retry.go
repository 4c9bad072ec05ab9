package client

import (
	"context"
	"fmt"
	"slices"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Between tries, a job pauses for twice as long each time.
const (
	shortestPause = 10 * time.Millisecond
	longestPause  = time.Second
)

// streamError is the stream's own failure, as against one of the caller's functions.
type streamError struct{ error }

// retry makes one call after another, until the job has ended.
func (f *fit) retry(ctx context.Context, input Input) (*pb.Summary, error) {
	f.upload.ctx, f.upload.input, f.upload.advanced = ctx, input, make(chan struct{}, 1)
	defer f.upload.close()
	var waited time.Duration
	for pause := shortestPause; ; pause = min(2*pause, longestPause) {
		before, start := f.results.gains, time.Now()
		summary, err := f.attempt(ctx)
		broken, isStream := err.(streamError) //nolint:errorlint // attempt never wraps it
		if isStream {
			err = broken.error
		}
		if err != nil && ctx.Err() != nil {
			err, isStream = ctx.Err(), false
		}
		waitingFor := f.remedy(err)
		if !isStream || waitingFor == "" {
			// A job that somebody else has cancelled, or that is damaged, stays in the list for them to see.
			toBeSeen := isStream && (status.Code(err) == codes.Canceled || status.Code(err) == codes.DataLoss)
			if !toBeSeen && (err != nil || !f.options.Keep) {
				f.delete(ctx)
			}
			return summary, err
		}
		f.inLine = f.mayWaitInLine && isFull(err)
		switch {
		case f.results.gains > before:
			waited, pause = 0, shortestPause
		case f.inLine:
			waited = 0
		case isShortage(err):
			waited += time.Since(start) // the server may have worked long before it ran short again
		}
		waited += pause
		if waited > f.patience && !f.inLine {
			if isShortage(err) {
				f.delete(ctx) // nobody else could resume it, and others need its room
			}
			return nil, fmt.Errorf("gave up after %v: %w", f.patience, err)
		}
		f.results.say(waitingFor)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}

// remedy returns what to wait for after an error, or "" if waiting would not help. A server that
// was never there fails at once.
func (f *fit) remedy(err error) string {
	switch {
	case f.reached && status.Code(err) == codes.Unavailable:
		return "reconnecting to the server"
	case isFull(err) && (f.accepted != nil || f.mayWaitInLine):
		return "waiting in line: " + Describe(err)
	case isShortage(err) && f.accepted.GetResumable():
		return waitingForRoom + Describe(err)
	}
	return ""
}

const waitingForRoom = "waiting for room: "

func isFull(err error) bool { return Limit(err) == "--max-jobs" }

// isShortage reports whether the server lacks room that it may have later.
func isShortage(err error) bool {
	return slices.ContainsFunc(status.Convert(err).Details(), func(detail any) bool {
		_, retry := detail.(*errdetails.RetryInfo)
		return retry
	})
}

// delete does its best; what it leaves will expire.
func (f *fit) delete(ctx context.Context) {
	if f.accepted == nil || !f.accepted.Resumable && !f.options.Keep {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	for {
		_, err := f.api.DeleteJob(ctx, &pb.DeleteJobRequest{JobId: f.accepted.JobId}, grpc.WaitForReady(true))
		if status.Code(err) != codes.Unavailable {
			return
		}
		time.Sleep(shortestPause)
	}
}
