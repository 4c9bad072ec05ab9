package crs

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
)

// FromPRJ reads a .prj file: well-known text, an EPSG code, or ArcInfo's older list of keywords.
func FromPRJ(text string) (*pb.Crs, error) {
	switch start := strings.ToUpper(strings.TrimLeft(text, "\ufeff \t\r\n")); {
	case strings.HasPrefix(start, "EPSG:"):
		return Parse(start)
	case strings.HasPrefix(start, "PROJECTION"):
		return fromArcInfo(start)
	case strings.HasPrefix(start, "{B286C06B-0879-11D2-AACA-00C04FA33C20}"): // ESRI's "unknown"
		return nil, nil
	}
	return FromWKT(text)
}

// fromArcInfo knows UTM, state planes and geographic systems. Of any other it keeps the name and the unit.
func fromArcInfo(text string) (*pb.Crs, error) {
	fields := map[string]string{}
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 1 {
			fields[words[0]] = words[1]
		}
	}
	s := system{
		name:       strings.Join(strings.Fields(fields["PROJECTION"]+" "+fields["ZONE"]+" "+fields["FIPSZONE"]), " "),
		geographic: fields["PROJECTION"] == "GEOGRAPHIC", base: completed(geodetic{datum: fields["DATUM"]}), parameters: unset, unit: 1,
	}
	if fields["UNITS"] == "FEET" {
		s.unit = surveyFoot
	}
	if zone, _ := strconv.Atoi(fields["ZONE"]); fields["PROJECTION"] == "UTM" && zone != 0 {
		shift, _ := strconv.ParseFloat(fields["YSHIFT"], 64)
		s.method, s.parameters = transverseMercator, utm(max(zone, -zone), zone < 0 || shift == 1e7).inUnit(s.unit)
	}
	if fields["PROJECTION"] == "STATEPLANE" {
		s = s.asStatePlane(integer(fields["FIPSZONE"]))
	}
	c, err := FromWKT(s.wkt())
	if err != nil {
		return nil, err
	}
	c.Geographic = s.geographic
	return WithHeightUnit(c, fields["ZUNITS"]), nil
}

// asStatePlane returns the zone with a FIPS number, on the datum and in the unit of s; or s if there is none.
func (s system) asStatePlane(fips int) system {
	found := s
	for e := range entries(projectedTable, nameKey(fmt.Sprintf("FIPS %04d %d", fips, s.base.code))) {
		zone, _ := lookUp(e.code)
		if zone.unit == s.unit {
			return zone
		}
		found.method, found.parameters = zone.method, zone.parameters.inUnit(s.unit/zone.unit)
	}
	return found
}

// inUnit converts the false origin to a unit that is so many of its own.
func (p parameters) inUnit(unit float64) parameters {
	p[easting] /= unit
	p[northing] /= unit
	return p
}

// PRJ returns the text of a .prj file, or "" for nil. A bare EPSG code whose projection
// is not in the table of methods becomes a local system that bears the code and the unit.
func PRJ(c *pb.Crs) string {
	if c == nil {
		return ""
	}
	s := describe(c)
	if !isVersion1(c.GetWkt()) && (c.GetWkt() == "" || s.defined()) {
		return s.wkt()
	}
	root, _ := parseWKT(c.GetWkt())
	if stated := root.component(verticalKeywords).code(); stated != s.vertical.code {
		return withVertical(c, s.vertical).Wkt // Readers go by the code, even against the unit.
	}
	return c.GetWkt()
}

// FitsPRJ reports whether other programs will learn the whole system from its .prj.
func FitsPRJ(c *pb.Crs) bool { return c == nil || isVersion1(c.GetWkt()) || describe(c).defined() }

// isVersion1 tells the only version that readers of .prj files know, by its keywords that end in CS.
func isVersion1(wkt string) bool {
	keyword, _, _ := strings.Cut(wkt, "[")
	return strings.HasSuffix(keyword, "CS")
}

func codeName(code int) string { return fmt.Sprintf("EPSG:%d", code) }

// wkt returns version 1 text.
func (s system) wkt() string {
	name := cmp.Or(s.name, "unknown")
	if s.name == "" && s.code != 0 {
		name, s.base.name = codeName(s.code), cmp.Or(s.base.name, codeName(s.base.code))
	}
	var text string
	switch {
	case !s.defined() && s.code != 0:
		text = element("LOCAL_CS", codeName(s.code), s.code, unitWKT(s.unit))
	case !s.defined():
		text = element("LOCAL_CS", name, 0, unitWKT(s.unit))
	case s.geographic:
		text = s.base.wkt()
	default:
		parts := []string{s.base.wkt(), element("PROJECTION", s.method.name, 0)}
		for _, slot := range s.method.slots {
			parts = append(parts, element("PARAMETER", slot.name, 0, decimal(s.parameters[slot.role])))
		}
		parts = append(parts, unitWKT(s.unit))
		for _, initial := range s.axes {
			parts = append(parts, element("AXIS", compassNames[initial]+"ing", 0, strings.ToUpper(compassNames[initial])))
		}
		text = element("PROJCS", name, s.code, parts...)
	}
	return s.vertical.joinedTo(name, text)
}

var compassNames = map[rune]string{'e': "East", 'n': "North", 'w': "West", 's': "South"}

// joinedTo returns the text of a horizontal system with v added.
func (v vertical) joinedTo(name, horizontal string) string {
	if v.unit == 0 {
		return horizontal
	}
	if v.name == "" && v.code != 0 {
		v.name = codeName(v.code)
	}
	v.name = cmp.Or(v.name, "unknown")
	datum, axis, keyword := element("VERT_DATUM", "unknown", v.datumCode, "2005"), `AXIS["Up",UP]`, "COMPD_CS"
	if v.datumCode == ellipsoidal {
		datum = element("VERT_DATUM", "Ellipsoid", 0, "2002")
	}
	if v.depth {
		axis = `AXIS["Depth",DOWN]`
	}
	heights := element("VERT_CS", v.name, v.code, datum, unitWKT(v.unit), axis)
	if horizontal == "" {
		return heights
	}
	if !isVersion1(horizontal) {
		keyword = "COMPOUNDCRS"
	}
	return element(keyword, name+" + "+v.name, 0, horizontal, heights)
}

func (g geodetic) wkt() string {
	datum := []string{element("SPHEROID", cmp.Or(g.ellipsoidName, "unknown"), 0, decimal(g.semiMajor), decimal(g.inverseFlattening))}
	if g.toWGS84 != nil {
		shift := make([]string, len(g.toWGS84))
		for i, v := range g.toWGS84 {
			shift[i] = decimal(v)
		}
		datum = append(datum, "TOWGS84["+strings.Join(shift, ",")+"]")
	}
	meridian := "Greenwich"
	if g.primeMeridian != 0 {
		meridian = "unknown"
	}
	return element("GEOGCS", cmp.Or(g.name, "unknown"), g.code,
		element("DATUM", cmp.Or(g.datum, "unknown"), g.datumCode, datum...),
		element("PRIMEM", meridian, 0, decimal(g.primeMeridian)),
		element("UNIT", "degree", 0, decimal(degree)))
}

func unitWKT(metres float64) string {
	return element("UNIT", unitName(metres), unitCode(metres), decimal(metres))
}

func element(keyword, name string, code int, parts ...string) string {
	parts = append([]string{quote(name)}, parts...)
	if code != 0 {
		parts = append(parts, fmt.Sprintf(`AUTHORITY["EPSG","%d"]`, code))
	}
	return keyword + "[" + strings.Join(parts, ",") + "]"
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
