package scheme

import pb "github.com/splined/splined/gen/splined/v1"

// Local is a Scheme whose tiles can be fitted while the input arrives: its Plan is OnTIN and reads
// no sample, and its Fitter reads only the TIN that it is handed.
type Local interface {
	// NeedsAllInput names the resolved option for which that does not hold, or returns "".
	NeedsAllInput(options *pb.Options) string
}
