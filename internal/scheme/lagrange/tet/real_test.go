package tet

import (
	"math"
	"testing"

	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

func realCloud(t testing.TB, name string, keep func(geom.Point3) bool) (c memoryCloud) {
	file := testkit.Must(text.Open(testkit.Data(t, "volume/"+name), text.Options{Want: text.XYZValue}))
	defer file.Close()
	err := file.Read(t.Context(), func(b *source.Batch) error {
		for i := range b.X {
			if p := (geom.Point3{X: b.X[i], Y: b.Y[i], Z: b.Z[i]}); keep(p) {
				c.points, c.values = append(c.points, p), append(c.values, b.Extra[0][i])
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// The whole of both is fitted in bench/. Assays change from one to the next, so only a
// mesh as fine as their spacing along the holes, mostly 10 feet, follows them.
func TestPartsOfRealVolumesFit(t *testing.T) {
	for _, c := range []struct {
		file  string
		keep  func(geom.Point3) bool
		sizes []float64
		// share bounds the root mean square error, as a part of the values' standard deviation.
		share float64
	}{
		{"babbitt_cu_xyzv.csv", func(p geom.Point3) bool {
			return math.Abs(p.X-2296000) < 500 && math.Abs(p.Y-419000) < 500 && math.Abs(p.Z-50) < 100
		}, []float64{100, 100, 5}, 0.5},
		{"levitus_ocean_temp_xyzv.csv", func(p geom.Point3) bool { return math.Abs(p.X-330) < 12 && math.Abs(p.Y-30) < 12 }, []float64{4, 4, 100}, 0.05},
	} {
		cloud := realCloud(t, c.file, c.keep)
		var sum, squares float64
		for _, v := range cloud.values {
			sum, squares = sum+v, squares+v*v
		}
		r := testkit.Must(run(t.Context(), newJob(scheme.Input{Cloud: cloud}, c.sizes...)))
		share := math.Sqrt(r.stats.SquaredError / (squares - sum*sum/float64(cloud.Count())))
		t.Logf("%s: %+v, %.3f of the standard deviation", c.file, r.stats, share)
		if r.stats.Measured != cloud.Count() || !(share < c.share) {
			t.Errorf("%s: %d points of %d were measured, or the error is too large", c.file, r.stats.Measured, cloud.Count())
		}
	}
}
