package vector

import (
	"maps"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/vector/sqlite"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

// The ids of systems that are not EPSG codes. The standard fixes the first two.
const (
	undefinedCartesian  = -1
	undefinedGeographic = 0
	ownSystem           = 100_000
)

type geoPackageEncoder struct {
	*writer
	db       *sqlite.Writer
	features *sqlite.TableWriter
	systemID int
	count    int64
	bounds   geom.Rect
	blob     []byte
}

func startGeoPackage(w *writer) encoder {
	g := &geoPackageEncoder{writer: w, db: sqlite.NewWriter(w.out), bounds: geom.EmptyRect()}
	g.writeSystems()
	g.features = g.db.Table(layerName, "fid INTEGER PRIMARY KEY NOT NULL, geom LINESTRING, elevation REAL")
	return g
}

func (g *geoPackageEncoder) writeSystems() {
	const wgs84 = 4326
	table := g.db.Table("gpkg_spatial_ref_sys", "srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL, "+
		"organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT")
	rows := map[int][3]string{
		undefinedCartesian:  {"Undefined Cartesian SRS", "NONE", "undefined"},
		undefinedGeographic: {"Undefined geographic SRS", "NONE", "undefined"},
		wgs84:               {"WGS 84", "EPSG", crs.PRJ(&pb.Crs{Epsg: wgs84, Geographic: true})},
	}
	switch definition := crs.PRJ(g.system); {
	case g.system == nil:
		g.systemID = undefinedCartesian
	case g.system.Epsg == 0 || crs.HasVertical(g.system) && crs.FitsPRJ(g.system):
		g.systemID, rows[ownSystem] = ownSystem, [3]string{crs.Name(g.system), "NONE", definition}
	default:
		g.systemID = int(g.system.Epsg)
		rows[g.systemID] = [3]string{crs.Name(g.system), "EPSG", definition}
	}
	for _, id := range slices.Sorted(maps.Keys(rows)) {
		_ = table.Add(int64(id), rows[id][0], nil, rows[id][1], id, rows[id][2], nil) // Finish has any error
	}
	table.Close()
}

func (g *geoPackageEncoder) line(line []geom.Point, elevation float64) error {
	const littleEndian, hasEnvelope = 1, 2
	box := geom.Bounds(line...)
	b := le.AppendUint32(append(g.blob[:0], 'G', 'P', 0, littleEndian|hasEnvelope), uint32(g.systemID))
	b = appendPair(appendPair(b, box.Min.X, box.Max.X), box.Min.Y, box.Max.Y)
	b = le.AppendUint32(le.AppendUint32(append(b, littleEndian), wkbLineString), uint32(len(line)))
	for _, p := range line {
		b = appendPair(b, p.X, p.Y)
	}
	g.blob, g.bounds, g.count = b, g.bounds.Union(box), g.count+1
	return g.features.Add(g.count, nil, b, elevation)
}

func appendPair(b []byte, x, y float64) []byte {
	return le.AppendUint64(le.AppendUint64(b, math.Float64bits(x)), math.Float64bits(y))
}

func (g *geoPackageEncoder) finish() error {
	const systemKey = "FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id)"
	g.features.Close()

	contents := g.db.Table("gpkg_contents", "table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE, "+
		"description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')), "+
		"min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER, "+systemKey)
	var extent [4]any
	if g.count > 0 {
		extent = [4]any{g.bounds.Min.X, g.bounds.Min.Y, g.bounds.Max.X, g.bounds.Max.Y}
	}
	const changed = "1970-01-01T00:00:00.000Z" // so that the same lines make the same file
	_ = contents.Add(1, layerName, "features", layerName, "", changed, extent[0], extent[1], extent[2], extent[3], g.systemID)
	contents.Close([]any{layerName}, []any{layerName})

	columns := g.db.Table("gpkg_geometry_columns", "table_name TEXT NOT NULL, column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL, "+
		"srs_id INTEGER NOT NULL, z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name), UNIQUE (table_name), "+
		"FOREIGN KEY (table_name) REFERENCES gpkg_contents(table_name), "+systemKey)
	_ = columns.Add(1, layerName, "geom", "LINESTRING", g.systemID, 0, 0)
	columns.Close([]any{layerName, "geom"}, []any{layerName})

	return g.db.Finish(g.file, "GPKG", 1_02_00)
}
