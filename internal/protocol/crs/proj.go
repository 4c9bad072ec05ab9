package crs

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Definition is a system as PROJ's programs take it.
type Definition struct {
	Text string
	// NorthFirst is set if they want y before x.
	NorthFirst bool
	// Ellipsoidal is set if z is above the ellipsoid, which the text does not say.
	Ellipsoidal bool
	// ZScale turns z into the z of the text.
	ZScale float64
}

// ForPROJ defines x and y. With heights it defines z too, for which VerticalDatumsDiffer must hold.
func ForPROJ(c *pb.Crs, heights bool) (Definition, error) {
	s, flat := describe(c), Horizontal(c)
	d := Definition{Text: flat.GetWkt(), NorthFirst: s.northFirst, ZScale: s.heightUnit() * GroundOf(c).Up()}
	switch {
	case s.geographic && s.base.grads:
		return d, errors.New("it is in grads")
	case s.code != 0:
		d.Text = codeName(s.code)
	case s.vague || d.Text == "" && !s.defined():
		return d, errors.New("its projection is not known")
	case d.Text == "":
		d.Text = PRJ(flat)
	}
	d.Ellipsoidal = heights && s.vertical.datumCode == ellipsoidal
	if e, ok := first(verticalTable, datumKey(s.vertical.datumCode)); ok && heights {
		v := vertical{code: e.code}.settled()
		d.ZScale /= v.unit
		if v.depth {
			d.ZScale = -d.ZScale
		}
		if s.code != 0 {
			d.Text += fmt.Sprintf("+%d", v.code)
		} else {
			d.Text = v.joinedTo(cmp.Or(s.name, "unknown"), d.Text)
		}
	}
	return d, nil
}

// DatumsDiffer reports whether x and y may need a shift between a and b, beyond a change of projection.
func DatumsDiffer(a, b *pb.Crs) bool { return !describe(a).base.same(describe(b).base) }

// HasVerticalDatum reports whether it is known from where c measures z.
func HasVerticalDatum(c *pb.Crs) bool { return describe(c).vertical.datumCode != 0 }

// VerticalDatumsDiffer reports whether a and b are known to measure z from different levels.
func VerticalDatumsDiffer(a, b *pb.Crs) bool {
	v, w := describe(a).vertical.datumCode, describe(b).vertical.datumCode
	return v != 0 && w != 0 && (v != w || v == ellipsoidal && DatumsDiffer(a, b))
}

// Argument returns c as a word of a command that a message suggests.
func Argument(c *pb.Crs) string {
	if c.GetEpsg() == 0 {
		return "SYSTEM.prj"
	}
	code, _, _ := strings.Cut(Name(c), " ")
	return code
}
