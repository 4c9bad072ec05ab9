// Package vector reads lines and polygons from GeoJSON, Shapefile and GeoPackage, and writes
// lines as GeoJSON, GeoPackage and DXF.
package vector

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/splined/splined/internal/protocol/source"
)

// Options say how to read a file.
type Options struct {
	// HeightField names the attribute that gives each feature one height, in place of any z.
	HeightField string
	// Notice, if set, is told what was mended or left out.
	Notice func(string)
}

// Read returns the lines and polygons of a file, of which there is at least one. No ring
// crosses itself or another of its polygon, though they may touch.
func Read(ctx context.Context, path string, options Options) (*source.Features, error) {
	c := &collector{ctx: ctx, heightField: options.HeightField}
	err := c.readFile(path)
	if inner, ok := errors.AsType[*fs.PathError](err); ok && inner.Path == path {
		return nil, fmt.Errorf("cannot read %s: %w", path, inner.Err)
	}
	if err == nil {
		err = c.finish()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if options.Notice != nil {
		for _, n := range c.notices {
			options.Notice(path + ": " + n.String())
		}
	}
	return &c.Features, nil
}

// otherFormats are those that GDAL reads, by extension.
var otherFormats = map[string]string{
	".csv": "CSV", ".dgn": "MicroStation DGN", ".dwg": "AutoCAD DWG", ".dxf": "DXF", ".fgb": "FlatGeobuf", ".gdb": "a file geodatabase",
	".gml": "GML", ".gmt": "GMT's vector format", ".gpx": "GPX", ".kml": "KML", ".kmz": "KMZ", ".mif": "MapInfo MIF", ".osm": "OpenStreetMap XML",
	".parquet": "GeoParquet", ".pbf": "OpenStreetMap PBF", ".shz": "a zipped Shapefile", ".tab": "MapInfo TAB", ".topojson": "TopoJSON", ".xml": "XML",
}

func (c *collector) readFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 16))
	extension := strings.ToLower(filepath.Ext(path))
	switch other := otherFormats[extension]; {
	case other != "":
		return convertFirst(other, path)
	case err != nil:
		return err
	case len(head) == 0:
		return errors.New("the file is empty")
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return convertFirst("a zip archive", "/vsizip/"+path)
	case slices.Contains([]string{".shx", ".dbf", ".prj", ".cpg"}, extension):
		return errors.New("it is a side file of a Shapefile; name the .shp")
	}
	return c.readGeoJSON(io.MultiReader(bytes.NewReader(head), file), path)
}

func convertFirst(format, path string) error {
	return fmt.Errorf("it is %s, but only GeoJSON, Shapefile and GeoPackage are read; convert it with: %s", format, ogr2ogr("", path))
}

// ogr2ogr returns a command that a shell can take as it is.
func ogr2ogr(flags, path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if strings.Trim(path, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./") != "" {
		path = "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	}
	return "ogr2ogr " + flags + "converted.gpkg " + path
}
