package crs

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

//go:generate python3 gen_codes.py

// lookUp returns a horizontal system: in full if it is a common one, else its kind and unit.
func lookUp(code int) (system, bool) {
	for s := range commonSystems {
		if s.code == code {
			return s, true
		}
	}
	if inRanges(geographicCodes, code) {
		return system{code: code, geographic: true, unit: 1}, true
	}
	unit := unitOfCode(projectedCodes, code)
	return system{code: code, unit: unit}, unit != 0
}

// identify returns the code of the common system that s spells out, or 0.
func identify(s system) int {
	if s.defined() && s.base.datumCode != 0 && !slices.ContainsFunc(s.base.toWGS84, func(v float64) bool { return v != 0 }) {
		for common := range commonSystems {
			if s.sameHorizontal(common) {
				return common.code
			}
		}
	}
	return 0
}

// unitOfCode returns the unit in metres, or 0 if the code is not in the table.
func unitOfCode(table map[int]string, code int) float64 {
	for unit, ranges := range table {
		if inRanges(ranges, code) {
			return lengthUnits[unit]
		}
	}
	return 0
}

func inRanges(ranges string, code int) bool {
	for span := range strings.FieldsSeq(ranges) {
		from, to, _ := strings.Cut(span, "-")
		first, _ := strconv.Atoi(from)
		if first >= code {
			return first == code
		}
		if last, _ := strconv.Atoi(to); code <= last {
			return true
		}
	}
	return false
}

func splitCompound(code int) (horizontal, vertical int, ok bool) {
	for entry := range strings.FieldsSeq(compoundCodes) {
		if parts, found := strings.CutPrefix(entry, strconv.Itoa(code)+"="); found {
			_, err := fmt.Sscanf(parts, "%d+%d", &horizontal, &vertical)
			return horizontal, vertical, err == nil
		}
	}
	return 0, 0, false
}
