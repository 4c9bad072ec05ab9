// Package vector reads lines and polygons from GeoJSON, Shapefile and GeoPackage, and writes
// lines as GeoJSON, GeoPackage and DXF.
package vector

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/splined/splined/internal/format/vector/sqlite"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/core/geom"
)

// ErrNoField says that the first feature lacks Options.HeightField.
var ErrNoField = errors.New("no field")

// Options say how to read a file.
type Options struct {
	// HeightField names the attribute that gives each feature one height, in place of any z.
	HeightField string
	// Notice, if set, is told what was mended or left out.
	Notice func(string)
}

// Read takes any name that package infile does, and "a.gpkg:layer". It returns the lines and polygons of a
// file, of which there is at least one. No ring crosses itself or another of its polygon, though they may touch.
func Read(ctx context.Context, path string, options Options) (*source.Features, error) {
	c := &collector{ctx: ctx, heightField: options.HeightField, name: infile.Name(path)}
	err := c.readFile(path)
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read %s: %w", inner.Path, inner.Err)
	}
	if err == nil {
		err = c.finish()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.name, err)
	}
	if options.Notice != nil {
		for _, n := range c.notices {
			options.Notice(c.name + ": " + n.String())
		}
		if c.heightField == "" && c.every(func(v geom.Point3) bool { return v.Z == 0 }) {
			options.Notice(c.name + ": every z in it is 0, which counts as a height")
		}
	}
	return &c.Features, nil
}

// otherFormats are those that GDAL reads, by extension.
var otherFormats = map[string]string{
	".csv": "CSV", ".dgn": "MicroStation DGN", ".dwg": "AutoCAD DWG", ".dxf": "DXF", ".fgb": "FlatGeobuf", ".gdb": "a file geodatabase",
	".gml": "GML", ".gmt": "GMT's vector format", ".gpx": "GPX", ".kml": "KML", ".kmz": "KMZ", ".mif": "MapInfo MIF", ".osm": "OpenStreetMap XML",
	".parquet": "GeoParquet", ".pbf": "OpenStreetMap PBF", ".tab": "MapInfo TAB", ".topojson": "TopoJSON", ".xml": "XML",
}

func (c *collector) readFile(path string) error {
	layer := ""
	if at := strings.LastIndexByte(path, ':'); at > 0 && infile.Extension(path[:at]) == ".gpkg" {
		path, layer, c.name = path[:at], path[at+1:], infile.Name(path[:at])
	}
	stream, err := infile.OpenStream(path)
	if err != nil {
		return err
	}
	defer stream.Close()
	extension := infile.Extension(path)
	if format := otherFormats[extension]; format != "" {
		return convertFirst(format, c.name)
	}
	if slices.Contains([]string{".shx", ".dbf", ".prj", ".cpg"}, extension) {
		return errors.New("it is a side file of a Shapefile; name the .shp")
	}
	content, err := infile.Gunzip(stream)
	if err != nil {
		return err
	}
	head, _ := content.Peek(len(sqlite.Magic)) // an error comes again in reading
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return c.readArchive(path)
	case bytes.HasPrefix(head, []byte(shapefileMagic)):
		return c.readShapefile(content, path)
	case string(head) != sqlite.Magic:
		return c.readGeoJSON(content)
	}
	if err := checkSettled(path); err != nil {
		return err
	}
	file, err := infile.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return c.readGeoPackage(file.SectionReader, layer)
}

// readArchive reads the one vector file in a zip archive.
func (c *collector) readArchive(path string) error {
	members, err := infile.Members(path)
	if err != nil {
		return err
	}
	members = slices.DeleteFunc(members, func(name string) bool {
		return strings.HasPrefix(filepath.Base(name), "._") || // macOS's own
			!slices.Contains([]string{".geojson", ".shp", ".gpkg"}, infile.Extension(name))
	})
	switch len(members) {
	case 0:
		return convertFirst("a zip archive of other files", "/vsizip/"+c.name)
	case 1:
		return c.readFile(members[0])
	}
	return fmt.Errorf("it holds %d vector files; name one, as in %s", len(members), infile.Name(members[0]))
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
