package crs

import (
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Text returns what Parse, GDAL and PROJ read as the same system: its codes if they say it all,
// and otherwise well-known text.
func Text(c *pb.Crs) string {
	if c == nil {
		return ""
	}
	codes, _, _ := strings.Cut(Name(c), " ")
	if coded, err := Parse(codes); err == nil && Same(coded, c) && HeightUnit(coded) == HeightUnit(c) {
		return codes
	}
	if c.Wkt != "" {
		return c.Wkt
	}
	return PRJ(c)
}
