package vector

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

// latticeRing is closed. On so few places it often touches and crosses itself at its corners.
func latticeRing(random *rand.Rand, corners, from, size int) []geom.Point3 {
	path := make([]geom.Point3, corners)
	for i := range path {
		path[i] = geom.Point3{X: 5e5 + float64(from+random.IntN(size)), Y: 5e6 + float64(from+random.IntN(size))}
	}
	return append(path, path[0])
}

// A ring that does not cross itself winds once, in one sense, round every place that it surrounds.
func TestAcceptedRingsWindOnce(t *testing.T) {
	random, accepted := rand.New(rand.NewPCG(3, 4)), 0
	for range 20000 {
		path := latticeRing(random, 4+random.IntN(7), 0, 4)
		if polygons, _ := (&collector{ctx: t.Context()}).polygons([][]geom.Point3{path}); len(polygons) == 0 {
			continue
		}
		accepted++
		least, most := 0, 0
		for i := range 900 {
			x, y, winding := 5e5+float64(i%30)/10+0.0137, 5e6+float64(i/30)/10+0.0571, 0
			for j, b := range path[1:] {
				if a := path[j]; (a.Y < y) != (b.Y < y) && x < a.X+(y-a.Y)/(b.Y-a.Y)*(b.X-a.X) {
					winding += cmp.Compare(b.Y, a.Y)
				}
			}
			least, most = min(least, winding), max(most, winding)
		}
		if most-least > 1 {
			t.Fatalf("%v was accepted, but winds from %d to %d times", path, least, most)
		}
	}
	if accepted < 1000 {
		t.Errorf("only %d rings were accepted", accepted)
	}
}

func TestPolygonsThatGEOSFindsValidAreKeptWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var cases [][][]geom.Point3
	for i := range 6000 {
		rings := [][]geom.Point3{latticeRing(random, 3+random.IntN(8), 0, 8)}
		if i%3 > 0 {
			rings = [][]geom.Point3{latticeRing(random, 4, 0, 8), latticeRing(random, 3, 2, 4)}
		}
		cases = append(cases, rings)
	}
	verdicts := strings.Fields(gdal(t, filepath.Dir(save(t, "cases", string(testkit.Must(json.Marshal(cases))))), `
import json
gdal.DontUseExceptions(); gdal.PushErrorHandler("CPLQuietErrorHandler")
for rings in json.load(open("cases")):
    print(ogr.CreateGeometryFromJson(json.dumps({"type": "Polygon", "coordinates": [[[v["X"], v["Y"]] for v in r] for r in rings]})).IsValid())
`))
	var valid [3]int
	for i, rings := range cases {
		if verdicts[i] == "True" {
			valid[len(rings)]++
			holeFirst := append(append([][]geom.Point3{}, rings[1:]...), rings[0])
			got, err := (&collector{ctx: t.Context()}).polygons(holeFirst)
			if fmt.Sprint(got) != fmt.Sprint([][][]geom.Point3{rings}) {
				t.Fatalf("%v became %v, %v", rings, got, err)
			}
		}
	}
	if valid[1] < 200 || valid[2] < 20 {
		t.Errorf("too few cases were valid: %v", valid)
	}
}

func TestOneCrossingIsFoundInALongRing(t *testing.T) {
	for _, tooth := range []int{-1, 1, 777, 9998} {
		var path []geom.Point3
		for i := range 10000 {
			path = append(path, geom.Point3{X: float64(i), Y: float64(1 + i%2)})
		}
		if tooth > 0 {
			path[tooth].Y = -1
		}
		_, err := (&collector{ctx: t.Context()}).polygons([][]geom.Point3{append(path, geom.Point3{X: 9999}, geom.Point3{})})
		if (err != nil) != (tooth > 0) {
			t.Errorf("tooth %d: %v", tooth, err)
		}
	}
}
