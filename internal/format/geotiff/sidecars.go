package geotiff

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/crs"
)

// readSidecars follows GDAL: an .aux.xml overrides the tags, and a world file fills in for them.
func (g *meaning) readSidecars(path string) error {
	err := readSidecar(g.readAuxiliary, path, "*.aux.xml")
	if err == nil && !g.placed {
		err = readSidecar(g.readWorldFile, path, ".tfw", ".tifw", ".wld")
	}
	if err == nil && g.crs == nil {
		g.crs, err = rasterio.ReadPRJ(path)
	}
	return err
}

func readSidecar(read func(text string) error, path string, patterns ...string) error {
	name, text, err := rasterio.ReadSidecar(path, patterns...)
	if err != nil || strings.TrimSpace(text) == "" {
		return err
	}
	if err := read(text); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (g *meaning) readWorldFile(text string) error {
	v, err := sixNumbers(strings.Fields(text))
	if err == nil {
		g.place(v[4], v[0], v[2], v[5], v[1], v[3])
		g.grid.Origin = g.grid.At(-0.5, -0.5)
	}
	return err
}

func (g *meaning) readAuxiliary(text string) (err error) {
	var dataset struct {
		SRS, GeoTransform string
		Bands             []struct {
			Number                               string `xml:"band,attr"`
			NoDataValue, Scale, Offset, UnitType string
		} `xml:"PAMRasterBand"`
	}
	if err := decodeXML(text, &dataset); err != nil {
		return err
	}
	if strings.TrimSpace(dataset.SRS) != "" {
		if g.crs, err = crs.FromPRJ(dataset.SRS); err != nil {
			return err
		}
	}
	if dataset.GeoTransform != "" {
		v, err := sixNumbers(strings.Split(dataset.GeoTransform, ","))
		if err != nil {
			return err
		}
		g.place(v[0], v[1], v[2], v[3], v[4], v[5])
	}
	for _, band := range dataset.Bands {
		if band.Number == "1" {
			g.unit = cmp.Or(band.UnitType, g.unit)
			return cmp.Or(g.setNoData(band.NoDataValue), setNumber(&g.scale, "scale", band.Scale), setNumber(&g.offset, "offset", band.Offset))
		}
	}
	return nil
}

func sixNumbers(words []string) (v [6]float64, err error) {
	if len(words) < len(v) {
		return v, fmt.Errorf("the transform has %d terms, not six", len(words))
	}
	for i := range v {
		err = cmp.Or(err, setNumber(&v[i], "term", words[i]))
	}
	return v, err
}
