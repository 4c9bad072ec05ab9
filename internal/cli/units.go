package cli

import (
	"fmt"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
)

// units are the short names of a system's units. One that is not known is empty.
type units struct {
	Length string `json:"unit,omitempty"`
	Height string `json:"height_unit,omitempty"`
}

func unitsOf(c *pb.Crs) (u units) {
	u.Length, u.Height = crs.UnitNames(c)
	return u
}

// measure writes a number, in a format such as %g, with its unit.
func measure(format string, v float64, unit string) string {
	if unit == "" {
		return fmt.Sprintf(format, v)
	}
	return fmt.Sprintf(format+" %s", v, unit)
}
