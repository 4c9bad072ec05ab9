package vector

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

// geoJSON reads a collection, a feature or a bare geometry, or a sequence or array of them.
type geoJSON struct {
	scanner
	out *collector
}

func (c *collector) readGeoJSON(file io.Reader) error {
	decoded, err := textenc.NewReader(file)
	if err != nil {
		return err
	}
	g := geoJSON{out: c}
	if g.text, err = io.ReadAll(decoded); err != nil {
		return err
	}
	if first := g.peek(); first == 0 {
		return errors.New("the file is empty")
	} else if first != '{' && first != '[' {
		return convertFirst("in a format unknown here", c.name)
	}
	for g.peek() != 0 {
		if g.peek() == '[' {
			g.array(g.feature)
		} else {
			g.feature()
		}
	}
	c.MayBeDegrees = c.CRS == nil && c.every(func(v geom.Point3) bool { return v.X > -180.001 && v.X < 360.001 && math.Abs(v.Y) < 90.001 })
	return g.err
}

// feature reads an object that is a record, or a collection of them.
func (g *geoJSON) feature() {
	var r record
	if isCollection := g.members(&r); isCollection {
		return
	}
	err := g.err
	g.err = nil // it comes back with the feature's number
	g.stop(g.out.add(&r, err))
}

// members adds an object's geometry and attributes to r. Members come in any order.
func (g *geoJSON) members(r *record) (isCollection bool) {
	var kind, id string
	var positions *nested
	g.object(func(key string) {
		switch strings.ToLower(key) {
		case "type":
			kind = g.value()
		case "id":
			id = g.value()
		case "features":
			isCollection = true
			g.array(g.feature)
		case "geometry":
			g.members(r)
		case "geometries":
			g.array(func() { g.members(r) })
		case "coordinates":
			positions = new(g.coordinates())
		case "properties":
			if g.peek() != '{' { // some languages write an empty map as []
				g.value()
				return
			}
			g.object(func(name string) { r.attributes = append(r.attributes, attribute{name, g.value()}) })
		case "crs":
			g.system()
			isCollection = isCollection || g.err != nil // no feature is at fault
		case "arcs":
			isCollection = true
			g.stop(convertFirst("TopoJSON", g.out.name))
		case "paths", "rings":
			g.stop(convertFirst("Esri JSON", g.out.name))
		default:
			g.value()
		}
	})
	if id != "" {
		r.attributes = append(r.attributes, attribute{"id", id})
	}
	if positions != nil {
		g.stop(r.addGeometry(kind, *positions))
	} else if lower := strings.ToLower(kind); strings.HasSuffix(lower, "linestring") || strings.HasSuffix(lower, "polygon") {
		g.stop(fmt.Errorf(`the %.40s has no "coordinates"`, kind))
	}
	return isCollection
}

// nested is an array of positions (depth 1), or of arrays of a lower depth. A lone position has
// depth 0, and so has an array that holds no position at all.
type nested struct {
	depth  int
	path   []geom.Point3
	arrays []nested
}

func (g *geoJSON) coordinates() nested {
	n, position, numbers := g.coordinateArray()
	if numbers > 0 {
		n.path = []geom.Point3{position}
	}
	return n
}

func (g *geoJSON) coordinateArray() (n nested, position geom.Point3, numbers int) {
	xyz := [3]float64{2: math.NaN()}
	g.array(func() {
		if g.peek() != '[' {
			if v := g.number(numbers >= 2); numbers < len(xyz) {
				xyz[numbers] = v
			}
			numbers++
			return
		}
		inner, position, count := g.coordinateArray()
		if count == 0 && inner.depth == 0 {
			return
		}
		if n.depth != 0 && n.depth != inner.depth+1 {
			g.stop(errors.New("the coordinates are nested unevenly"))
		}
		n.depth = inner.depth + 1
		if count > 0 {
			n.path = append(n.path, position)
		} else {
			n.arrays = append(n.arrays, inner)
		}
	})
	if numbers == 1 || numbers > 0 && n.depth > 0 {
		g.stop(errors.New("a position must be two or more numbers"))
	}
	return n, geom.Point3{X: xyz[0], Y: xyz[1], Z: xyz[2]}, numbers
}

// number also takes a number in quotes, and null if it is optional.
func (g *geoJSON) number(optional bool) float64 {
	start := g.at
	v, length := textenc.ScanFloat(g.text[start:], '.')
	if length > 0 {
		g.at += length
		return v
	}
	text := strings.TrimSpace(g.value())
	if text == "" && optional {
		return math.NaN()
	}
	v, ok := textenc.ParseFloat([]byte(text))
	if !ok && g.err == nil {
		g.at = start
		g.expected("a number")
	}
	return v
}

func (n nested) paths() (paths [][]geom.Point3) {
	for _, inner := range n.arrays {
		paths = append(paths, inner.path)
	}
	return paths
}

func (r *record) addGeometry(kind string, n nested) error {
	switch name := strings.ToLower(kind); {
	case name == "point" || name == "multipoint":
		r.hasPoints = true
	case n.depth == 0 && n.path == nil: // empty
	case name == "linestring" && n.depth == 1:
		r.lines = append(r.lines, n.path)
	case name == "multilinestring" && n.depth == 2:
		r.lines = append(r.lines, n.paths()...)
	case name == "polygon" && n.depth == 2:
		r.ringSets = append(r.ringSets, n.paths())
	case name == "multipolygon" && n.depth == 3:
		for _, polygon := range n.arrays {
			r.ringSets = append(r.ringSets, polygon.paths())
		}
	default:
		return fmt.Errorf("GeoJSON has no geometry of the type %.40q whose coordinates are nested %d deep", kind, n.depth+1)
	}
	return nil
}

// system reads the "crs" member of the 2008 specification.
func (g *geoJSON) system() {
	var name string
	var find func(key string)
	find = func(key string) {
		if g.peek() == '{' {
			g.object(find)
		} else if value := g.value(); key == "name" || key == "code" || key == "href" {
			name = cmp.Or(name, value)
		}
	}
	find("name")
	if name == "" {
		return
	}
	system, err := parseSystemName(name)
	if err == nil && g.out.CRS != nil && !crs.Same(g.out.CRS, system) {
		err = fmt.Errorf("the file is in both %s and %s", crs.Name(g.out.CRS), crs.Name(system))
	}
	g.out.CRS = system
	g.stop(err)
}

// parseSystemName reads well-known text, or EPSG codes alone or in an OGC URN or address.
func parseSystemName(name string) (*pb.Crs, error) {
	if strings.Contains(name, "[") {
		return crs.FromWKT(name)
	}
	var codes []string
	for part := range strings.SplitSeq(strings.ToUpper(name), ",") {
		code := part[strings.LastIndexAny(part, ":/#")+1:]
		if ogc := map[string]string{"CRS84": "4326", "CRS84H": "4326", "CRS83": "4269", "CRS27": "4267"}[code]; ogc != "" {
			codes = append(codes, ogc)
		} else if strings.Contains(part, "EPSG") || code == part {
			codes = append(codes, code)
		}
	}
	joined := strings.Join(codes, "+")
	if joined == "" || strings.Trim(joined, "0123456789+ ") != "" {
		return nil, fmt.Errorf(`the "crs" %.80q is neither an EPSG code nor well-known text`, name)
	}
	return crs.Parse(joined)
}
