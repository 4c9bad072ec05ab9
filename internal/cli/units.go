package cli

import (
	"cmp"
	"fmt"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
)

// units are the short names of a system's units. One that is not known is empty.
type units struct {
	Length string `json:"unit,omitempty"`
	Height string `json:"height_unit,omitempty"`
}

// unitsOf takes heights to be in the unit of x and y, or in metres beside degrees, as the layers do.
func unitsOf(c *pb.Crs) units {
	if c.GetGeographic() {
		return units{"degrees", unitName(cmp.Or(c.MetresPerHeightUnit, 1))}
	}
	length := c.GetMetresPerUnit()
	if c.GetEpsg() != 0 || c.GetWkt() != "" {
		length = cmp.Or(length, 1)
	}
	return units{unitName(length), unitName(cmp.Or(c.GetMetresPerHeightUnit(), length))}
}

func unitName(metres float64) string {
	for name, length := range map[string]float64{"mm": 0.001, "cm": 0.01, "m": 1, "km": 1000, "ft": 0.3048, "US ft": 1200.0 / 3937} {
		if math.Abs(metres/length-1) < 1e-7 {
			return name
		}
	}
	if metres == 0 {
		return ""
	}
	return fmt.Sprintf("units of %.9g m", metres)
}

// measure writes a number, in a format such as %g, with its unit.
func measure(format string, v float64, unit string) string {
	if unit == "" {
		return fmt.Sprintf(format, v)
	}
	return fmt.Sprintf(format+" %s", v, unit)
}
