package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["cores"] = suite{run: scaleCores}
	suites["layouts"] = suite{run: scaleLayouts}
	suites["large"] = suite{run: scaleLarge}
	suites["large-raster"] = suite{run: scaleRaster}
}

// sized shrinks an input for a quick run.
func (b *bench) sized(n int) int {
	if b.quick {
		return n / 20
	}
	return n
}

func scaleCores(b *bench) error {
	input, err := mirroredLAS(b, b.sized(10e6))
	if err != nil {
		return err
	}
	on := func(cores, output string) []string {
		return []string{"taskset", "-c", cores, b.splinectl, "grid", input, "-o", b.temp(output), "--cell", "0.5"}
	}
	// Two separate runs at once show what the machine itself gains from its second core.
	both := append([]string{"sh", "-c", `taskset -c 0 "$@" -o "$0.a.tif" & taskset -c 1 "$@" -o "$0.b.tif" && wait $!`, b.temp("both")}, b.splinectl, "grid", input, "--cell", "0.5")
	runs, err := b.race(3, on("0", "one.tif"), on("0,1", "two.tif"), both)
	if err != nil {
		return err
	}
	b.table("`grid` of 10 million points", "Seconds", "Times as fast as one core")
	b.row("One core", number(runs[0].seconds), "")
	b.row("Two cores", number(runs[1].seconds), atLeast(runs[0].seconds/runs[1].seconds, 1.8))
	b.row("Two separate runs at once, a core each: the machine's own limit", number(runs[2].seconds), number(2*runs[0].seconds/runs[2].seconds))
	return nil
}

// haloRatio reads points triangulated over points given from a summary.
func haloRatio(run usage) (float64, error) {
	var summary struct{ Samples, Triangulated float64 }
	err := json.Unmarshal(run.stdout, &summary)
	return summary.Triangulated / summary.Samples, err
}

func scaleLayouts(b *bench) error {
	layouts, count := []string{"uniform", "clustered", "grid", "decimal-grid", "lakes", "tracks"}, b.sized(2e6)
	var commands [][]string
	for _, layout := range layouts {
		places, side := testkit.Layout(layout, count, 1), math.Ceil(math.Sqrt(float64(count)))-1
		if layout == "decimal-grid" {
			side /= 10
		}
		input, places := b.temp(layout+".las"), testkit.OnMap(places, side/geom.Bounds(places...).Size().X)
		err := writeLAS(input, count, 0.001, func(i int) geom.Point3 {
			return geom.Point3{X: places[i].X, Y: places[i].Y, Z: 100 * testkit.Franke((places[i].X-500000)/side, (places[i].Y-5000000)/side)}
		})
		if err != nil {
			return err
		}
		commands = append(commands, []string{b.splinectl, "grid", input, "-o", b.temp("out.tif"), "--cell", fmt.Sprint(side / 1400), "--json"})
	}
	for _, survey := range []string{lidarTile, shipTracks} {
		commands = append(commands, []string{b.splinectl, "grid", b.data(survey), "-o", b.temp("out.tif"), "--json"})
	}
	runs, err := b.race(3, commands...)
	if err != nil {
		return err
	}
	b.table("Input", "Seconds", "Time over uniform", "Points triangulated over points given")
	for i, run := range runs {
		halo, err := haloRatio(run)
		if err != nil {
			return err
		}
		if survey := i - len(layouts); survey >= 0 {
			b.row([]string{"The LiDAR tile", "The ship tracks"}[survey], number(run.seconds), "", atMost(halo, []float64{1.15, 2}[survey]))
		} else if ratio := run.seconds / runs[0].seconds; layouts[i] == "uniform" || layouts[i] == "tracks" {
			b.row("2 million points, "+layouts[i], number(run.seconds), number(ratio), number(halo))
		} else {
			b.row("2 million points, "+layouts[i], number(run.seconds), atMost(ratio, 2), number(halo))
		}
	}
	return nil
}

func scaleLarge(b *bench) error {
	b.table("With `--memory 256MiB`", "Seconds", "Peak MiB", "Time a point over that at 10 million")
	small, err := mirroredLAS(b, b.sized(10e6))
	if err != nil {
		return err
	}
	large, err := mirroredLAS(b, b.sized(100e6))
	if err != nil {
		return err
	}
	for _, job := range [][]string{{"grid", "out.tif", "--cell", "0.5"}, {"fit", "out.spl"}, {"compress", "out.spl", "--tolerance", "0.05"}} {
		var runs [2]usage
		for i, input := range []string{small, large} {
			if runs[i], err = b.bounded(job[0], input, b.temp(job[1]), job[2:]...); err != nil {
				return err
			}
			if err := os.Remove(b.temp(job[1])); err != nil {
				return err
			}
		}
		seconds := number(runs[1].seconds)
		if job[0] == "grid" {
			seconds = atMost(runs[1].seconds, 35)
		}
		b.row("`"+job[0]+"` of 100 million points", seconds, atMost(runs[1].peakMiB, 295), atMost(runs[1].seconds/10/runs[0].seconds, 1.25))
	}
	return nil
}

// bounded runs one job, once the disk has taken what earlier ones wrote.
func (b *bench) bounded(command, input, output string, flags ...string) (usage, error) {
	if _, err := b.once("sync"); err != nil {
		return usage{}, err
	}
	time.Sleep(time.Second)
	return b.once(append([]string{b.splinectl, command, input, "-o", output, "--memory", "256MiB"}, flags...)...)
}

func scaleRaster(b *bench) error {
	dem, err := mirroredDEM(b, b.sized(31623))
	if err != nil {
		return err
	}
	packed, err := b.bounded("compress", dem, b.temp("dem.spl"), "--tolerance", "0.1")
	if err != nil {
		return err
	}
	b.table("With `--memory 256MiB`", "Seconds", "Peak MiB")
	b.row("`compress` of a billion raster samples", number(packed.seconds), atMost(packed.peakMiB, 1.15*256))
	if err := os.Remove(dem); err != nil {
		return err
	}
	restored, err := b.bounded("grid", b.temp("dem.spl"), b.temp("back.tif"), "--codec", "none")
	if err != nil {
		return err
	}
	b.row("`grid` of that file, back to a GeoTIFF", number(restored.seconds), atMost(restored.peakMiB, 1.15*256))
	return viewLarge(b, b.temp("dem.spl"))
}
