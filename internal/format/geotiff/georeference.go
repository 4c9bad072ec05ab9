package geotiff

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

// meaning is where a raster lies and what its numbers stand for.
type meaning struct {
	grid geom.Grid
	// placed is false until something says where the grid lies.
	placed bool
	crs    *pb.Crs
	// A height is scale·sample + offset. With no such value, noData is NaN.
	scale, offset, noData float64
	hasNoData             bool
	unit                  string
}

func plainMeaning(m *image) *meaning {
	return &meaning{
		grid:  geom.Grid{Columns: m.columns, Rows: m.rows, ColumnStep: geom.Point{X: 1}, RowStep: geom.Point{Y: 1}},
		scale: 1, noData: math.NaN(),
	}
}

// readMeaning reads the tags, and the files beside path if it is not empty.
func readMeaning(d *directory, m *image, path string) (*meaning, error) {
	g := plainMeaning(m)
	keys := crs.GeoKeys{Doubles: d.doubles(tagGeoDoubles), ASCII: d.text(tagGeoASCII)}
	for _, v := range d.doubles(tagGeoKeys) {
		keys.Directory = append(keys.Directory, uint16(v))
	}
	g.crs = crs.FromGeoKeys(keys)
	g.readTransform(d, keys.HasVertical())
	if g.placed && keys.PixelIsPoint() {
		g.grid.Origin = g.grid.At(-0.5, -0.5)
	}
	err := cmp.Or(g.setNoData(d.text(tagGDALNoData)), g.readMetadata(d.text(tagGDALMetadata)), d.err)
	if err == nil && path != "" {
		err = g.readSidecars(path)
	}
	if err != nil {
		return nil, err
	}
	if !g.placed && len(d.doubles(tagTiePoints)) > 6 {
		return nil, fmt.Errorf("it is placed by control points, not on a grid; gdalwarp can put it on one")
	}
	if g.scale == 0 || math.IsNaN(0*g.scale+0*g.offset) {
		return nil, fmt.Errorf("the scale %g and the offset %g give no heights", g.scale, g.offset)
	}
	g.crs = crs.WithHeightUnit(g.crs, g.unit)
	return g, rasterio.CheckReadable(g.grid)
}

func (g *meaning) readTransform(d *directory, hasVertical bool) {
	scale, tie, matrix := d.doubles(tagPixelScale), d.doubles(tagTiePoints), d.doubles(tagTransformation)
	switch {
	case len(scale) >= 2 && scale[0] != 0 && scale[1] != 0 && len(tie) >= 6:
		// Writers that negate the second scale still mean north up, and GDAL reads them so.
		g.place(tie[3], scale[0], 0, tie[4], 0, -math.Abs(scale[1]))
		g.grid.Origin = g.grid.At(-tie[0], -tie[1])
		if hasVertical && len(scale) > 2 && scale[2] != 0 {
			g.scale, g.offset = scale[2], tie[5]-float64(tie[2]*scale[2])
		}
	case len(matrix) == 16:
		g.place(matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5])
	}
}

// place takes the terms of x and y in GDAL's order.
func (g *meaning) place(x, xByColumn, xByRow, y, yByColumn, yByRow float64) {
	g.grid.Origin, g.placed = geom.Point{X: x, Y: y}, true
	g.grid.ColumnStep, g.grid.RowStep = geom.Point{X: xByColumn, Y: yByColumn}, geom.Point{X: xByRow, Y: yByRow}
}

// setNumber leaves v alone if the text is blank.
func setNumber(v *float64, what, text string) error {
	text = strings.TrimSpace(text)
	if text == "" {
		return nil
	}
	// The forms with # are how old Windows programs print these values.
	plain := strings.NewReplacer(",", ".", "-1.#IND", "nan", "-1.#QNAN", "nan", "1.#QNAN", "nan", "1.#INF", "inf", "-nan", "nan").Replace(text)
	var ok bool
	*v, ok = textenc.ParseFloat([]byte(plain))
	if !ok {
		return fmt.Errorf("the %s %.40q is not a number", what, text)
	}
	return nil
}

func (g *meaning) setNoData(text string) error {
	g.hasNoData = g.hasNoData || strings.TrimSpace(text) != ""
	return setNumber(&g.noData, "no-data value", text)
}

func (g *meaning) readMetadata(text string) error {
	// Other items may be badly escaped, so the rest is parsed only where it matters.
	if !strings.Contains(text, "role=") {
		return nil
	}
	var metadata struct {
		Items []struct {
			Sample string `xml:"sample,attr"`
			Role   string `xml:"role,attr"`
			Value  string `xml:",chardata"`
		} `xml:"Item"`
	}
	if err := decodeXML(text, &metadata); err != nil {
		return fmt.Errorf("the GDAL metadata: %w", err)
	}
	roles := map[string]string{}
	for _, item := range metadata.Items {
		if item.Sample == "0" {
			roles[item.Role] = item.Value
		}
	}
	g.unit = roles["unittype"]
	return cmp.Or(setNumber(&g.scale, "scale", roles["scale"]), setNumber(&g.offset, "offset", roles["offset"]))
}

func decodeXML(text string, v any) error {
	decoder := xml.NewDecoder(strings.NewReader(strings.ToValidUTF8(text, "?")))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return decoder.Decode(v)
}
