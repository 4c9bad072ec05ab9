package crs

import (
	"cmp"
	"fmt"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
)

// UnitNames returns short names for the unit of x and y and for that of height. One that is not known
// is empty. Heights are taken to be in the unit of x and y, or in metres beside degrees, as for slopes.
func UnitNames(c *pb.Crs) (length, height string) {
	if c.GetGeographic() {
		return "degrees", shortUnit(cmp.Or(c.MetresPerHeightUnit, 1))
	}
	metres := c.GetMetresPerUnit()
	if c.GetEpsg() != 0 || c.GetWkt() != "" {
		metres = cmp.Or(metres, 1)
	}
	return shortUnit(metres), shortUnit(cmp.Or(c.GetMetresPerHeightUnit(), metres))
}

func shortUnit(metres float64) string {
	for name, length := range map[string]float64{"mm": 0.001, "cm": 0.01, "m": 1, "km": 1000, "ft": foot, "US ft": surveyFoot} {
		if math.Abs(metres/length-1) < 1e-7 {
			return name
		}
	}
	if metres == 0 {
		return ""
	}
	return fmt.Sprintf("units of %.9g m", metres)
}
