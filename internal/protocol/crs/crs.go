// Package crs carries a coordinate reference system between file formats, compares systems,
// and measures the ground in them. It never reprojects.
//
// A *pb.Crs from this package holds the shortest description that loses nothing: an
// EPSG code, or else the input's own GeoTIFF keys or well-known text. Beside a code,
// the keys hold only the vertical system. Nil is an input that names no system.
package crs

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Parse reads what a user types: "EPSG:2154", "EPSG:2154+5720" with a vertical
// system, a bare code, or well-known text.
func Parse(text string) (*pb.Crs, error) {
	if strings.Contains(text, "[") {
		return FromWKT(text)
	}
	var codes []int
	for part := range strings.SplitSeq(strings.ToUpper(text), "+") {
		code, err := strconv.Atoi(strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(part), "EPSG:")))
		if err != nil || len(codes) == 2 {
			return nil, fmt.Errorf("%q is no coordinate system: write EPSG:2154, or EPSG:2154+5720 with a vertical one", text)
		}
		codes = append(codes, code)
	}
	if len(codes) == 1 {
		return FromEPSG(codes[0])
	}
	return fromCodes(codes[0], &codes[1])
}

// FromEPSG returns the geographic, projected or compound system with the given code.
func FromEPSG(code int) (*pb.Crs, error) {
	if e, ok := first(compoundTable, codeKey(code)); ok {
		return fromCodes(integer(e.detail), new(e.field(0)))
	}
	return fromCodes(code, nil)
}

func fromCodes(horizontal int, verticalCode *int) (*pb.Crs, error) {
	s, ok := lookUp(horizontal)
	if !ok {
		return nil, fmt.Errorf("EPSG:%d is no geographic or projected system known here; give its well-known text instead", horizontal)
	}
	if verticalCode != nil {
		s.vertical = vertical{code: *verticalCode}.settled()
		if s.vertical.unit == 0 {
			return nil, fmt.Errorf("EPSG:%d is no vertical system known here; for heights above the ellipsoid, write +4979", *verticalCode)
		}
	}
	return s.byCode(), nil
}

// Name returns a short name for people, such as "EPSG:2154 (RGF93 v1 / Lambert-93)", or "none".
func Name(c *pb.Crs) string {
	if c == nil {
		return "none"
	}
	s := describe(c)
	name := strings.Join(strings.FieldsFunc(s.name, func(r rune) bool { return !strconv.IsPrint(r) }), " ")
	if s.code == 0 {
		return cmp.Or(name, "unnamed")
	}
	code := fmt.Sprintf("EPSG:%d", s.code)
	if s.vertical.code != 0 {
		code += fmt.Sprintf("+%d", s.vertical.code)
	}
	if name == "" {
		return code
	}
	return fmt.Sprintf("%s (%s)", code, name)
}

// InGrads reports whether longitudes and latitudes are in grads, of which a turn has 400.
func InGrads(c *pb.Crs) bool { return c.GetGeographic() && describe(c).base.grads }

// describe gathers all that is known about c.
func describe(c *pb.Crs) system {
	s := keysOf(c).system()
	if c.GetWkt() != "" {
		if parsed, err := parseSystem(c.GetWkt()); err == nil {
			s = parsed
		}
	}
	if c.GetEpsg() != 0 {
		known, ok := lookUp(int(c.GetEpsg()))
		if c.GetWkt() != "" {
			known.name = cmp.Or(s.name, known.name)
		}
		known.vertical = s.vertical
		if ok || c.GetWkt() == "" {
			s = known
		}
	}
	s.geographic = s.geographic || c.GetGeographic()
	s.vague = s.vague && !s.geographic
	// A client may set the units by themselves.
	s.unit = cmp.Or(c.GetMetresPerUnit(), s.unit, 1)
	if s.geographic {
		s.unit = 1
	}
	if unit := c.GetMetresPerHeightUnit(); unit != 0 && unit != s.vertical.unit {
		s.vertical.unit = unit
		s.vertical = s.vertical.settled()
	}
	return s
}
