package crs

import (
	"cmp"
	"math"
	"strings"
	"unicode"

	pb "github.com/splined/splined/gen/splined/v1"
)

// system is what codes, keys and text all translate to. Zero stands for unknown.
type system struct {
	name       string
	code       int
	geographic bool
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
}

type ellipsoid struct {
	ellipsoidName                string
	semiMajor, inverseFlattening float64
}

type vertical struct {
	name            string
	code, datumCode int
	unit            float64
}

// defined reports whether s can be written out in full, without its code.
func (s system) defined() bool { return s.base.semiMajor > 0 && (s.geographic || s.method != nil) }

func (s system) heightUnit() float64 { return cmp.Or(s.vertical.unit, s.unit, 1) }

// byCode returns the short form of a system that has a code.
func (s system) byCode() *pb.Crs {
	c := &pb.Crs{Epsg: int32(s.code)}
	if s.vertical.code != 0 || s.vertical.name != "" {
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
	if unit != 1 {
		c.MetresPerUnit = unit
	}
	if s.vertical.unit != unit {
		c.MetresPerHeightUnit = s.vertical.unit
	}
	return c
}

func (s system) sameHorizontal(t system) bool {
	switch {
	case s.geographic != t.geographic || !near(s.unit, t.unit, 1e-9):
		return false
	case s.code != 0 && t.code != 0:
		return s.code == t.code
	case !s.defined() || !t.defined():
		return s.name != "" && fold(s.name) == fold(t.name)
	case s.method != t.method || !s.base.same(t.base):
		return false
	}
	p, q := s.parameters.ordered(), t.parameters.ordered()
	for r := range p {
		// Writers round false origins to a millimetre, and angles to nine decimals.
		tolerance := 1e-8
		if role(r).isLength() {
			tolerance = 1e-3
		}
		if !(math.Abs(p[r]-q[r]) <= tolerance) {
			return false
		}
	}
	return true
}

func (g geodetic) same(h geodetic) bool {
	if g.datumCode != 0 && h.datumCode != 0 {
		return g.datumCode == h.datumCode
	}
	return foldDatum(g.datum) == foldDatum(h.datum) && g.primeMeridian == h.primeMeridian && g.sameShape(h.ellipsoid)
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
