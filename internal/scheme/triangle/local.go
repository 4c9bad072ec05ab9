package triangle

import pb "github.com/splined/splined/gen/splined/v1"

// NeedsAllInput implements scheme.Local.
func (Scheme) NeedsAllInput(options *pb.Options) string {
	if r, err := newRecipe(options); err != nil || r.wholeLimit > 0 {
		return "`gradients` energy-global without `energy.sweeps`"
	}
	return ""
}
