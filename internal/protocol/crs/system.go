package crs

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	pb "github.com/splined/splined/gen/splined/v1"
)

// system is what codes, keys and text all translate to. Zero stands for unknown.
type system struct {
	name       string
	code       int
	geographic bool
	// vague is set for a plane with no projection: a unit, and perhaps a name.
	vague bool
	// axes has the directions of x and y, such as "ws", or is "" for east and north.
	axes string
	// northFirst is set if the definition lists y before x. Files never do, but PROJ follows it.
	northFirst bool
	base       geodetic
	// method is nil for a projection that is not in the table of methods.
	method *method
	// parameters are in degrees and in the system's unit.
	parameters parameters
	// unit is in metres.
	unit     float64
	vertical vertical
}

// geodetic is a geographic system in degrees.
type geodetic struct {
	code, datumCode int
	name, datum     string
	ellipsoid
	primeMeridian float64
	toWGS84       []float64
	// grads is set for the few systems that are not in degrees.
	grads bool
}

type ellipsoid struct {
	ellipsoidName                string
	semiMajor, inverseFlattening float64
}

// setAxes takes the initials of the directions of the first two axes.
func (s *system) setAxes(directions string) {
	s.northFirst = directions == "ne"
	if slices.Contains([]string{"ws", "sw", "wn", "nw", "es", "se"}, directions) && !s.geographic {
		s.axes = directions
	}
}

// unlabelled reports whether nothing is known of x and y but perhaps their unit.
func (s system) unlabelled() bool {
	return s.vague && slices.Contains([]string{"", "unnamed", "unknown"}, fold(s.name))
}

// defined reports whether s can be written out in full, without its code.
func (s system) defined() bool {
	return s.base.semiMajor > 0 && !s.base.grads && (s.geographic || s.method != nil)
}

func (s system) heightUnit() float64 { return cmp.Or(s.vertical.unit, s.unit, 1) }

// byCode returns the short form of a system that has a code.
func (s system) byCode() *pb.Crs {
	c := &pb.Crs{Epsg: int32(s.code)}
	if s.vertical.named() {
		keys := keySet{}
		keys.addVertical(s.vertical)
		keys.storeIn(c, revisionWithHeights)
	}
	return s.withUnits(c)
}

// withUnits fills in the fields that the server reads.
func (s system) withUnits(c *pb.Crs) *pb.Crs {
	c.Geographic = s.geographic
	unit := cmp.Or(s.unit, 1)
	c.MetresPerUnit, c.MetresPerHeightUnit = 0, 0
	if unit != 1 {
		c.MetresPerUnit = unit
	}
	if s.vertical.unit != unit {
		c.MetresPerHeightUnit = s.vertical.unit
	}
	return c
}

func (e ellipsoid) sameShape(f ellipsoid) bool {
	// GRS 1980 and WGS 84 differ by 5e-9 in flattening.
	return near(e.semiMajor, f.semiMajor, 1e-9) && near(e.inverseFlattening, f.inverseFlattening, 1e-9)
}

func near(a, b, relative float64) bool { return math.Abs(a-b) <= relative*math.Abs(a) }

// fold keeps the letters and digits of a name, in lower case.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// foldDatum also drops ESRI's prefix.
func foldDatum(name string) string { return fold(strings.TrimPrefix(name, "D_")) }
