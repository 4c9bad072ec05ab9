package crs

import (
	"cmp"
	"maps"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
)

// vertical says what z is. Zero stands for unknown.
type vertical struct {
	name            string
	code, datumCode int
	unit            float64
	depth           bool
}

// ellipsoidal is the datumCode of heights above the horizontal system's ellipsoid, which have no EPSG code of their own.
const ellipsoidal = -1

// named reports whether more is known than a unit.
func (v vertical) named() bool { return v.code != 0 || v.datumCode != 0 || v.name != "" }

// settled gives every spelling of a vertical system one form. A unit wins over the code beside it,
// which then gives way to the code of that datum in that unit, if there is one.
func (v vertical) settled() vertical {
	if fold(v.name) == "unknown" {
		v.name = ""
	}
	if !v.named() {
		return v
	}
	name := fold(v.name)
	_, isGeographic := first(geographicTable, codeKey(v.code))
	_, isDatum := first(verticalTable, datumKey(v.code))
	switch e, ok := first(verticalTable, codeKey(v.code)); {
	case ok:
		unit, depth := e.heights()
		v.datumCode, v.depth = e.field(0), depth
		if v.unit == 0 || near(v.unit, unit, feetAlike) {
			v.unit = unit
			return v
		}
		v.code, v.name = 0, ""
	// GeoTIFF 1.0 had codes for ellipsoids here, and used those of datums for the rest.
	case v.code > 5000 && v.code <= 5033 && !isDatum || isGeographic || v.datumCode == ellipsoidal || v.code == 0 && strings.Contains(name, "ellipsoid"):
		return vertical{name: "ellipsoidal height", datumCode: ellipsoidal, unit: cmp.Or(v.unit, 1)}
	case isDatum:
		v.code, v.datumCode, v.unit = 0, v.code, cmp.Or(v.unit, 1)
	case v.code != 0:
		return v
	}
	v.depth = v.depth || strings.Contains(name, "depth")
	for e := range entries(verticalTable, datumKey(v.datumCode)) {
		if unit, depth := e.heights(); depth == v.depth && unit == v.unit {
			v.code = e.code
			return v
		}
	}
	if v.depth && !strings.Contains(fold(v.name), "depth") {
		v.name = strings.TrimSpace(v.name + " depth") // Keys have no other place for it.
	}
	return v
}

func (e entry) heights() (unit float64, depth bool) {
	code, depth := strings.CutSuffix(e.detail, "d")
	return lengthUnits[integer(code)], depth
}

// withVertical returns c with v in place of what it said of z.
func withVertical(c *pb.Crs, v vertical) *pb.Crs {
	s := describe(c)
	s.vertical = v
	changed := &pb.Crs{Epsg: c.GetEpsg()}
	if root, err := parseWKT(c.GetWkt()); err == nil {
		if horizontal := root.horizontal(); horizontal != nil {
			changed.Wkt = horizontal.String()
		}
		changed.Wkt = v.joinedTo(s.name, changed.Wkt)
		return s.withUnits(changed)
	}
	keys := keysOf(c)
	maps.DeleteFunc(keys, func(key int, _ keyValue) bool { return key >= keyVertical })
	if v.named() {
		keys.addVertical(v)
	}
	if len(keys) > 0 {
		keys.storeIn(changed, revisionWithHeights)
	}
	return s.withUnits(changed)
}

// WithHeightUnit returns c with heights in the named unit, such as "ft" or "metre", whatever its
// vertical code says. It returns c itself if the name is not a unit of length.
func WithHeightUnit(c *pb.Crs, name string) *pb.Crs {
	unit, s := unitByName(name), describe(c)
	if unit == 0 || near(unit, s.heightUnit(), feetAlike) {
		return c
	}
	s.vertical.unit = unit
	return withVertical(c, s.vertical.settled())
}

// WithHeightsOf returns the x and y of c with the z of other.
func WithHeightsOf(c, other *pb.Crs) *pb.Crs {
	s, t := describe(c), describe(other)
	if !t.vertical.named() && near(t.heightUnit(), s.unit, feetAlike) {
		return Horizontal(c)
	}
	t.vertical.unit = t.heightUnit()
	return withVertical(c, t.vertical)
}

// Horizontal returns c with nothing about z, as for a raster of slopes.
func Horizontal(c *pb.Crs) *pb.Crs {
	if !HasVertical(c) {
		return c
	}
	if flat := withVertical(c, vertical{}); proto.Size(flat) > 0 {
		return flat
	}
	return nil
}

// HasVertical reports whether c says anything of z.
func HasVertical(c *pb.Crs) bool { return describe(c).vertical != vertical{} }

// HeightUnit returns the symbol of the unit of height, such as "m" or "ft", or "" for a rare one or none.
func HeightUnit(c *pb.Crs) string {
	unit := describe(c).heightUnit()
	for _, symbol := range []string{"m", "ft", "cm", "mm", "dm", "km"} {
		if c != nil && near(unit, unitByName(symbol), feetAlike) {
			return symbol
		}
	}
	return ""
}
