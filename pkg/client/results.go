package client

import (
	"errors"
	"fmt"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
)

// ErrServerChanged is a job that cannot go on, because its results would not fit those before.
var ErrServerChanged = errors.New("the server came back in another version or with less memory, and would cut the job differently; run it again")

// results joins the responses of a job's calls into one sequence for its Handler.
type results struct {
	handler   Handler
	omitTiles bool

	begun   bool
	version string
	plan    *pb.Plan
	// Each call sends the shared pieces again: shared have been handled, and repeated seen in this call.
	shared, repeated int
	// planned says that this call's plan has come.
	planned bool
	// tile and part are the position of the next part.
	tile, part int64
	durable    int64
	status     string
	// gains counts the steps forward, which tell a job that gets on from one that only fails.
	gains, gainsWhenSaid int64
}

func handle[T any](f func(T) error, message T) error {
	if f == nil {
		return nil
	}
	return f(message)
}

func (r *results) say(status string) {
	// A job that waits for room is taken up at each try, but goes on only when it gains something.
	if status == "" && strings.HasPrefix(r.status, waitingForRoom) && r.gains == r.gainsWhenSaid {
		return
	}
	if status != r.status && r.handler.Status != nil {
		r.handler.Status(status)
	}
	r.status, r.gainsWhenSaid = status, r.gains
}

func (r *results) noteDurable(pieces int64) {
	if pieces > r.durable {
		r.durable, r.gains = pieces, r.gains+1
		if r.handler.Durable != nil {
			r.handler.Durable(pieces)
		}
	}
}

// begin takes the first response of a call.
func (r *results) begin(first *pb.FitResponse) error {
	if first.GetHeader() == nil || first.Accepted == nil {
		return errors.New("the server's first response is not a header")
	}
	if r.plan != nil && first.Accepted.ServerVersion != r.version {
		return ErrServerChanged
	}
	r.version, r.repeated, r.planned = first.Accepted.ServerVersion, 0, false
	r.say("")
	r.noteDurable(first.Accepted.DurableChunks)
	if r.begun {
		return nil
	}
	r.begun = true
	return handle(r.handler.Header, proto.CloneOf(first.GetHeader()))
}

// take takes a later response. One of a kind that is newer than this package is passed over.
func (r *results) take(response *pb.FitResponse) error {
	if !r.planned && (response.GetShared() != nil || response.GetPart() != nil || response.GetSummary() != nil) {
		return errors.New("the server sent results before their plan")
	}
	switch step := response.Step.(type) {
	case *pb.FitResponse_Progress:
		r.noteDurable(step.Progress.GetDurableChunks())
		r.say(step.Progress.GetStatus())
	case *pb.FitResponse_Plan:
		return r.takePlan(step.Plan)
	case *pb.FitResponse_Shared:
		r.repeated++
		if r.repeated > r.shared {
			r.shared++
			return handle(r.handler.Shared, step.Shared)
		}
	case *pb.FitResponse_Part:
		if tile := step.Part.GetTile(); tile != r.tile || tile >= r.plan.GetTiles() {
			return fmt.Errorf("the server sent tile %d when tile %d of %d was due", tile, r.tile, r.plan.GetTiles())
		}
		r.part, r.gains = r.part+1, r.gains+1
		if strings.HasPrefix(r.status, waitingForRoom) {
			r.say("")
		}
		if step.Part.GetLast() {
			r.tile, r.part = r.tile+1, 0
		}
		return handle(r.handler.Part, step.Part)
	case *pb.FitResponse_Summary:
		r.gains++
		r.say("")
		if !r.omitTiles && r.tile != r.plan.GetTiles() {
			return fmt.Errorf("the server sent its summary after %d of %d tiles", r.tile, r.plan.GetTiles())
		}
	}
	return nil
}

func (r *results) takePlan(plan *pb.Plan) error {
	// The number of workers is the one setting that changes no tile.
	essence := proto.CloneOf(plan)
	r.planned = true
	if essence.GetHeader() != nil {
		essence.Header.Workers = 0
	}
	if r.plan == nil {
		r.plan = essence
		return handle(r.handler.Plan, plan)
	}
	if !proto.Equal(essence, r.plan) {
		return ErrServerChanged
	}
	return nil
}
