package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/splined/splined/internal/format/vector"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

func init() {
	suites["contours"] = suite{peers: []string{"gdal"}, run: contourRace}
	suites["earthworks"] = suite{peers: []string{"scipy"}, run: volumeAccuracy}
}

// chords is the segments of the contours of one file, by level.
type chords map[float64][][2]geom.Point

func readChords(path string) (chords, error) {
	features, err := vector.Read(context.Background(), path, vector.Options{HeightField: "elevation", Notice: func(string) {}})
	if err != nil {
		return nil, err
	}
	all := chords{}
	for _, f := range features.List {
		for _, line := range f.Lines {
			for i, p := range line[1:] {
				all[p.Z] = append(all[p.Z], [2]geom.Point{line[i].XY(), p.XY()})
			}
		}
	}
	return all, nil
}

// straying returns the distances from the middles of a file's chords to the true lines of their level, sorted.
func (truth chords) straying(path string) (distances []float64, err error) {
	drawn, err := readChords(path)
	for level, segments := range truth {
		rects := make([]geom.Rect, len(segments))
		for i, s := range segments {
			rects[i] = geom.Bounds(s[:]...)
		}
		tree := boxtree.New(rects)
		for _, chord := range drawn[level] {
			p, least := chord[0].Add(chord[1]).Scale(0.5), math.Inf(1)
			tree.Nearest(p, func(_ geom.Rect, squared float64) bool { return squared < least*least }, func(i int) {
				to, along := p.Sub(segments[i][0]), segments[i][1].Sub(segments[i][0])
				least = min(least, to.Sub(along.Scale(min(max(to.Dot(along)/along.Dot(along), 0), 1))).Norm())
			})
			distances = append(distances, least)
		}
	}
	slices.Sort(distances)
	return distances, err
}

func contourRace(b *bench) error {
	b.printf("Contours at 0.5 m from the LiDAR tile to a GeoPackage: `splinectl contour`, against `splinectl grid` without compression and then `gdal_contour`. " +
		"A chord's deviation is the distance from its middle to the lines traced within 2 mm. " +
		"`contour` is asked to keep all its chords within the deviation that 99.9%% of GDAL's keep.\n")
	tile, ours, raster, theirs := b.data(lidarTile), b.temp("ours.gpkg"), b.temp("dem.tif"), b.temp("gdal.gpkg")
	contour := func(deviation float64) []string {
		return []string{b.splinectl, "contour", tile, "--interval", "0.5", "--deviation", fmt.Sprint(deviation), "-o", ours}
	}
	if _, err := b.once(contour(0.002)...); err != nil {
		return err
	}
	truth, err := readChords(ours)
	if err != nil {
		return err
	}
	cells := []float64{0.25, 0.1}
	if b.quick {
		cells = cells[:1]
	}
	b.table("Cell, m", "GDAL's deviation, 99.9% and worst, m", "splined's worst over that asked", "`grid` + `gdal_contour`, s", "`contour`, s", "splined is this many times as fast")
	for _, cell := range cells {
		const script = `rm -f "$5" && "$1" grid "$2" --cell "$3" --codec none -o "$4" && gdal_contour -q -a elevation -i 0.5 "$4" "$5"`
		peer := []string{"sh", "-c", script, "sh", b.splinectl, tile, fmt.Sprint(cell), raster, theirs}
		if _, err := b.once(peer...); err != nil {
			return err
		}
		peerOff, err := truth.straying(theirs)
		if err != nil {
			return err
		}
		deviation := peerOff[len(peerOff)*999/1000]
		runs, err := b.race(2, peer, contour(deviation))
		if err != nil {
			return err
		}
		off, err := truth.straying(ours)
		if err != nil {
			return err
		}
		b.row(number(cell), number(deviation)+", "+number(slices.Max(peerOff)), atMost(slices.Max(off)/deviation, 1),
			number(runs[0].seconds), number(runs[1].seconds), atLeast(runs[0].seconds/runs[1].seconds, 1))
	}
	return nil
}

type volumes struct{ Above, Below, Net float64 }

// volumesOf runs a command that prints volumes as JSON.
func (b *bench) volumesOf(command ...string) (v volumes, err error) {
	run, err := b.once(command...)
	if err == nil {
		err = json.Unmarshal(run.stdout, &v)
	}
	return v, err
}

// sumCells prints the volumes of one raster over another, read by GDAL.
const sumCells = `
import json, sys, numpy
from osgeo import gdal
top, base = (gdal.Open(path) for path in sys.argv[1:])
gap = (top.ReadAsArray() - base.ReadAsArray()) * top.GetGeoTransform()[1] ** 2
print(json.dumps({"above": gap[gap > 0].sum(), "below": -gap[gap < 0].sum(), "net": numpy.nansum(gap)}))`

func volumeAccuracy(b *bench) error {
	b.printf("Relative errors of `splinectl cutfill`. The paraboloid is sampled at random over 100 m × 100 m in map coordinates, and its volumes are known by formula. " +
		"On the LiDAR tile, the default surface lies over a `quasi` one of 2 m within a square of 40 m, and the reference is the sum over cells of 2 cm.\n")
	corner := geom.Point{X: 500000, Y: 5000000}
	square := func(v float64) float64 { return v * v }
	dome := func(x, y float64) float64 { return 220 - (square(x-corner.X-50)+square(y-corner.Y-50))/100 }
	trough := func(_, y float64) float64 { return 211 + square(y-corner.Y-50)/100 }
	top, base := b.temp("top.xyz"), b.temp("base.xyz")
	for i, f := range []func(x, y float64) float64{dome, trough} {
		places := append(testkit.Layout("uniform", 2000>>i, uint64(i)), geom.Point{}, geom.Point{X: 1}, geom.Point{Y: 1}, geom.Point{X: 1, Y: 1})
		var table []byte
		for _, p := range testkit.OnMap(places, 100) {
			table = fmt.Appendln(table, p.X, p.Y, f(p.X, p.Y))
		}
		if err := os.WriteFile([]string{top, base}[i], table, 0o600); err != nil {
			return err
		}
	}
	b.table("Case", "Above", "Below", "Net")
	compare := func(name string, want volumes, target float64, args ...string) error {
		got, err := b.volumesOf(append([]string{b.splinectl, "cutfill", "--json"}, args...)...)
		off := func(got, want, size float64) string { return atMost(math.Abs(got-want)/size, target) }
		b.row(name, off(got.Above, want.Above, want.Above), off(got.Below, want.Below, want.Below), off(got.Net, want.Net, max(want.Above, want.Below)))
		return err
	}
	known := func(above, net float64) volumes { return volumes{above, above - net, net} }
	if err := compare("Paraboloid over a level", known(50*math.Pi*16*16, 1e4*(16-50.0/3)), 1e-5, top, "--level", "204", "--overshoot", "free"); err != nil {
		return err
	}
	if err := compare("Paraboloid over a trough on another mesh", known(math.Pi/2*81*math.Sqrt(5000), -16e4), 1e-4, top, "--base", base, "--overshoot", "free"); err != nil {
		return err
	}
	points, err := enginetest.ReadPoints(b.data(lidarTile))
	if err != nil {
		return err
	}
	extent := geom.Bounds3(points...).XY()
	x, y := math.Round(extent.Min.X+extent.Size().X/2), math.Round(extent.Min.Y+extent.Size().Y/2)
	bounds, site := fmt.Sprintf("%f,%f,%f,%f", x, y, x+40, y+40), b.temp("site.geojson")
	ring := fmt.Sprintf(`{"type":"Polygon","coordinates":[[[%f,%f],[%f,%[2]f],[%[3]f,%[4]f],[%[1]f,%[4]f],[%[1]f,%[2]f]]]}`, x, y, x+40, y+40)
	if err := os.WriteFile(site, []byte(ring), 0o600); err != nil {
		return err
	}
	top, base = b.temp("top.spl"), b.temp("base.spl")
	for _, command := range [][]string{
		{"fit", b.data(lidarTile), "-o", top}, {"fit", b.data(lidarTile), "-o", base, "--scheme", "quasi", "--mesh-size", "2"},
		{"grid", top, "-o", top + ".tif", "--cell", "0.02", "--type", "float64", "--codec", "none", "--bounds", bounds},
		{"grid", base, "-o", base + ".tif", "--cell", "0.02", "--type", "float64", "--codec", "none", "--bounds", bounds},
	} {
		if _, err := b.once(append([]string{b.splinectl}, command...)...); err != nil {
			return err
		}
	}
	sums, err := b.volumesOf(python, "-c", sumCells, top+".tif", base+".tif")
	if err != nil {
		return err
	}
	return compare("Two surfaces of the LiDAR tile", sums, 1e-4, top, "--base", base, "--boundary", site)
}
