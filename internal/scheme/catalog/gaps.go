package catalog

import (
	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
)

// resolveGaps must come before the scheme fills in its own defaults.
func (e Entry) resolveGaps(options *pb.Options) error {
	switch {
	case options.Gaps == pb.Gaps_GAPS_SMOOTH && options.Gradients == pb.Gradients_GRADIENTS_GIVEN:
		return fault.Invalidf("options.gaps", "`gaps` smooth does not go with `gradients` given: the points that it adds have no derivatives")
	case options.Gaps == pb.Gaps_GAPS_UNSPECIFIED && e.uses("gaps"):
		options.Gaps = wire.DefaultGaps(options)
	}
	return nil
}
