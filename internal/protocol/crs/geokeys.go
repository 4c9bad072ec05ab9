package crs

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
)

// textPrefix starts a citation that holds well-known text. ESRI began this, and GDAL follows.
const textPrefix = "ESRI PE String = "

// FromGeoKeys reads the keys of a GeoTIFF or LAS file. It returns nil if they name
// no system and no unit but the metre.
func FromGeoKeys(g GeoKeys) *pb.Crs {
	keys := g.decode()
	s := keys.system()
	c := &pb.Crs{Epsg: int32(s.code)}
	text, hasText := strings.CutPrefix(keys[keyProjectedName].text, textPrefix)
	if hasText && s.code == 0 && !s.defined() {
		if c, err := FromWKT(text); err == nil {
			return c
		}
	}
	switch {
	case s.code != 0:
		maps.DeleteFunc(keys, func(key int, _ keyValue) bool { return key < keyVertical })
		if !s.vertical.named() {
			return s.withUnits(c)
		}
	case s.vague && s.unit == 1 && s.heightUnit() == 1 && !s.vertical.named():
		return nil
	}
	delete(keys, keyRasterType)
	keys.storeIn(c, int(g.Directory[2]))
	return s.withUnits(c)
}

// ToGeoKeys returns the keys of a raster whose tie points are at the corners of its cells.
// They are empty for nil.
func ToGeoKeys(c *pb.Crs) GeoKeys {
	if c == nil {
		return GeoKeys{}
	}
	s, keys, revision := describe(c), keysOf(c), 0
	if len(keys) > 0 {
		revision = int(c.GetGeoKeys()[2])
	}
	maps.DeleteFunc(keys, func(key int, _ keyValue) bool { return key >= keyVertical })
	switch {
	case s.code != 0 && s.geographic:
		keys.setShort(keyModel, modelGeographic)
		keys.setCode(keyGeographic, s.code)
	case s.code != 0:
		keys.setShort(keyModel, modelProjected)
		keys.setCode(keyProjected, s.code)
	case keys.code(keyProjected) != 0 && s.defined() && s.method.transform != 0:
		// From revision 1 on, GDAL would let the code win over the unit that the keys give it.
		keys = keySet{}
		keys.addDefinition(s)
	case len(keys) > 0:
	case s.defined() && (s.geographic || s.method.transform != 0):
		keys.addDefinition(s)
	case c.GetWkt() != "":
		keys.setShort(keyModel, userDefined)
		keys.setText(keyProjectedName, textPrefix+c.GetWkt())
	case s.geographic:
		keys.setShort(keyModel, modelGeographic)
	default:
		keys.addUnit(s.unit)
	}
	// GDAL would make a compound system of a unit that says nothing new.
	if s.vertical.named() || s.heightUnit() != s.unit {
		keys.addVertical(s.vertical)
		revision = revisionWithHeights
	}
	keys.setShort(keyRasterType, pixelIsArea)
	return keys.encode(revision)
}

func (k keySet) system() system {
	s := system{base: k.geodetic(), parameters: unset, unit: 1}
	model := k[keyModel].short
	projected := k.code(keyProjected)+k.code(keyProjection)+k.code(keyTransform) != 0
	s.geographic = model == modelGeographic || model == 0 && !projected && k.code(keyGeographic) != 0
	if s.geographic {
		s.code, s.name = k.code(keyGeographic), s.base.name
	} else {
		k.readProjection(&s)
	}
	s.vague = !s.geographic && !projected
	s.vertical = vertical{
		name: k[keyVerticalName].text, code: k.code(keyVertical), datumCode: k.code(keyVerticalDatum), unit: lengthUnits[k.code(keyVerticalUnit)],
	}.settled()
	return s
}

func (k keySet) readProjection(s *system) {
	size, _ := k.double(keyUnitSize)
	unit := cmp.Or(lengthUnits[k.code(keyUnit)], exactUnit(size))
	s.code = k.code(keyProjected)
	known, ok := lookUp(s.code)
	s.unit = cmp.Or(unit, known.unit, 1)
	if ok && s.unit != known.unit {
		s.code = 0 // The keys override the code's unit, so it is another system.
	}
	s.name = cmp.Or(cited(k[keyCitation].text, "PCS Name"), cited(k[keyProjectedName].text, "PCS Name"), known.name)
	s.axes = known.axes
	switch projection := k.code(keyProjection); {
	case known.defined():
		s.base, s.method, s.parameters = known.base, known.method, known.parameters.inUnit(s.unit/known.unit)
	case projection > 16000 && projection <= 16160 && projection%100 <= 60:
		s.method, s.parameters = transverseMercator, utm(projection%100, projection > 16100).inUnit(s.unit)
	default:
		s.method = methodByTransform(k.code(keyTransform))
		if _, has := k.double(spellings[parallel1].keys...); has && s.method == mercator {
			s.method = mercatorParallel
		}
		if s.method == southOriented {
			s.axes = "ws"
		}
		if s.method != nil {
			for _, slot := range s.method.slots {
				if v, has := k.double(slices.Concat([]int{slot.key}, spellings[slot.role].keys)...); has {
					s.parameters[slot.role] = v
				}
			}
		}
	}
}

func (k keySet) geodetic() geodetic {
	citation := k[keyGeographicName].text
	g := geodetic{code: k.code(keyGeographic), datumCode: k.code(keyDatum), name: cited(citation, "GCS Name")}
	g.grads = k.code(keyAngleUnit) == unitGrad
	if unit := k.code(keyAngleUnit); unit != 0 && unit != unitDegree && unit != 9122 && !g.grads {
		return g
	}
	g.ellipsoid = ellipsoids[k.code(keyEllipsoid)]
	if strings.Contains(citation, " = ") {
		g.datum, g.ellipsoidName = cited(citation, "Datum"), cmp.Or(cited(citation, "Ellipsoid"), g.ellipsoidName)
	}
	if a, has := k.double(keySemiMajor); has {
		g.semiMajor = a
		g.inverseFlattening, _ = k.double(keyInverseFlattening)
		if b, has := k.double(keySemiMinor); has && b != a {
			g.inverseFlattening = a / (a - b)
		}
	}
	g.primeMeridian, _ = k.double(keyPrimeMeridian)
	g.toWGS84 = k[keyToWGS84].doubles
	return completed(g)
}

// cited returns a field of "GCS Name = A|Datum = B|", or the whole of a plain citation.
func cited(citation, field string) string {
	if !strings.Contains(citation, " = ") {
		return strings.TrimSuffix(citation, "|")
	}
	_, rest, _ := strings.Cut(citation, field+" = ")
	value, _, _ := strings.Cut(rest, "|")
	return value
}

func (k keySet) addDefinition(s system) {
	g := s.base
	k.setShort(keyModel, modelGeographic)
	k.setCode(keyGeographic, g.code)
	k.setShort(keyAngleUnit, unitDegree)
	if g.code == 0 {
		k.setText(keyGeographicName, "GCS Name = "+g.name+"|Datum = "+g.datum+"|Ellipsoid = "+g.ellipsoidName+"|")
		k.setCode(keyDatum, g.datumCode)
		k.setShort(keyEllipsoid, userDefined)
		k.setDoubles(keyPrimeMeridian, g.primeMeridian)
	}
	k.setDoubles(keySemiMajor, g.semiMajor)
	if g.inverseFlattening != 0 {
		k.setDoubles(keyInverseFlattening, g.inverseFlattening)
	} else {
		k.setDoubles(keySemiMinor, g.semiMajor)
	}
	if g.toWGS84 != nil {
		k.setDoubles(keyToWGS84, g.toWGS84...)
	}
	if s.geographic {
		return
	}
	k.setShort(keyModel, modelProjected)
	k.setText(keyCitation, s.name)
	k.setShort(keyProjected, userDefined)
	k.setShort(keyProjection, userDefined)
	k.setShort(keyTransform, s.method.transform)
	k.addUnit(s.unit)
	for _, slot := range s.method.slots {
		k.setDoubles(slot.key, s.parameters[slot.role])
	}
}

func (k keySet) addUnit(metres float64) {
	k.setCode(keyUnit, unitCode(metres))
	if unitCode(metres) == 0 {
		k.setDoubles(keyUnitSize, metres)
	}
}

func (k keySet) addVertical(v vertical) {
	k.setCode(keyVertical, v.code)
	k.setText(keyVerticalName, v.name)
	if v.code == 0 && v.datumCode != ellipsoidal {
		k.setCode(keyVerticalDatum, v.datumCode)
	}
	if v.unit != (vertical{code: v.code}).settled().unit {
		k.setCode(keyVerticalUnit, unitCode(v.unit))
	}
}
