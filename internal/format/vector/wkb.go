package vector

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/splined/splined/pkg/core/geom"
)

// The types of well-known binary. Those after them, up to wkbMultiSurface, may hold arcs.
const (
	wkbPoint = 1 + iota
	wkbLineString
	wkbPolygon
	wkbMultiPoint
	wkbMultiLineString
	wkbMultiPolygon
	wkbCollection
	wkbMultiSurface = 12
)

var errCurves = errors.New("its geometry is of a curved type")

// addBlob adds a GeoPackage geometry: a header, an envelope and well-known binary.
func (r *record) addBlob(blob []byte) error {
	c := &cursor{rest: blob}
	header := c.take(8)
	envelope := int(header[3] >> 1 & 7)
	if string(header[:2]) != "GP" || envelope > 4 {
		return errors.New("its geometry is not in GeoPackage's format")
	}
	c.take([...]int{0, 32, 48, 48, 64}[envelope])
	r.addWKB(c, 0)
	return c.err
}

func (r *record) addWKB(c *cursor, depth int) {
	c.order = le
	if c.take(1)[0] == 0 {
		c.order = binary.BigEndian
	}
	// ISO adds 1000 for z and 2000 for m; older writers set the two top bits.
	code := c.uint32()
	iso := code &^ (3 << 30)
	hasZ, hasM := code&(1<<31) != 0 || iso/1000&1 != 0, code&(1<<30) != 0 || iso/1000&2 != 0
	switch kind := iso % 1000; {
	case iso >= 4000 || kind == 0 || kind > wkbMultiSurface:
		c.stop(fmt.Errorf("its geometry is of the type %d, which is neither lines nor polygons", code))
	case kind > wkbCollection:
		c.stop(errCurves)
	case kind == wkbPoint:
		c.path(1, hasZ, hasM)
		r.hasPoints = true
	case kind == wkbLineString:
		r.lines = append(r.lines, c.path(c.uint32(), hasZ, hasM))
	case kind == wkbPolygon:
		var rings [][]geom.Point3
		for left := c.uint32(); left > 0 && c.err == nil; left-- {
			rings = append(rings, c.path(c.uint32(), hasZ, hasM))
		}
		r.ringSets = append(r.ringSets, rings)
	case depth == maxDepth:
		c.stop(errors.New("its collections are nested too deeply"))
	default:
		for left := c.uint32(); left > 0 && c.err == nil; left-- {
			r.addWKB(c, depth+1)
		}
	}
}
