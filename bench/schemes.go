package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/laws"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["schemes-error"] = suite{run: schemesError}
	suites["schemes-speed"] = suite{run: schemesSpeed}
}

// schemesChoice is a row of the tables. In its flags, H stands for a mesh size.
type schemesChoice struct {
	flags string
	// slowest is the target for its time over the default's; 0 is none, and -1 leaves it untimed.
	slowest float64
}

var schemesChoices = []schemesChoice{
	{"--scheme clough-tocher", 0},
	{"--overshoot free", -1},
	{"--gradients cubic", 0},
	{"--gradients planes", 0},
	{"--gradients energy", 4},
	{"--gradients energy-weighted", 4},
	{"--gradients energy-global --sweeps 2", -1},
	{"--gradients energy-global --sweeps 8", 0},
	{"--gradients energy-global --sweeps 32", -1},
	{"--gradients energy-global", -1},
	{"--gradients given", -1},
	{"--scheme linear", 0},
	{"--scheme clough-tocher-classic", 2},
	{"--scheme powell-sabin", 2},
	{"--scheme powell-sabin --overshoot forbid", 2},
	{"--scheme powell-sabin --gradients energy", 4},
	{"--scheme powell-sabin --gradients energy-weighted", 4},
	{"--scheme quintic", 4},
	{"--scheme quintic --gradients cubic", 0},
	{"--scheme quintic --gradients energy", 0},
	{"--scheme quintic --gradients given", -1},
	{"--scheme barnhill-gregory", 4},
	{"--scheme barnhill-gregory --parameters 12", 4},
	{"--scheme barnhill-gregory --parameters 12 --gradients given", -1},
	{"--scheme quasi --mesh-size H", 0},
	{"--scheme quasi --mesh-size H --quasi-operator hermite", -1},
	{"--scheme quasi --mesh-size H --quasi-operator linear", -1},
	{"--scheme quasi --mesh-size H --quasi-operator differential", -1},
	{"--scheme quasi --mesh-size H --quasi-operator edges", -1},
	{"--scheme quasi --mesh-size H --quasi-operator five-point", -1},
	{"--scheme quasi --mesh-size H --quasi-operator projector", -1},
}

func schemesArguments(flags string, meshSize float64) []string {
	return strings.Fields(strings.Replace(flags, " H", " "+number(meshSize), 1))
}

func schemesSpeed(b *bench) error {
	input := b.data("points/ign_lidarhd_pf8.las")
	if b.quick {
		input = b.data("points/autzen_trim.las")
	}
	timed := slices.DeleteFunc(slices.Clone(schemesChoices), func(c schemesChoice) bool { return c.slowest < 0 })
	var commands [][]string
	for _, c := range timed {
		commands = append(commands, append([]string{b.splinectl, "grid", input, "-o", b.temp("dem.tif"), "--cell", "0.5"}, schemesArguments(c.flags, 1)...))
	}
	runs, err := b.race(2, commands...)
	if err != nil {
		return err
	}
	b.table("Flags", "Seconds", "Peak MiB", "Time over the default's")
	for i, c := range timed {
		ratio := runs[i].seconds / runs[0].seconds
		verdict := number(ratio)
		if c.slowest > 0 {
			verdict = atMost(ratio, c.slowest)
		}
		b.row("`"+c.flags+"`", number(runs[i].seconds), number(runs[i].peakMiB), verdict)
	}
	return nil
}

// schemesTrial is points to fit, and others at which to judge the fit.
type schemesTrial struct {
	// probes are further places at which to look for overshoot.
	fitted, held, probes []geom.Point3
	// input has the fitted points; queries has the held ones, and then the probes.
	input, queries string
	meshSize       float64
}

// schemesScore has the error at the held points, the farthest step outside the range of
// the fitted heights as a part of that range, and the file's bytes for each fitted point.
type schemesScore struct{ rms, overshoot, bytes float64 }

func schemesError(b *bench) error {
	lidar, err := schemesHoldOut(b, "points/autzen_trim.las", false)
	if err != nil {
		return err
	}
	soundings, err := schemesHoldOut(b, "points/baja_bathymetry.csv", true)
	if err != nil {
		return err
	}
	franke, err := schemesFranke(b)
	if err != nil {
		return err
	}
	b.table("Flags", "LiDAR, RMS (ft)", "Soundings, RMS (m)", "Soundings, overshoot", "Franke, RMS × 10⁶", "Bytes a point")
	for i, c := range schemesChoices {
		if b.quick && i%10 != 0 {
			continue
		}
		smooth, err := franke.score(b, c.flags)
		if err != nil {
			return err
		}
		row := []string{"`" + c.flags + "`", "", "", "", number(1e6 * smooth.rms), number(smooth.bytes)}
		if !strings.Contains(c.flags, "given") {
			ground, err := lidar.score(b, c.flags)
			if err != nil {
				return err
			}
			sea, err := soundings.score(b, c.flags)
			if err != nil {
				return err
			}
			row[1], row[2], row[3] = fmt.Sprintf("%.4f", ground.rms), fmt.Sprintf("%.1f", sea.rms), fmt.Sprintf("%.0f%%", 100*sea.overshoot)
		}
		b.row(row...)
	}
	return nil
}

// schemesHoldOut keeps back a tenth of the places in a file.
func schemesHoldOut(b *bench, file string, probe bool) (*schemesTrial, error) {
	run, err := b.once(b.splinectl, "points", b.data(file))
	if err != nil {
		return nil, err
	}
	rows, err := schemesParse(run.stdout, 3)
	if err != nil {
		return nil, err
	}
	t, random := new(schemesTrial), rand.New(rand.NewPCG(1, 1))
	heldPlaces := map[geom.Point]bool{}
	for _, row := range rows {
		p := geom.Point3{X: row[0], Y: row[1], Z: row[2]}
		held, seen := heldPlaces[p.XY()]
		if !seen {
			held = random.IntN(10) == 0
			heldPlaces[p.XY()] = held
		}
		if held {
			t.held = append(t.held, p)
		} else {
			t.fitted = append(t.fitted, p)
		}
	}
	if probe {
		if t.probes, err = schemesCentroids(t.fitted); err != nil {
			return nil, err
		}
	}
	return t, t.write(b, strings.TrimPrefix(file, "points/"), "x,y,z", func(p geom.Point3) []float64 { return []float64{p.X, p.Y, p.Z} })
}

// schemesCentroids returns a place in every triangle: random ones would miss the slivers.
func schemesCentroids(points []geom.Point3) (centroids []geom.Point3, err error) {
	places := make([]geom.Point, len(points))
	for i, p := range points {
		places[i] = p.XY()
	}
	m, err := delaunay.Triangulate(places)
	if err != nil {
		return nil, err
	}
	for _, face := range m.Faces {
		centroids = append(centroids, points[face.Corners[0]].Add(points[face.Corners[1]]).Add(points[face.Corners[2]]).Scale(1.0/3))
	}
	return centroids, nil
}

// schemesFranke judges away from the hull, where every estimate is one-sided.
func schemesFranke(b *bench) (*schemesTrial, error) {
	t := new(schemesTrial)
	for _, p := range testkit.Layout("uniform", 5000, 1) {
		t.fitted = append(t.fitted, geom.Point3{X: p.X, Y: p.Y, Z: testkit.Franke(p.X, p.Y)})
	}
	for _, p := range testkit.Layout("uniform", 5000, 2) {
		x, y := 0.05+0.9*p.X, 0.05+0.9*p.Y
		t.held = append(t.held, geom.Point3{X: x, Y: y, Z: testkit.Franke(x, y)})
	}
	return t, t.write(b, "franke", "x,y,z,dzdx,dzdy,dzdxx,dzdxy,dzdyy", func(p geom.Point3) []float64 {
		j := laws.Franke(p.XY())
		return []float64{p.X, p.Y, p.Z, j.DX, j.DY, j.DXX, j.DXY, j.DYY}
	})
}

func (t *schemesTrial) write(b *bench, name, header string, columns func(geom.Point3) []float64) error {
	size := geom.Bounds3(t.fitted...).XY().Size()
	// At twice the mean spacing, the mesh has three coefficients for every four points.
	t.meshSize = 2 * math.Sqrt(size.X*size.Y/float64(len(t.fitted)))
	t.input, t.queries = b.temp(name+".input.csv"), b.temp(name+".queries.csv")
	if err := schemesWrite(t.input, header, t.fitted, columns); err != nil {
		return err
	}
	return schemesWriteQueries(t.queries, slices.Concat(t.held, t.probes))
}

func (t *schemesTrial) score(b *bench, flags string) (s schemesScore, err error) {
	rows, size, err := schemesFit(b, t.input, t.queries, schemesArguments(flags, t.meshSize))
	if err != nil {
		return s, err
	}
	box, inside := geom.Bounds3(t.fitted...), 0
	for i, row := range rows {
		z := row[2]
		if math.IsNaN(z) {
			continue
		}
		s.overshoot = max(s.overshoot, max(z-box.Max.Z, box.Min.Z-z)/(box.Max.Z-box.Min.Z))
		if i < len(t.held) {
			s.rms, inside = s.rms+(z-t.held[i].Z)*(z-t.held[i].Z), inside+1
		}
	}
	if inside < len(t.held)*98/100 {
		return s, fmt.Errorf("%s: only %d of %d held points are on the surface", flags, inside, len(t.held))
	}
	s.rms, s.bytes = math.Sqrt(s.rms/float64(inside)), float64(size)/float64(len(t.fitted))
	return s, nil
}

// schemesFit returns x, y, z, dzdx and dzdy at the queries, and the size of the surface's file.
func schemesFit(b *bench, input, queries string, arguments []string) (rows [][]float64, size int64, err error) {
	surface := b.temp("surface.spl")
	if _, err := b.once(append([]string{b.splinectl, "fit", input, "-o", surface}, arguments...)...); err != nil {
		return nil, 0, err
	}
	info, err := os.Stat(surface)
	if err != nil {
		return nil, 0, err
	}
	run, err := b.once(b.splinectl, "eval", surface, queries)
	if err != nil {
		return nil, 0, err
	}
	rows, err = schemesParse(run.stdout, 5)
	return rows, info.Size(), err
}

func schemesWriteQueries(path string, points []geom.Point3) error {
	return schemesWrite(path, "x,y", points, func(p geom.Point3) []float64 { return []float64{p.X, p.Y} })
}

func schemesWrite(path, header string, points []geom.Point3, columns func(geom.Point3) []float64) error {
	text := []byte(header + "\n")
	for _, p := range points {
		for _, value := range columns(p) {
			text = append(strconv.AppendFloat(text, value, 'g', -1, 64), ',')
		}
		text[len(text)-1] = '\n'
	}
	return os.WriteFile(path, text, 0o600)
}

func schemesParse(csv []byte, columns int) (rows [][]float64, err error) {
	_, body, _ := bytes.Cut(csv, []byte("\n"))
	for line := range strings.Lines(string(body)) {
		fields, row := strings.Split(strings.TrimSpace(line), ","), make([]float64, columns)
		if len(fields) < columns {
			return nil, fmt.Errorf("the row %q has fewer than %d columns", line, columns)
		}
		for i := range row {
			if row[i], err = strconv.ParseFloat(fields[i], 64); err != nil {
				return nil, err
			}
		}
		rows = append(rows, row)
	}
	return rows, nil
}
