package main

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["grid"] = suite{peers: []string{"scipy", "gdal", "gmt"}, run: gridRace}
	suites["triangulation"] = suite{peers: []string{"cgal"}, run: triangulationRace}
}

const gridCell = 0.5

// gridCommands returns ours and the peers', each writing the raster of the same place in outputs.
func gridCommands(b *bench, points []geom.Point3) (commands [][]string, outputs []string, err error) {
	for _, name := range []string{"splined", "scipy", "gdal", "gmt"} {
		outputs = append(outputs, b.temp(name+".tif"))
	}
	extent := geom.Bounds3(points...)
	west, south := math.Floor(extent.Min.X/gridCell)*gridCell, math.Floor(extent.Min.Y/gridCell)*gridCell
	east, north := math.Ceil(extent.Max.X/gridCell)*gridCell, math.Ceil(extent.Max.Y/gridCell)*gridCell
	csv, layer := b.temp("ground.csv"), b.temp("ground.vrt")
	err = errors.Join(writeCSV(csv, points), os.WriteFile(layer, []byte(`<OGRVRTDataSource><OGRVRTLayer name="ground">
<SrcDataSource relativeToVRT="1">ground.csv</SrcDataSource><GeometryType>wkbPoint25D</GeometryType>
<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/></OGRVRTLayer></OGRVRTDataSource>`), 0o600))
	gdal := fmt.Sprintf("gdal_grid -q -a linear:radius=0:nodata=-9999 -ot Float32 -co TILED=YES -co COMPRESS=DEFLATE -txe %f %f -tye %f %f -tr %g %[5]g", west, east, south, north, gridCell)
	region := fmt.Sprintf("-R%f/%f/%f/%f -I%g -r", west, east, south, north, gridCell)
	gmt := `cd "$(dirname "$1")" && gmt blockmean "$1" -hi1 -bo3d ` + region + ` | gmt surface -bi3d ` + region + ` -G"$2"=gd:GTiff`
	cell := fmt.Sprint(gridCell)
	return [][]string{
		{b.splinectl, "grid", b.data(lidarTile), "-o", outputs[0], "--cell", cell},
		{python, "bench/peers/scipy_grid.py", b.data(lidarTile), outputs[1], cell},
		append(strings.Fields(gdal), layer, outputs[2]),
		{"sh", "-c", gmt, "sh", csv, outputs[3]},
	}, outputs, err
}

func gridRace(b *bench) error {
	points, err := enginetest.ReadPoints(b.data(lidarTile))
	if err != nil {
		return err
	}
	commands, outputs, err := gridCommands(b, points)
	if err != nil {
		return err
	}
	runs, err := b.race(2, commands...)
	if err != nil {
		return err
	}
	names := []string{"`splinectl grid`", "SciPy Clough–Tocher", "`gdal_grid -a linear`", "`gmt blockmean` + `surface`"}
	b.table("Program", "Seconds", "Peak MiB", "RMS at the points, m", "splined is this many times as fast")
	for i, run := range runs {
		rms, err := rasterError(outputs[i], points)
		if err != nil {
			return err
		}
		peak, ratio := number(run.peakMiB), ""
		if i > 0 {
			ratio = atLeast(run.seconds/runs[0].seconds, []float64{30, 15, 15}[i-1])
		}
		b.row(names[i], number(run.seconds), peak, number(rms), ratio)
	}
	return nil
}

func writeCSV(path string, points []geom.Point3) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out, line := bufio.NewWriter(file), []byte("x,y,z\n")
	for _, p := range points {
		line = append(strconv.AppendFloat(line, p.X, 'f', 2, 64), ',')
		line = append(strconv.AppendFloat(line, p.Y, 'f', 2, 64), ',')
		line = append(strconv.AppendFloat(line, p.Z, 'f', 2, 64), '\n')
		_, _ = out.Write(line) // Flush reports it
		line = line[:0]
	}
	return errors.Join(out.Flush(), file.Close())
}

// rasterError is the RMS of the points' heights about the raster, read bilinearly.
func rasterError(path string, points []geom.Point3) (float64, error) {
	raster, err := geotiff.Open(path)
	if err != nil {
		return 0, err
	}
	samples, err := allSamples(raster)
	if err != nil {
		return 0, err
	}
	grid, sum, n := raster.Grid(), 0.0, 0.0
	for _, p := range points {
		column, row := grid.Locate(p.XY())
		c, u := math.Modf(column - 0.5)
		r, v := math.Modf(row - 0.5)
		if u < 0 || v < 0 || int(c)+1 >= grid.Columns || int(r)+1 >= grid.Rows {
			continue
		}
		top := samples[int(r)*grid.Columns+int(c):]
		bottom := top[grid.Columns:]
		if miss := (1-v)*((1-u)*top[0]+u*top[1]) + v*((1-u)*bottom[0]+u*bottom[1]) - p.Z; !math.IsNaN(miss) {
			sum, n = sum+miss*miss, n+1
		}
	}
	return math.Sqrt(sum / n), nil
}

func triangulationRace(b *bench) error {
	points, err := enginetest.ReadPoints(b.data(lidarTile))
	if err == nil {
		err = writeRaw(b.temp("ground"), points)
	}
	if err != nil {
		return err
	}
	if out, err := exec.Command("g++", "-O3", "-DNDEBUG", "-std=c++17", "-o", b.temp("cgal"), "bench/peers/cgal_delaunay.cpp", "-lgmp", "-lmpfr").CombinedOutput(); err != nil {
		return fmt.Errorf("compiling the CGAL peer: %w\n%s", err, out)
	}
	places := make([]geom.Point, len(points))
	for i, p := range points {
		places[i] = p.XY()
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	ours, theirs := math.Inf(1), math.Inf(1)
	for range 9 {
		start := time.Now()
		m, err := delaunay.Triangulate(places)
		ours = min(ours, time.Since(start).Seconds())
		if err != nil {
			return err
		}
		run, err := b.once(b.temp("cgal"), b.temp("ground"))
		if err != nil {
			return err
		}
		seconds, faces := 0.0, 0
		if _, err := fmt.Sscan(string(run.stdout), &seconds, &faces); err != nil || faces != len(m.Faces) {
			return fmt.Errorf("CGAL printed %q, and splined made %d faces", run.stdout, len(m.Faces))
		}
		theirs = min(theirs, seconds)
	}
	b.table("Points", "splined, s", "CGAL, s", "splined is this many times as fast")
	b.row(fmt.Sprint(len(points)), number(ours), number(theirs), atLeast(theirs/ours, 2))
	return nil
}
