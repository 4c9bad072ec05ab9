package vector

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/vector/sqlite"
	"github.com/splined/splined/internal/protocol/crs"
)

// checkSettled refuses a database whose latest changes are in a log beside it.
func checkSettled(path string) error {
	for _, log := range []string{path + "-wal", path + "-journal"} {
		if info, err := os.Stat(log); err == nil && info.Size() > 0 {
			return fmt.Errorf("changes to it wait in %s; close the program that has it open, or copy it with: %s", log, ogr2ogr("", path))
		}
	}
	return nil
}

func (c *collector) readGeoPackage(file *io.SectionReader, layerName string) error {
	db, err := sqlite.Open(file)
	if err != nil {
		return err
	}
	if db.Table("gpkg_contents") == nil {
		return convertFirst("an SQLite database but no GeoPackage", c.name)
	}
	layer, err := c.chooseLayer(db, layerName)
	if err != nil {
		return err
	}
	if c.CRS, err = geoPackageSystem(db, layer.get("srs_id")); err != nil {
		return err
	}
	table := db.Table(layer.get("table_name"))
	if table == nil {
		return fmt.Errorf("the layer %q is a view or is missing; a view becomes a table with: %s", layer.get("table_name"), ogr2ogr("", c.name))
	}
	geometry := slices.IndexFunc(table.Columns, func(name string) bool { return strings.EqualFold(name, layer.get("column_name")) })
	if geometry < 0 {
		return fmt.Errorf("the layer %q lacks its geometry column %q", layer.get("table_name"), layer.get("column_name"))
	}
	err = table.Rows(func(row []any) error {
		r := record{attributes: slices.Delete(attributesOf(table, row), geometry, geometry+1)}
		if row[geometry] == nil {
			return c.add(&r, nil)
		}
		blob, _ := row[geometry].([]byte)
		return c.add(&r, r.addBlob(blob))
	})
	if errors.Is(err, errCurves) {
		return fmt.Errorf("%w; make it straight with: %s", err, ogr2ogr("-nlt CONVERT_TO_LINEAR ", c.name))
	}
	return err
}

func attributesOf(table *sqlite.Table, row []any) attributes {
	list := make(attributes, len(row))
	for i, value := range row {
		list[i].name = table.Columns[i]
		switch v := value.(type) {
		case int64:
			list[i].value = strconv.FormatInt(v, 10)
		case float64:
			list[i].value = strconv.FormatFloat(v, 'f', -1, 64)
		case string:
			list[i].value = v
		}
	}
	return list
}

// smallTable returns no rows for a table that is not there.
func smallTable(db *sqlite.Database, name string) (rows []attributes, err error) {
	if table := db.Table(name); table != nil {
		err = table.Rows(func(row []any) error {
			rows = append(rows, attributesOf(table, row))
			return nil
		})
	}
	return rows, err
}

// chooseLayer returns a row of gpkg_geometry_columns: the one named, or the only one that is not of points.
func (c *collector) chooseLayer(db *sqlite.Database, name string) (attributes, error) {
	layers, err := smallTable(db, "gpkg_geometry_columns")
	if err != nil {
		return nil, err
	}
	layers = slices.DeleteFunc(layers, func(layer attributes) bool {
		return strings.HasSuffix(strings.ToUpper(layer.get("geometry_type_name")), "POINT")
	})
	var names []string
	for _, layer := range layers {
		if name == "" && len(layers) == 1 || name != "" && strings.EqualFold(name, layer.get("table_name")) {
			return layer, nil
		}
		names = append(names, layer.get("table_name"))
	}
	if len(names) == 0 {
		return nil, errNothing
	}
	return nil, fmt.Errorf("its layers of lines or polygons are %q; choose one, as in %s:%s", names, c.name, names[0])
}

func geoPackageSystem(db *sqlite.Database, id string) (*pb.Crs, error) {
	systems, err := smallTable(db, "gpkg_spatial_ref_sys")
	i := slices.IndexFunc(systems, func(s attributes) bool { return s.get("srs_id") == id })
	if i < 0 {
		return nil, cmp.Or(err, fmt.Errorf("its coordinate system %q is not in gpkg_spatial_ref_sys", id))
	}
	s := systems[i]
	if strings.HasPrefix(s.get("srs_name"), "Undefined") {
		return nil, nil
	}
	var system *pb.Crs
	if strings.EqualFold(s.get("organization"), "EPSG") {
		if system, err = crs.Parse(s.get("organization_coordsys_id")); err == nil {
			return system, nil
		}
	}
	for _, definition := range []string{s.get("definition"), s.get("definition_12_063")} {
		if strings.Contains(definition, "[") {
			return crs.FromWKT(definition)
		}
	}
	return nil, err
}
