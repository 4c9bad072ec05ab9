package vector

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
)

func refused(t *testing.T, path, field, want string) {
	t.Helper()
	if _, err := Read(t.Context(), path, Options{HeightField: field}); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v, want the path and %s", err, want)
	}
}

func feature(properties, kind, coordinates string) string {
	return fmt.Sprintf(`{"type":"Feature","properties":{%s},"geometry":{"type":%q,"coordinates":%s}}`+"\n", properties, kind, coordinates)
}

func TestRefusals(t *testing.T) {
	good := feature(`"h":1`, "LineString", "[[0,0],[1,1]]")
	for text, want := range map[string]string{
		" \n":                       "the file is empty",
		`{"features":[]}`:           "it has no lines or polygons",
		`{"features":[` + good:      "line 2, column 1: a comma or ] should come, but the file ends",
		"x,y\n":                     "ogr2ogr converted.gpkg",
		`{"arcs":[]}`:               "a.json: it is TopoJSON",
		`{"type":"Polygon"}`:        `feature 1: the Polygon has no "coordinates"`,
		strings.Repeat(`{"a":`, 99): "less deeply nested",

		`{"crs":{"properties":{"name":"ESRI:102003"}},"features":[]}`:     `a.json: the "crs" "ESRI:102003" is neither`,
		feature("", "Point", "[1,2]"):                                     "no lines or polygons (feature 1: points are left out",
		good + feature("", "LineString", "[[0,0],[1]]"):                   "feature 2: a position must be two or more numbers",
		good + feature("", "LineString", "[[0,0],[1,null]]"):              "feature 2: line 2, column 91: a number should come",
		good + feature("", "LineString", "[[0,0],[1,1e999]]"):             "feature 2: the vertex 1, +Inf",
		good + feature("", "LineString", "[[0,0],[[1,1]]]"):               "feature 2: the coordinates are nested unevenly",
		good + feature("", "Polygon", "[[0,0],[1,1]]"):                    `feature 2: GeoJSON has no geometry of the type "Polygon" whose coordinates are nested 2 deep`,
		good + feature(`"a":1,"b":2`, "LineString", "[[0,0],[1,1]]"):      `feature 2: it has no field "h"; its fields are "a", "b"`,
		good + feature(`"h":"1,250"`, "LineString", "[[0,0],[1,1]]"):      `feature 2: the field "h" is "1,250", which is no height`,
		good + feature("", "Polygon", "[[[0,0],[2,2],[2,0],[0,2]]]"):      "feature 2: a ring crosses itself at 1, 1",
		feature("", "Polygon", "[[[0,0],[1,1],[2,2],[2,0],[1,1],[0,2]]]"): "feature 1: a ring crosses itself at 1, 1",

		feature("", "Polygon", "[[[0,0],[4,0],[0,4],[0,0],[4,0],[0,4]]]"):    "feature 1: a ring runs along itself",
		feature("", "Polygon", "[[[0,0],[4,0],[0,4]],[[1,1],[1,-1],[2,1]]]"): "feature 1: two rings cross at 1, 0",
	} {
		refused(t, save(t, "a.json", text), "h", want)
	}
	refused(t, save(t, "my site.kml", "<kml>"), "", "it is KML, but only GeoJSON, Shapefile and GeoPackage are read; convert it with: ogr2ogr converted.gpkg '/")
	refused(t, save(t, "a.dbf", "x"), "", "name the .shp")
	refused(t, t.TempDir()+"/none.shp", "", "cannot read")
}

func TestMendingGivesNotices(t *testing.T) {
	open := feature(`"h":"2,5"`, "Polygon", "[[[0,0],[1,0],[0,1]]]")
	path := save(t, "a.json", feature("", "LineString", "[[0,0]]")+open+open+feature("", "Polygon", "[[[0,0],[1,1],[2,2],[0,0]]]")+
		feature(`"h":null,"ID":7`, "LineString", "[[0,0,9],[1,1]]"))
	var notices []string
	f := testkit.Must(Read(t.Context(), path, Options{HeightField: "h", Notice: func(n string) { notices = append(notices, strings.TrimPrefix(n, path+": ")) }}))
	const ring = "  [] [[[{0 0 2.5} {1 0 2.5} {0 1 2.5} {0 0 2.5}]]]} "
	if want := "[{2" + ring + "{3" + ring + "{5 7 [[{0 0 9} {1 1 -}]] []}]"; shown(f) != want {
		t.Errorf("got %s, want %s", shown(f), want)
	}
	if want := []string{
		"feature 1: a line of one vertex is left out", "feature 2 and 1 more: an open ring has been closed",
		"feature 4: a ring with no area is left out", `feature 5: the field "h" is empty, and gives no height`,
	}; !slices.Equal(notices, want) {
		t.Errorf("the notices are %q, want %q", notices, want)
	}
}

func TestHeightsThatAreAllZeroGiveANotice(t *testing.T) {
	for coordinates, want := range map[string]bool{"[[0,0,0],[1,1,0]]": true, "[[0,0,0],[1,1,1]]": false, "[[0,0],[1,1]]": false} {
		noticed := false
		testkit.Must(Read(t.Context(), save(t, "a.json", feature("", "LineString", coordinates)), Options{Notice: func(string) { noticed = true }}))
		if noticed != want {
			t.Errorf("%s: a notice is %v", coordinates, noticed)
		}
	}
}

func TestReadingStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, save(t, "a.json", someLines), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
