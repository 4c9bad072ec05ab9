package wire

import (
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
)

// SettledPlan returns a copy of a job's plan as it would have been without sections, but for its tiles.
func SettledPlan(plan *pb.Plan, summary *pb.Summary) *pb.Plan {
	plan = proto.CloneOf(plan)
	if plan.GetHeader() != nil {
		plan.Header.Sections = nil
	}
	if summary.GetBounds() != nil {
		plan.Bounds, plan.Samples = summary.Bounds, summary.Samples
	}
	return plan
}
