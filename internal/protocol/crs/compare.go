package crs

import (
	"cmp"
	"fmt"
	"math"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Same reports whether coordinates in a and in b can be mixed, however each was written down.
func Same(a, b *pb.Crs) bool { return Difference(a, b) == "" }

// Difference names the part in which a and b differ, or is "". What only one of them names is no
// difference, but for the unit and the direction of z.
func Difference(a, b *pb.Crs) string {
	switch {
	case proto.Equal(a, b):
		return ""
	case a == nil || b == nil:
		return "only one names a system"
	}
	s, t := describe(a), describe(b)
	return cmp.Or(s.horizontalDifference(t), s.verticalDifference(t))
}

// Join returns all that is known of a system from two descriptions that are the Same. Either may be nil.
func Join(a, b *pb.Crs) *pb.Crs {
	if a == nil || b == nil || proto.Equal(a, b) {
		return cmp.Or(a, b)
	}
	s, t := describe(a), describe(b)
	heights := s.vertical
	if t.vertical.fullness() > heights.fullness() {
		heights = t.vertical
	}
	if t.fullness() > s.fullness() {
		a, s = b, t
	}
	if heights.fullness() > s.vertical.fullness() {
		return withVertical(a, heights)
	}
	return a
}

// Complete adds to a file's own system what it lacks and the given one has. If the two contradict
// each other, it names the part that differs. Either may be nil.
func Complete(own, given *pb.Crs) (completed *pb.Crs, difference string) {
	if own == nil || given == nil {
		return cmp.Or(own, given), ""
	}
	s, t := describe(own), describe(given)
	if s.vague && !t.vague {
		s.name = "" // A name alone cannot be checked.
	}
	difference = s.horizontalDifference(t)
	if HasVertical(own) && HasVertical(given) {
		difference = cmp.Or(difference, s.verticalDifference(t))
	}
	return Join(given, own), difference
}

// Labelled reports whether c says more of x and y than their unit.
func Labelled(c *pb.Crs) bool { return c != nil && !describe(c).unlabelled() }

func firstTrue(conditions ...bool) int {
	for i, condition := range conditions {
		if condition {
			return i
		}
	}
	return len(conditions)
}

func (s system) fullness() int { return -firstTrue(s.code != 0, !s.vague, !s.unlabelled()) }

func (v vertical) fullness() int {
	return -firstTrue(v.code != 0, v.datumCode != 0, v.name != "", v.unit != 0)
}

func differ(part string, a, b any) string { return fmt.Sprintf("%s: %v against %v", part, a, b) }

func describeUnit(metres float64) string {
	if name := unitName(metres); name != "unknown" {
		return name
	}
	return fmt.Sprintf("%.10g m", metres)
}

func (s system) describeUnit() string {
	if s.geographic {
		return map[bool]string{false: "degree", true: "grad"}[s.base.grads]
	}
	return describeUnit(s.unit)
}

func (s system) horizontalDifference(t system) string {
	switch {
	case s.unlabelled() && s.unit == 1 || t.unlabelled() && t.unit == 1:
		return ""
	case s.describeUnit() != t.describeUnit():
		return differ("the unit of x and y differs", s.describeUnit(), t.describeUnit())
	case s.unlabelled() || t.unlabelled() || s.code != 0 && s.code == t.code:
		return ""
	case s.base.datumCode != 0 && t.base.datumCode != 0 && s.base.datumCode != t.base.datumCode,
		s.defined() && t.defined() && !s.base.same(t.base):
		return differ("the datum differs", s.base.describe(), t.base.describe())
	case !s.defined() || !t.defined():
		if (s.code == 0 || t.code == 0) && s.name != "" && fold(s.name) == fold(t.name) {
			return ""
		}
		return "the projection differs"
	case s.method != t.method:
		return differ("the projection differs", s.method.name, t.method.name)
	case s.axes != t.axes:
		return "the axes point different ways"
	case s.geographic:
		return ""
	}
	p, q := s.parameters.ordered(), t.parameters.ordered()
	for _, slot := range s.method.slots {
		// Writers round false origins to a millimetre, and angles to nine decimals.
		gap, tolerance := p[slot.role]-q[slot.role], 1e-8
		if slot.role.isLength() {
			tolerance = 1e-3
		} else {
			gap = math.Remainder(gap, 360)
		}
		if !(math.Abs(gap) <= tolerance) {
			return differ("the projection's "+slot.name+" differs", decimal(p[slot.role]), decimal(q[slot.role]))
		}
	}
	return ""
}

func (g geodetic) same(h geodetic) bool {
	if g.datumCode != 0 && h.datumCode != 0 {
		return g.datumCode == h.datumCode
	}
	return foldDatum(g.datum) == foldDatum(h.datum) && g.primeMeridian == h.primeMeridian && g.sameShape(h.ellipsoid)
}

func (g geodetic) describe() string { return fmt.Sprintf("%.60q", cmp.Or(g.datum, g.name, "unknown")) }

func (s system) verticalDifference(t system) string {
	v, w := s.vertical, t.vertical
	switch {
	case !near(s.heightUnit(), t.heightUnit(), feetAlike):
		return differ("the unit of height differs", describeUnit(s.heightUnit()), describeUnit(t.heightUnit()))
	case v.depth != w.depth:
		return "one has heights and the other depths"
	case v.datumCode != 0 && w.datumCode != 0 && v.datumCode != w.datumCode,
		(v.datumCode == 0 || w.datumCode == 0) && v.code != 0 && w.code != 0 && v.code != w.code:
		return differ("the vertical datum differs", v.describe(), w.describe())
	}
	return ""
}

func (v vertical) describe() string {
	if v.datumCode == ellipsoidal {
		return "the ellipsoid"
	}
	return codeName(cmp.Or(v.code, v.datumCode))
}
