package crs

import (
	"maps"
	"math"
	"slices"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
)

// The keys of GeoTIFF 1.1. Those of projection parameters are in the table of methods.
const (
	keyModel             = 1024
	keyRasterType        = 1025
	keyCitation          = 1026
	keyGeographic        = 2048
	keyGeographicName    = 2049
	keyDatum             = 2050
	keyAngleUnit         = 2054
	keyEllipsoid         = 2056
	keySemiMajor         = 2057
	keySemiMinor         = 2058
	keyInverseFlattening = 2059
	keyPrimeMeridian     = 2061
	keyToWGS84           = 2062
	keyProjected         = 3072
	keyProjectedName     = 3073
	keyProjection        = 3074
	keyTransform         = 3075
	keyUnit              = 3076
	keyUnitSize          = 3077
	keyVertical          = 4096
	keyVerticalName      = 4097
	keyVerticalDatum     = 4098
	keyVerticalUnit      = 4099

	modelProjected  = 1
	modelGeographic = 2
	pixelIsArea     = 1
	pixelIsPoint    = 2
	unitDegree      = 9102
	unitGrad        = 9105
	userDefined     = 32767

	// GDAL reports a vertical system only from this minor revision on.
	revisionWithHeights = 1

	inDoubles = 34736
	inASCII   = 34737

	// These keep every offset within 16 bits.
	maxKeys, maxKeyDoubles, maxKeyText = 64, 16, 1 << 15
)

// GeoKeys are the three tags in which GeoTIFF and LAS keep a system.
type GeoKeys struct {
	Directory []uint16
	Doubles   []float64
	ASCII     string
}

// PixelIsPoint reports whether a raster's tie points are at the centres of its cells.
func (g GeoKeys) PixelIsPoint() bool { return g.decode()[keyRasterType].short == pixelIsPoint }

// HasVertical reports whether the keys name a vertical system. Only then does a raster's
// third pixel scale apply to its heights.
func (g GeoKeys) HasVertical() bool {
	_, has := g.decode()[keyVertical]
	return has
}

// keySet is a decoded directory.
type keySet map[int]keyValue

// keyValue holds one of its three fields.
type keyValue struct {
	short   int
	doubles []float64
	text    string
}

func isCode(v int) bool { return v > 0 && v < userDefined }

// decode skips keys that point outside the tags, as other readers do.
//
//	version revision minor count | key location count value-or-offset | ...
func (g GeoKeys) decode() keySet {
	keys, textLeft := keySet{}, maxKeyText
	for i := 4; i+4 <= len(g.Directory) && i <= 4*int(g.Directory[3]) && len(keys) < maxKeys; i += 4 {
		key, location, count, at := int(g.Directory[i]), g.Directory[i+1], int(g.Directory[i+2]), int(g.Directory[i+3])
		switch {
		case key < keyModel || key > keyVerticalUnit:
		case location == 0:
			keys.setShort(key, at)
		case location == inDoubles && count > 0 && count <= maxKeyDoubles && at+count <= len(g.Doubles):
			keys.setDoubles(key, g.Doubles[at:at+count]...)
		case location == inASCII && at < len(g.ASCII) && count <= textLeft:
			text, _, _ := strings.Cut(g.ASCII[at:min(at+count, len(g.ASCII))], "\x00")
			keys.setText(key, strings.TrimSuffix(text, "|"))
			textLeft -= count
		}
	}
	return keys
}

func (k keySet) encode(revision int) GeoKeys {
	g := GeoKeys{Directory: []uint16{1, 1, uint16(revision), uint16(len(k))}}
	for _, key := range slices.Sorted(maps.Keys(k)) {
		v := k[key]
		location, count, at := 0, 1, v.short
		if v.doubles != nil {
			location, count, at = inDoubles, len(v.doubles), len(g.Doubles)
			g.Doubles = append(g.Doubles, v.doubles...)
		} else if v.text != "" {
			location, count, at = inASCII, len(v.text)+1, len(g.ASCII)
			g.ASCII += v.text + "|"
		}
		g.Directory = append(g.Directory, uint16(key), uint16(location), uint16(count), uint16(at))
	}
	return g
}

func (k keySet) storeIn(c *pb.Crs, revision int) {
	g := k.encode(revision)
	c.GeoDoubles, c.GeoAscii = g.Doubles, g.ASCII
	for _, v := range g.Directory {
		c.GeoKeys = append(c.GeoKeys, uint32(v))
	}
}

func keysOf(c *pb.Crs) keySet {
	g := GeoKeys{Doubles: c.GetGeoDoubles(), ASCII: c.GetGeoAscii()}
	for _, v := range c.GetGeoKeys() {
		g.Directory = append(g.Directory, uint16(min(v, math.MaxUint16)))
	}
	return g.decode()
}

func (k keySet) setShort(key, v int)              { k[key] = keyValue{short: v} }
func (k keySet) setDoubles(key int, v ...float64) { k[key] = keyValue{doubles: v} }

// setCode marks the key as user-defined if there is no code.
func (k keySet) setCode(key, code int) {
	if !isCode(code) {
		code = userDefined
	}
	k.setShort(key, code)
}

func (k keySet) setText(key int, text string) {
	if text != "" {
		k[key] = keyValue{text: strings.ToValidUTF8(text[:min(len(text), maxKeyText)], "?")}
	}
}

// code returns a key's EPSG code, or 0.
func (k keySet) code(key int) int {
	if v := k[key].short; isCode(v) {
		return v
	}
	return 0
}

// double returns the value of the first of the keys that is there.
func (k keySet) double(keys ...int) (float64, bool) {
	for _, key := range keys {
		if v := k[key].doubles; v != nil {
			return v[0], true
		}
	}
	return 0, false
}
