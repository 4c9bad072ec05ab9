package crs

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
)

var (
	projectedKeywords  = []string{"PROJCS", "PROJCRS", "PROJECTEDCRS"}
	geographicKeywords = []string{"GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS", "BASEGEOGCRS", "BASEGEODCRS"}
	localKeywords      = []string{"LOCAL_CS", "ENGCRS", "ENGINEERINGCRS", "GEOCCS", "DERIVEDPROJCRS"}
	verticalKeywords   = []string{"VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"}
	wrapperKeywords    = []string{"COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS"}
	unitKeywords       = []string{"UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"}
)

// FromWKT reads well-known text of version 1 or 2, or ESRI's. Blank text gives nil.
func FromWKT(text string) (*pb.Crs, error) {
	text, _, _ = strings.Cut(text, "\x00")
	text = strings.ToValidUTF8(strings.Trim(text, "\ufeff \t\r\n'"), "?")
	if text == "" {
		return nil, nil
	}
	root, err := parseWKT(text)
	var s system
	if err == nil {
		s, err = root.system()
	}
	if err != nil {
		return nil, fmt.Errorf("the coordinate system's well-known text is unreadable: %w", err)
	}
	if s.code == 0 {
		s.code = identify(s)
	}
	// Where a code alone would lose the name, the text is not redundant.
	if known, _ := lookUp(s.code); s.code != 0 && (known.name != "" || s.name == codeName(s.code)) {
		s.geographic = known.geographic
		return s.byCode(), nil
	}
	return s.withUnits(&pb.Crs{Epsg: int32(s.code), Wkt: root.String()}), nil
}

func parseSystem(text string) (system, error) {
	root, err := parseWKT(text)
	if err != nil {
		return system{}, err
	}
	return root.system()
}

// component finds a system, also inside compound and bound ones.
func (n *node) component(keywords []string) *node {
	found := n.child(keywords...)
	for _, wrapper := range n.all(wrapperKeywords...) {
		found = cmp.Or(found, wrapper.component(keywords))
	}
	return found
}

// unit returns metres or radians, or 0.
func (n *node) unit() float64 {
	return cmp.Or(n.child(unitKeywords...), n.child("AXIS").child(unitKeywords...)).number(1)
}

func (n *node) horizontal() *node {
	return cmp.Or(n.component(projectedKeywords), n.component(geographicKeywords), n.component(localKeywords))
}

// directions returns the initials of the directions of the axes. Near a pole they run along meridians, and only their names tell.
func (n *node) directions() (initials string) {
	axes := n.all("AXIS")
	for _, axis := range axes[:min(len(axes), 2)] {
		initials += strings.ToLower(axis.value(1) + "?")[:1]
	}
	if (initials == "nn" || initials == "ss") && (strings.HasPrefix(fold(axes[0].name()), "n")) {
		return "ne"
	}
	return initials
}

func (n *node) system() (system, error) {
	heights := n.component(verticalKeywords)
	horizontal := n.horizontal()
	if horizontal == nil && heights == nil {
		return system{}, errors.New("it names no coordinate system")
	}
	s := system{name: horizontal.name(), code: horizontal.code(), parameters: unset, unit: cmp.Or(exactUnit(horizontal.unit()), 1)}
	switch {
	case horizontal == nil:
		s.vague = true
	case horizontal == n.component(projectedKeywords):
		s.base = horizontal.child(geographicKeywords...).geodetic()
		s.method, s.parameters = horizontal.projection(s.unit)
		if s.method == southOriented {
			s.axes = "ws"
		}
		if known, ok := lookUp(s.code); ok && known.unit != s.unit && horizontal.unit() != 0 {
			s.code = 0 // The unit was changed and the code left behind.
		}
	case horizontal == n.component(geographicKeywords) && !strings.EqualFold(horizontal.child("CS").name(), "Cartesian"):
		s.geographic, s.base, s.unit = true, horizontal.geodetic(), 1
	case s.name != codeName(s.code):
		s.code, s.vague = 0, true
	}
	s.setAxes(horizontal.directions())
	s.vertical = heights.vertical().settled()
	return s, nil
}

func (n *node) vertical() vertical {
	datum := n.child("VERT_DATUM", "VDATUM", "ENSEMBLE")
	v := vertical{name: n.name(), code: n.code(), unit: exactUnit(n.unit()), datumCode: datum.code(), depth: n.directions() == "d"}
	if e, ok := first(verticalTable, nameKey(datum.name())); ok && v.datumCode == 0 {
		v.datumCode = e.field(0)
	}
	// ESRI names a horizontal datum for heights above its ellipsoid; version 1 has a type for them.
	if n.child("DATUM") != nil || datum.value(1) == "2002" {
		v.code, v.datumCode = 0, ellipsoidal
	}
	for _, parameter := range n.all("PARAMETER") {
		v.depth = v.depth || fold(parameter.name()) == "direction" && parameter.number(1) < 0
	}
	return v
}

// geodetic leaves the ellipsoid out where the rest would not describe the system.
func (n *node) geodetic() geodetic {
	datum := n.child("DATUM", "ENSEMBLE", "GEODETICDATUM", "TRF")
	g := geodetic{code: n.code(), name: n.name(), datum: datum.name(), datumCode: datum.code()}
	meridian := n.child("PRIMEM", "PRIMEMERIDIAN")
	angle := cmp.Or(n.unit(), meridian.unit(), degree)
	g.grads = near(0.9*degree, angle, 1e-6)
	if !g.grads && !near(degree, angle, 1e-6) || n.child("DERIVINGCONVERSION") != nil {
		return g
	}
	shape := datum.child("SPHEROID", "ELLIPSOID")
	g.ellipsoid = ellipsoid{shape.name(), shape.number(1) * cmp.Or(shape.unit(), 1), shape.number(2)}
	g.primeMeridian = meridian.number(1)
	if shift := datum.child("TOWGS84"); shift != nil {
		for i := range 7 {
			g.toWGS84 = append(g.toWGS84, shift.number(i))
		}
	}
	return completed(g)
}

// projection returns a nil method for a projection that the table cannot express.
func (n *node) projection(unit float64) (*method, parameters) {
	holder := cmp.Or(n.child("CONVERSION"), n)
	m, p := methodByName(holder.child("PROJECTION", "METHOD").name()), unset
	for _, parameter := range holder.all("PARAMETER") {
		r, ok := roleByName(parameter.name())
		if !ok && m == webMercator && parameter.number(1) == 0 {
			continue
		} else if !ok {
			return nil, unset
		}
		p[r] = parameter.number(1)
		if own := parameter.unit(); own != 0 && r.isLength() {
			p[r] *= exactUnit(own) / unit
		} else if own != 0 && r != scale && !near(degree, own, 1e-9) {
			p[r] *= own / degree
		}
	}
	if m == lambertConic && p[parallel2] == 0 && p[parallel1] == p[latitude] {
		m, p[parallel1] = lambertOneParallel, 0 // ESRI has one name for both.
	}
	if m == polarStereographic && p[latitude] == 0 {
		p[latitude], p[parallel1] = p[parallel1], 0
	}
	if extension := n.child("EXTENSION").value(1); m == mercator && strings.Contains(extension, "+a=6378137 +b=6378137") {
		return webMercator, p // Version 1 has no name for it.
	}
	if m == obliqueMercator && p[gridAngle] == 0 {
		p[gridAngle] = p[azimuth]
	}
	if m == nil || !m.takes(p) || n.child("EXTENSION") != nil {
		return nil, unset
	}
	return m, p
}
