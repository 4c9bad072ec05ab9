package demo

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
)

// A road crosses the land from south to north. Its embankment dams the southern valley, which holds a lake.
const (
	roadWidth = 12
	// bankSlope is that of the road's cuttings and embankments.
	bankSlope = 0.7
	lakeLevel = 664
	// ripple is how far the returns from the water scatter.
	ripple = 0.08
)

// Land is the terrain with its road and its lake.
type Land struct {
	ground *terrain
	shore  []geom.Point
	lake   *planar.Region
}

// NewLand always makes the same land.
func NewLand() *Land {
	l := &Land{ground: newTerrain()}
	l.traceShore(geom.Point{X: 700, Y: 530})
	l.lake = planar.NewRegion([]planar.Polygon{{l.shore}})
	return l
}

// road returns the middle of the road at a northing, its unit normal, and its height.
func road(y float64) (middle, normal geom.Point, z float64) {
	const swing, wave = 75, 150
	sin, cos := math.Sincos(y/wave + 0.6)
	normal = geom.Point{X: 1, Y: -swing * cos / wave}
	return geom.Point{X: 575 + swing*sin, Y: y}, normal.Scale(1 / normal.Norm()), 668 + 5.5e-5*(y-600)*(y-600)
}

// dry is the height without the lake.
func (l *Land) dry(p geom.Point) float64 {
	ground, y := l.ground.height(p.X, p.Y), p.Y
	middle, normal, z := road(y)
	if math.Abs(p.X-middle.X) > 150 {
		return ground
	}
	for range 6 {
		y += normal.X * normal.Cross(p.Sub(middle))
		middle, normal, z = road(y)
	}
	bank := bankSlope * max(math.Abs(normal.Dot(p.Sub(middle)))-roadWidth/2, 0)
	return min(max(ground, z-bank), z+bank)
}

// height is what the scanner sees.
func (l *Land) height(p geom.Point) float64 {
	z := l.dry(p)
	if z < lakeLevel && l.lake.Contains(p) {
		wave, _ := random(100*p.X, 100*p.Y)
		return lakeLevel + ripple*wave
	}
	return z
}

// traceShore follows the lake's level on a lattice of triangles, with a wet node on one hand and a dry one on the other.
func (l *Land) traceShore(inLake geom.Point) {
	const side = 4
	type node struct{ i, j int }
	place := func(n node) geom.Point {
		return inLake.Add(geom.Point{X: float64(n.i) + float64(n.j)/2, Y: float64(n.j) * math.Sqrt(0.75)}.Scale(side))
	}
	depth := func(n node) float64 { return lakeLevel - l.dry(place(n)) }
	wet, dry := node{}, node{i: -1}
	for depth(dry) > 0 {
		wet, dry = dry, node{i: dry.i - 1}
	}
	for first := [2]node{wet, dry}; ; {
		l.shore = append(l.shore, planar.Segment{place(wet), place(dry)}.At(depth(wet)/(depth(wet)-depth(dry))))
		if len(l.shore) > 1 && first == [2]node{wet, dry} {
			return
		}
		i, j := dry.i-wet.i, dry.j-wet.j
		if turned := (node{wet.i - j, wet.j + i + j}); depth(turned) > 0 {
			wet = turned
		} else {
			dry = turned
		}
	}
}

// WriteRoad writes the two edges of the road, with heights, as GeoJSON.
func (l *Land) WriteRoad(out io.Writer) error {
	var edges [2][]string
	for y := 0.0; y <= depth; y += 5 {
		middle, normal, z := road(y)
		for i := range edges {
			if p := middle.Add(normal.Scale(roadWidth * (float64(i) - 0.5))); 0 <= p.Y && p.Y <= depth {
				edges[i] = append(edges[i], fmt.Sprintf("[%.2f,%.2f,%.2f]", west+p.X, south+p.Y, z))
			}
		}
	}
	return writeFeature(out, "Road", "MultiLineString", strings.Join(edges[0], ",")+"],["+strings.Join(edges[1], ","))
}

// WriteLake writes the shore of the lake, without heights, as GeoJSON.
func (l *Land) WriteLake(out io.Writer) error {
	var ring []string
	// Every vertex would be more than a map shows.
	for i := 0; i < len(l.shore)-2; i += 2 {
		ring = append(ring, fmt.Sprintf("[%.2f,%.2f]", west+l.shore[i].X, south+l.shore[i].Y))
	}
	return writeFeature(out, "Lake", "Polygon", strings.Join(append(ring, ring[0]), ","))
}

func writeFeature(out io.Writer, name, kind, paths string) error {
	_, err := fmt.Fprintf(out, `{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::%d"}},
"features":[{"type":"Feature","properties":{"name":%q},"geometry":{"type":%q,"coordinates":[[%s]]}}]}
`, epsg, name, kind, paths)
	return err
}
