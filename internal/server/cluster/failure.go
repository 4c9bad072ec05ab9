package cluster

import (
	"errors"
	"fmt"
	"strings"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/cluster/bucket"
)

// maxAttempts is how often a task is started before it fails its job.
const maxAttempts = 5

// A failure goes straight to the front, since the store may be what has failed.
type failure struct {
	Tile, Attempt int
	Worker        string
	Kind          failureKind
	// Subject is the field of a fault.Invalid, or the flag of a fault.Exhausted.
	Subject string
	Message string
	// Passing is that of a fault.Exhausted.
	Passing bool
}

type failureKind int

const (
	// unexplained failures may be one machine's, and are tried again.
	unexplained failureKind = iota
	invalid
	exhausted
	damaged
	// abandoned is a task that is out of attempts, the last of which ended without a word.
	abandoned
)

var errAbandoned = errors.New("the task is out of attempts")

func describe(err error) (f failure) {
	if e, ok := errors.AsType[*fault.Invalid](err); ok {
		f = failure{Kind: invalid, Subject: e.Field, Message: err.Error()}
	} else if e, ok := errors.AsType[*fault.Exhausted](err); ok {
		f = failure{Kind: exhausted, Subject: e.Flag, Passing: e.Passing, Message: strings.Replace(err.Error(), e.Error(), e.Err.Error(), 1)}
	} else if f.Message = err.Error(); errors.Is(err, bucket.ErrDamaged) {
		f.Kind = damaged
	} else if errors.Is(err, errAbandoned) {
		f.Kind = abandoned
	}
	const longest = 4096
	f.Message = f.Message[:min(len(f.Message), longest)]
	return f
}

// fatal returns the error that ends the run, or nil if the task is to be tried again.
// earlier is the task's failure before this one, if any was heard of.
func (f failure) fatal(earlier *failure) error {
	switch {
	case f.Kind == invalid:
		return fault.Invalidf(f.Subject, "%s", f.Message)
	case f.Kind == exhausted:
		return &fault.Exhausted{Flag: f.Subject, Err: errors.New(f.Message), Passing: f.Passing}
	case f.Kind == damaged:
		return bucket.ErrDamaged
	case f.Kind == abandoned && earlier == nil:
		return fmt.Errorf("tile %d was started %d times, and each time its worker died or fell silent; it may need more memory than the workers have", f.Tile, maxAttempts)
	case f.Kind == abandoned:
		f = *earlier
	case f.Attempt < maxAttempts:
		return nil
	}
	return fmt.Errorf("tile %d failed %d times; on the worker %s: %s", f.Tile, maxAttempts, f.Worker, f.Message)
}
