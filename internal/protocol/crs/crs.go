// Package crs carries a coordinate reference system between file formats. It never
// reprojects.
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

	"google.golang.org/protobuf/proto"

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
	if horizontal, vertical, ok := splitCompound(code); ok {
		return fromCodes(horizontal, &vertical)
	}
	return fromCodes(code, nil)
}

func fromCodes(horizontal int, verticalCode *int) (*pb.Crs, error) {
	s, ok := lookUp(horizontal)
	if !ok {
		return nil, fmt.Errorf("EPSG:%d is no geographic or projected system known here; give its well-known text instead", horizontal)
	}
	if verticalCode != nil {
		unit := unitOfCode(verticalCodes, *verticalCode)
		if unit == 0 {
			return nil, fmt.Errorf("EPSG:%d is no vertical system known here", *verticalCode)
		}
		s.vertical = vertical{code: *verticalCode, unit: unit}
	}
	return s.byCode(), nil
}

// WithHeightUnit returns c with heights in the named unit, such as "ft" or "metre".
// It returns c itself if the name is not a unit of length or c has a vertical system.
func WithHeightUnit(c *pb.Crs, name string) *pb.Crs {
	unit, s := unitByName(name), describe(c)
	if unit == 0 || s.vertical.unit != 0 || near(unit, s.heightUnit(), feetAlike) {
		return c
	}
	s.vertical.unit = unit
	if c == nil {
		return s.withUnits(&pb.Crs{})
	}
	return s.withUnits(proto.CloneOf(c))
}

// Same reports whether coordinates in a and in b can be mixed, however each was
// written down. A vertical system that only one of them names is no difference.
func Same(a, b *pb.Crs) bool {
	if a == nil || b == nil {
		return a == b
	}
	if proto.Equal(a, b) {
		return true
	}
	s, t := describe(a), describe(b)
	if s.vertical.code != 0 && t.vertical.code != 0 && s.vertical.code != t.vertical.code {
		return false
	}
	return near(s.heightUnit(), t.heightUnit(), feetAlike) && s.sameHorizontal(t)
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

// HeightUnit returns the symbol of the unit of height, "m" or "ft", or "" for any other or none.
func HeightUnit(c *pb.Crs) string {
	switch unit := describe(c).heightUnit(); {
	case c != nil && unit == 1:
		return "m"
	case near(unit, foot, feetAlike):
		return "ft"
	}
	return ""
}

// describe gathers all that is known about c.
func describe(c *pb.Crs) system {
	s := keysOf(c).system()
	if parsed, err := parseSystem(c.GetWkt()); err == nil {
		s = parsed
	} else if c.GetEpsg() != 0 {
		heights := s.vertical
		var known bool
		s, known = lookUp(int(c.GetEpsg()))
		if !known {
			s = system{code: int(c.GetEpsg()), geographic: c.GetGeographic()}
		}
		s.vertical = heights
	}
	s.geographic = s.geographic || c.GetGeographic()
	s.unit = cmp.Or(s.unit, c.GetMetresPerUnit(), 1)
	s.vertical.unit = cmp.Or(s.vertical.unit, c.GetMetresPerHeightUnit())
	return s
}
