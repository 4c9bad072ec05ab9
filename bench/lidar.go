package main

import (
	"fmt"
	"math"
	"os"
	"strconv"

	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
)

func init() { suites["lidar"] = suite{peers: []string{"whitebox", "pdal"}, run: lidarRace} }

// lidarPeers returns the commands of WhiteboxTools and PDAL, which make a linear TIN of the ground points.
func lidarPeers(b *bench, extent geom.Rect, cell float64) (whitebox, pdal []string, err error) {
	notGround := "0,1"
	for class := 3; class <= 67; class++ {
		notGround += "," + strconv.Itoa(class)
	}
	west, south := math.Floor(extent.Min.X/cell)*cell, math.Floor(extent.Min.Y/cell)*cell
	pipeline := fmt.Sprintf(`[%q, {"type": "filters.range", "limits": "Classification[2:2]"}, {"type": "filters.delaunay"},
		{"type": "filters.faceraster", "resolution": %g, "origin_x": %f, "origin_y": %f, "width": %.0f, "height": %.0f},
		{"type": "writers.raster", "data_type": "float32", "filename": %q}]`,
		b.data(lidarTile), cell, west, south, math.Ceil((extent.Max.X-west)/cell), math.Ceil((extent.Max.Y-south)/cell), b.temp("pdal.tif"))
	whitebox = []string{"whitebox_tools", "-r=LidarTINGridding", "-i=" + b.data(lidarTile), "-o=" + b.temp("whitebox.tif"), fmt.Sprint("--resolution=", cell), "--exclude_cls=" + notGround}
	return whitebox, []string{"pdal", "pipeline", b.temp("pdal.json")}, os.WriteFile(b.temp("pdal.json"), []byte(pipeline), 0o600)
}

func lidarRace(b *bench) error {
	points, err := enginetest.ReadPoints(b.data(lidarTile))
	if err != nil {
		return err
	}
	b.printf("The LiDAR tile's ground points, from the LAS file to a float32 GeoTIFF. WhiteboxTools runs `LidarTINGridding`, and PDAL `filters.delaunay`, " +
		"`filters.faceraster` and `writers.raster`; both make a linear TIN. Each time is the best of several runs, taken in turn.\n")
	for _, c := range []struct {
		cell   float64
		rounds int
	}{{gridCell, 9}, {0.1, 2}} {
		whitebox, pdal, err := lidarPeers(b, geom.Bounds3(points...).XY(), c.cell)
		if err != nil {
			return err
		}
		ours := func(scheme string) []string {
			return []string{b.splinectl, "grid", b.data(lidarTile), "-o", b.temp(scheme + ".tif"), "--cell", fmt.Sprint(c.cell), "--scheme", scheme}
		}
		runs, err := b.race(c.rounds, ours("clough-tocher"), ours("linear"), whitebox, pdal)
		if err != nil {
			return err
		}
		if err := lidarTable(b, c.cell, runs, points); err != nil {
			return err
		}
	}
	return nil
}

func lidarTable(b *bench, cell float64, runs []usage, points []geom.Point3) error {
	b.table(fmt.Sprintf("Cells of %g m", cell), "Seconds", "Peak MiB", "RMS at the points, m", "Times as fast as WhiteboxTools", "as PDAL")
	var bars []bar
	for i, program := range []struct {
		name, output   string
		whitebox, pdal float64
	}{{"splinectl grid", "clough-tocher", 3, 4}, {"splinectl grid --scheme linear", "linear", 5, 7}, {"WhiteboxTools", "whitebox", 0, 0}, {"PDAL", "pdal", 0, 0}} {
		rms, err := rasterError(b.temp(program.output+".tif"), points)
		if err != nil {
			return err
		}
		run := runs[i]
		peak, overWhitebox, overPDAL := number(run.peakMiB), number(runs[2].seconds/run.seconds), number(runs[3].seconds/run.seconds)
		if cell == gridCell && program.pdal > 0 {
			peak, overWhitebox, overPDAL = atMost(run.peakMiB, 64), atLeast(runs[2].seconds/run.seconds, program.whitebox), atLeast(runs[3].seconds/run.seconds, program.pdal)
		}
		b.row(program.name, number(run.seconds), peak, number(rms), overWhitebox, overPDAL)
		bars = append(bars, bar{program.name, run.seconds})
	}
	if cell != gridCell {
		return nil
	}
	return b.barChart("grid", "Seconds to grid 683,023 LiDAR points", bars)
}
