package main

import (
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/internal/testkit/quadkit"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func init() {
	suites["quad-speed"] = suite{run: quadSpeed}
	suites["quad-terrain"] = suite{run: quadTerrain}
}

// quadWork does one mesh's second stage, and returns the number of cells.
type quadWork func() (cells int, err error)

func quadSpeed(b *bench) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	sizes := []float64{1e4, 1e5, 1e6, 1e7}
	if b.quick {
		sizes = sizes[:2]
	}
	rng := rand.New(rand.NewPCG(1, 1))
	kinds := []func(cells float64) quadWork{
		func(cells float64) quadWork { return quadRegular(int(math.Sqrt(cells))) },
		func(cells float64) quadWork {
			n := int(math.Sqrt(cells))
			return quadGeneral(quadkit.Squares(rng, n, n, 0.2))
		},
		func(cells float64) quadWork {
			n := int(math.Sqrt(cells / 6))
			return quadGeneral(quadkit.Triangles(rng, n, n, 0.15))
		},
	}
	b.printf("Nanoseconds a cell on one core, from the mesh to every Bézier coefficient. " +
		"A user's mesh is also checked and coloured.\n")
	b.table("Cells", "Regular pattern", "User's quadrilaterals", "User's triangles")
	fastest, slowest := []float64{math.Inf(1), math.Inf(1), math.Inf(1)}, make([]float64, len(kinds))
	for _, size := range sizes {
		row := []string{number(size)}
		for i, kind := range kinds {
			ns, err := quadTime(kind(size), min(20, 2+int(2e6/size)))
			if err != nil {
				return err
			}
			row, fastest[i], slowest[i] = append(row, number(ns)), min(fastest[i], ns), max(slowest[i], ns)
		}
		b.row(row...)
	}
	b.row("Slowest over fastest", atMost(slowest[0]/fastest[0], 2), atMost(slowest[1]/fastest[1], 2), atMost(slowest[2]/fastest[2], 2))
	b.printf("\nThe regular pattern, at its slowest size, in million cells a second a core: %s.\n", atLeast(1e3/slowest[0], 5))
	return nil
}

// quadTime returns the nanoseconds a cell of the quickest round.
func quadTime(work quadWork, rounds int) (float64, error) {
	best := math.Inf(1)
	for range rounds {
		runtime.GC()
		start := time.Now()
		cells, err := work()
		if err != nil {
			return 0, err
		}
		best = min(best, float64(time.Since(start).Nanoseconds())/float64(cells))
	}
	return best, nil
}

// quadRegular works in tiles, halos included, as the server does. A plane stands for the first stage.
func quadRegular(n int) quadWork {
	const side = 256
	grid := quadspline.Grid{Origin: geom.Point{X: 5e5, Y: 5e6}, Step: geom.Point{X: 2, Y: 2}, Columns: n, Rows: n}
	return func() (int, error) {
		var values []float64
		var net quadspline.Net
		across := (n + side - 1) / side
		for i := range across * across {
			w := geom.Window{Column: i % across * side, Row: i / across * side, Columns: side, Rows: side}.Intersect(grid.Whole())
			values = values[:0]
			for site := range grid.Sites(w) {
				values = append(values, site.At.X-site.At.Y)
			}
			spline, err := grid.Interpolate(w, values)
			if err != nil {
				return 0, err
			}
			for row := w.Row; row < w.Row+w.Rows; row++ {
				for column := w.Column; column < w.Column+w.Columns; column++ {
					spline.Net(column, row, &net)
				}
			}
		}
		return n * n, nil
	}
}

func quadGeneral(cells *mesh.Cells) quadWork {
	return func() (int, error) {
		q, err := quadspline.NewQuadrangulation(cells)
		if err != nil {
			return 0, err
		}
		pair, err := quadspline.NewPair(q, quadspline.Options{})
		if err != nil {
			return 0, err
		}
		values := make([]float64, pair.Count())
		for i, p := range pair.Sites() {
			values[i] = p.X - p.Y
		}
		spline, err := pair.Interpolate(values)
		if err != nil {
			return 0, err
		}
		var net quadspline.Net
		for cell := range spline.Cells {
			spline.Net(cell, &net)
		}
		return q.Len(), nil
	}
}

func quadTerrain(b *bench) error {
	b.table("Terrain", "Samples", "Mesh size (m)", "Values", "Samples a value", "File (kB)", "Bits a sample", "Max error (m)", "RMS error (m)")
	for _, terrain := range []struct {
		file  string
		sizes []string
	}{
		{"points/ign_lidarhd_pf8.laz", []string{"16", "8", "4", "2", "1"}},
		{"dem/lidar1m_slovenia_TM1_564_146.tif", []string{"48", "24", "12", "6", "3"}},
		{"dem/multibeam2m_navo_jd211.tif", []string{"96", "48", "24", "12", "6"}},
	} {
		if b.quick {
			terrain.sizes = terrain.sizes[:1]
		}
		for _, size := range terrain.sizes {
			fit, err := fitLagrange(b, "lagrange-quad", terrain.file, size)
			if err != nil {
				return err
			}
			b.row("`"+terrain.file+"`", number(fit.Samples), size, number(fit.Values), number(fit.Samples/fit.Values),
				number(fit.bytes/1000), number(8*fit.bytes/fit.Samples), number(fit.Error.Max), number(fit.Error.RMS))
		}
	}
	return nil
}
