package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/testkit/enginetest"
	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
)

// gapTrial is a survey with gaps, and the truth in them.
type gapTrial struct {
	name         string
	given, truth []geom.Point3
	// slopes, if known, has the true slope at each point of truth, as central differences over step.
	slopes []geom.Point
	// step is also the cell of the peer's grid.
	step float64
}

// middleOf returns the count points that lie in a square around the middle of a survey.
func middleOf(points []geom.Point3, count int) []geom.Point3 {
	var mean geom.Point
	for _, p := range points {
		mean = mean.Add(p.XY().Scale(1 / float64(len(points))))
	}
	away := func(p geom.Point3) float64 { return max(math.Abs(p.X-mean.X), math.Abs(p.Y-mean.Y)) }
	distances := make([]float64, len(points))
	for i, p := range points {
		distances[i] = away(p)
	}
	slices.Sort(distances)
	limit := distances[min(count, len(points))-1]
	return slices.DeleteFunc(slices.Clone(points), func(p geom.Point3) bool { return away(p) > limit })
}

// cutDiscs takes out discs of 8 spacings' radius, around random points that lie three radii apart.
func cutDiscs(name string, points []geom.Point3) (gapTrial, error) {
	places := make([]geom.Point, len(points))
	for i, p := range points {
		places[i] = p.XY()
	}
	m, err := delaunay.Triangulate(places)
	if err != nil {
		return gapTrial{}, err
	}
	areas := make([]float64, len(m.Faces))
	for f := range areas {
		v := m.Vertices(int32(f))
		areas[f] = v[1].Sub(v[0]).Cross(v[2].Sub(v[0]))
	}
	slices.Sort(areas)
	trial := gapTrial{name: name, step: math.Sqrt(areas[len(areas)*6/10])}
	radius, random := 8*trial.step, rand.New(rand.NewPCG(7, 1))
	var centres []geom.Point
	near := func(p geom.Point, distance float64) bool {
		return slices.ContainsFunc(centres, func(c geom.Point) bool { return c.Sub(p).Dot(c.Sub(p)) < distance*distance })
	}
	for range 1000 {
		if p := places[random.IntN(len(places))]; !near(p, 3*radius) {
			centres = append(centres, p)
		}
	}
	for _, p := range points {
		if near(p.XY(), radius) {
			trial.truth = append(trial.truth, p)
		} else {
			trial.given = append(trial.given, p)
		}
	}
	return trial, nil
}

// dem is a raster that stands for the true ground.
type dem struct {
	geom.Grid
	samples []float64
}

func readDEM(path string) (dem, error) {
	file, err := geotiff.Open(path)
	if err != nil {
		return dem{}, err
	}
	samples, err := allSamples(file)
	return dem{file.Grid(), samples}, err
}

// at reads bilinearly. It gives NaN beyond the outer centres.
func (d dem) at(p geom.Point) float64 {
	u, v := d.Locate(p)
	u, v = u-0.5, v-0.5
	if !(u >= 0 && v >= 0 && u < float64(d.Columns-1) && v < float64(d.Rows-1)) {
		return math.NaN()
	}
	z := d.samples[int(v)*d.Columns+int(u):]
	u, v = u-math.Floor(u), v-math.Floor(v)
	return (1-v)*((1-u)*z[0]+u*z[1]) + v*((1-u)*z[d.Columns]+u*z[d.Columns+1])
}

// scatter returns the ground at random places of a rectangle.
func (d dem) scatter(r geom.Rect, count int) (points []geom.Point3) {
	random := rand.New(rand.NewPCG(2, 2))
	for range count {
		p := r.Min.Add(geom.Point{X: random.Float64() * r.Size().X, Y: random.Float64() * r.Size().Y})
		if z := d.at(p); !math.IsNaN(z) {
			points = append(points, geom.Point3{X: p.X, Y: p.Y, Z: z})
		}
	}
	return points
}

// cross returns a point, and those a step to its east, west, north and south.
func cross(p geom.Point3, step float64) [5]geom.Point3 {
	return [5]geom.Point3{p, {X: p.X + step, Y: p.Y}, {X: p.X - step, Y: p.Y}, {X: p.X, Y: p.Y + step}, {X: p.X, Y: p.Y - step}}
}

func (t gapTrial) withSlopes(ground dem) gapTrial {
	for _, p := range t.truth {
		c := cross(p, t.step)
		t.slopes = append(t.slopes, geom.Point{X: ground.at(c[1].XY()) - ground.at(c[2].XY()), Y: ground.at(c[3].XY()) - ground.at(c[4].XY())})
	}
	return t
}

// isprsGround reads the points that the file labels as ground.
func isprsGround(path string) (ground []geom.Point3, err error) {
	text, err := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		var p geom.Point3
		var label int
		if _, err := fmt.Sscan(line, &p.X, &p.Y, &p.Z, &label); err == nil && label == 0 {
			ground = append(ground, p)
		}
	}
	return ground, err
}

func surveyTrial(b *bench, name string) (gapTrial, error) {
	read := enginetest.ReadPoints
	if strings.HasPrefix(name, "isprs") {
		read = isprsGround
	}
	points, err := read(b.data("points/" + name))
	if err != nil {
		return gapTrial{}, err
	}
	return cutDiscs("Discs in `"+name+"`", middleOf(points, 80000))
}

// demTrial samples the middle of a DEM at one point to four cells.
func demTrial(b *bench, name string) (gapTrial, error) {
	ground, err := readDEM(b.data("dem/" + name))
	if err != nil {
		return gapTrial{}, err
	}
	middle := geom.Bounds(ground.At(float64(ground.Columns)/2, float64(ground.Rows)/2)).Grow(200 * ground.ColumnStep.Norm())
	trial, err := cutDiscs("Discs in points from `"+name+"`", ground.scatter(middle, 40000))
	return trial.withSlopes(ground), err
}

func contourTrial(b *bench, name string) (gapTrial, error) {
	ground, err := readDEM(b.data("dem/lidar1m_slovenia_TM1_564_146.tif"))
	if err != nil {
		return gapTrial{}, err
	}
	given, err := enginetest.ReadPoints(b.data("points/" + name))
	return gapTrial{name: "A DEM from its 2 m contours", given: given, truth: ground.scatter(ground.Bounds(), 30000), step: 2}.withSlopes(ground), err
}

func trackTrial(b *bench, name string) (gapTrial, error) {
	points, err := enginetest.ReadPoints(b.data("points/" + name))
	trial := gapTrial{name: "Ship tracks, less stretches of 200 soundings", step: 0.02}
	for i, p := range points {
		if i/200%10 == 7 {
			trial.truth = append(trial.truth, p)
		} else {
			trial.given = append(trial.given, p)
		}
	}
	return trial, err
}

var gapTrials = []struct {
	file string
	make func(b *bench, file string) (gapTrial, error)
}{
	{"autzen_trim.las", surveyTrial}, {"ign_lidarhd_0292_6833.laz", surveyTrial}, {"ign_lidarhd_pf8.las", surveyTrial}, {"isprs_samp11.txt", surveyTrial},
	{"contours_2m_slovenia_DERIVED.xyz", contourTrial}, {"baja_bathymetry.csv", trackTrial},
	{"lidar1m_nz_BY23.tif", demTrial}, {"lidar6ft_oso_landslide.tif", demTrial}, {"multibeam2m_navo_jd211.tif", demTrial},
}
