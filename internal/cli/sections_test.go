package cli_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

// sheets writes 16 LAS files of 17,000 points, not in order. Their headers are told the bounds by claim.
func (s shell) sheets(class func(sheet, point int) int, claim func(sheet int, maxX, minX, maxY, minY float64) [4]float64) (names string) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, sheet := range random.Perm(16) {
		west, south, rows := 500_000+sheet%4*1000, 5_000_000+sheet/4*1000, make([][4]int, 17_000)
		for i := range rows {
			x, y := west+random.IntN(1001), south+random.IntN(1001)
			rows[i] = [4]int{x, y, (x*x + y) % 50, class(sheet, i)}
		}
		name := fmt.Sprintf("%d.las", sheet)
		s.las(name, rows...)
		data := s.read(name)
		for i, v := range claim(sheet, float64(west+1000), float64(west), float64(south+1000), float64(south)) {
			binary.LittleEndian.PutUint64(data[179+8*i:], math.Float64bits(v))
		}
		s.write(name, string(data))
		names += " " + name
	}
	return names
}

func TestATurnedRasterWaitsForItsLastRow(t *testing.T) {
	s := newShell(t)
	turned := geom.Grid{Columns: 400, Rows: 400, ColumnStep: geom.Point{X: 0.8, Y: 0.6}, RowStep: geom.Point{X: 0.6, Y: -0.8}}
	s.writeRaster("in.tif", "", turned, func(x, y float64) float64 { return x + y })
	s.run("grid in.tif -o want.tif --cell 2 --scheme linear")
	s.run("grid in.tif -o got.tif --cell 2 --scheme linear --memory 1MiB")
	s.same("want.tif", "got.tif")
}

func TestLASHeadersCostTimeButNeverTheResult(t *testing.T) {
	const grid = " --scheme linear --cell 40 --bounds 500000,5000000,504000,5004000"
	honest := func(_ int, maxX, minX, maxY, minY float64) [4]float64 { return [4]float64{maxX, minX, maxY, minY} }
	ground := func(_, point int) int { return 2 + point%4 }
	for name, c := range map[string]struct {
		class func(sheet, point int) int
		claim func(sheet int, maxX, minX, maxY, minY float64) [4]float64
		again bool
	}{
		"honest":      {ground, honest, false},
		"no ground":   {func(_, point int) int { return 1 + 6*min(point%4, 1) }, honest, false},
		"late ground": {func(sheet, point int) int { return ground(sheet, point) + sheet/12 }, honest, false},
		"one too small": {ground, func(sheet int, maxX, minX, maxY, minY float64) [4]float64 {
			if sheet == 2 {
				minY += 300
			}
			return [4]float64{maxX, minX, maxY, minY}
		}, true},
		"all too large": {ground, func(_ int, maxX, _, maxY, _ float64) [4]float64 { return [4]float64{maxX, 0, maxY, 0} }, true},
		"not a number":  {ground, func(int, float64, float64, float64, float64) [4]float64 { return [4]float64{math.NaN()} }, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShell(t)
			files := s.sheets(c.class, c.claim)
			want := s.json("grid -o want.tif" + grid + files)
			// With so little memory the points would go to disk.
			_, notices := s.run("grid -o got.tif --memory 4MiB" + grid + files)
			if strings.Contains(notices, "read again") != c.again {
				t.Errorf("it says %q", notices)
			}
			s.same("want.tif", "got.tif")
			if name != "honest" {
				return
			}
			s.run("fit -o got.spl --scheme linear --memory 4MiB" + files)
			stored := s.json("info got.spl")
			if fmt.Sprint(stored.get("bounds"), stored.get("samples")) != fmt.Sprint(want.get("bounds"), want.get("samples")) {
				t.Errorf("the file has %v, want %v", stored, want)
			}
			s.run("grid got.spl -o stored.tif" + strings.TrimPrefix(grid, " --scheme linear"))
			s.same("want.tif", "stored.tif")
		})
	}
}
