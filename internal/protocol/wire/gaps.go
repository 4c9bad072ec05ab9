package wire

import pb "github.com/splined/splined/gen/splined/v1"

// DefaultGaps is what GAPS_UNSPECIFIED means for scattered points, given options whose defaults are
// not yet filled in. It is here because a client needs it to tell what an older server does differently.
func DefaultGaps(o *pb.Options) pb.Gaps {
	noGaps := o.GetScheme() == pb.Scheme_SCHEME_LINEAR || o.GetScheme() == pb.Scheme_SCHEME_LAGRANGE_TET
	if noGaps || o.GetGradients() != pb.Gradients_GRADIENTS_UNSPECIFIED || o.GetOvershoot() == pb.Overshoot_OVERSHOOT_FREE {
		return pb.Gaps_GAPS_TRIANGLES
	}
	return pb.Gaps_GAPS_SMOOTH
}
