package vector

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

// readsWell demands that whatever a reader accepts, the server does too.
func readsWell(t *testing.T, read func(*collector) error) {
	for _, field := range []string{"", "elevation"} {
		if c := (&collector{ctx: t.Context(), heightField: field}); read(c) == nil {
			if _, err := wire.Features("lines", wire.FromFeatures(c.List)); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func FuzzGeoJSON(f *testing.F) {
	f.Add([]byte(someLines))
	f.Add([]byte(somePolygons))
	f.Add([]byte(feature(`"elevation":"1,5"`, "Polygon", "[[[0,0],[4,0],[2,2],[4,4],[0,4],[2,2]]]")))
	f.Fuzz(func(t *testing.T, file []byte) {
		readsWell(t, func(c *collector) error { return c.readGeoJSON(bytes.NewReader(file)) })
	})
}

func FuzzShapefile(f *testing.F) {
	for _, text := range []string{someLines, somePolygons} {
		dir := filepath.Dir(save(f, "a.geojson", text))
		gdal(f, dir, `translate("a.shp", "a.geojson", "-lco RESIZE=YES -lco ENCODING=UTF-8")`)
		part := func(name string) []byte { return testkit.Must(os.ReadFile(filepath.Join(dir, name))) }
		f.Add(part("a.shp"), part("a.shx"), part("a.dbf"), "1252")
	}
	f.Fuzz(func(t *testing.T, shp, shx, dbf []byte, codePage string) {
		readsWell(t, func(c *collector) error { return c.readShapes(shp, shx, dbf, codePage) })
	})
}

func FuzzGeoPackage(f *testing.F) {
	path := filepath.Join(f.TempDir(), "a.gpkg")
	writeLines(f, path, nil, [][]geom.Point{{{}, {X: 1}}, make([]geom.Point, 300), make([]geom.Point, 240), make([]geom.Point, 40)})
	f.Add(testkit.Must(os.ReadFile(path)), []byte("GP\x00\x01\x00\x00\x00\x00\x01\x07\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x03\xeb\x00\x00\x00\x01\x00\x00\x00\x03"+string(make([]byte, 72))))
	f.Fuzz(func(t *testing.T, file, blob []byte) {
		readsWell(t, func(c *collector) error {
			return c.readGeoPackage(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), "")
		})
		readsWell(t, func(c *collector) error {
			var r record
			return c.add(&r, r.addBlob(blob))
		})
	})
}
