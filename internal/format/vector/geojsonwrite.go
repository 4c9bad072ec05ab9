package vector

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/table/number"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

type geoJSONEncoder struct {
	*writer
	separator string
}

func startGeoJSON(w *writer) encoder {
	fmt.Fprintf(w.out, `{"type":"FeatureCollection","name":%q,`, layerName)
	if w.system != nil {
		name, _ := json.Marshal(systemName(w.system)) // a string cannot fail
		fmt.Fprintf(w.out, `"crs":{"type":"name","properties":{"name":%s}},`, name)
	}
	fmt.Fprint(w.out, `"features":[`)
	return &geoJSONEncoder{w, "\n"}
}

// systemName is the inverse of parseSystemName.
func systemName(system *pb.Crs) string {
	codes, _, _ := strings.Cut(crs.Name(system), " ")
	byCodes, _ := crs.Parse(codes)
	switch _, vertical, compound := strings.Cut(codes, "+"); {
	case system.Epsg == 0 || !crs.Same(byCodes, system) && crs.FitsPRJ(system):
		return crs.PRJ(system)
	case compound:
		return fmt.Sprintf("urn:ogc:def:crs,crs:EPSG::%d,crs:EPSG::%s", system.Epsg, vertical)
	case system.Epsg == 4326:
		return "urn:ogc:def:crs:OGC:1.3:CRS84"
	}
	return fmt.Sprintf("urn:ogc:def:crs:EPSG::%d", system.Epsg)
}

func (g *geoJSONEncoder) line(line []geom.Point, elevation float64) error {
	height := number.Append(nil, elevation)
	if !bytes.ContainsAny(height, ".e") {
		height = append(height, ".0"...) // or GDAL makes it a field of integers
	}
	fmt.Fprintf(g.out, `%s{"type":"Feature","properties":{"elevation":%s},"geometry":{"type":"LineString","coordinates":`, g.separator, height)
	g.separator = ",\n"
	opening := "[["
	for _, p := range line {
		b := number.Append(append(g.out.AvailableBuffer(), opening...), p.X)
		_ = g.text(number.Append(append(b, ','), p.Y))
		opening = "],["
	}
	return g.text([]byte("]]}}"))
}

func (g *geoJSONEncoder) finish() error { return g.text([]byte("\n]}\n")) }
