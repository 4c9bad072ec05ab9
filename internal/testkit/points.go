package testkit

import (
	"math"
	"math/rand/v2"

	"github.com/splined/splined/pkg/core/geom"
)

// Layouts names the arrangements that Layout makes.
var Layouts = []string{"uniform", "clustered", "grid", "decimal-grid", "lakes", "tracks", "circle"}

// Layout returns about n seeded points in the unit square, or for a grid, in one of whole or decimal steps.
func Layout(name string, n int, seed uint64) []geom.Point {
	random := rand.New(rand.NewPCG(seed, 1))
	uniform := func() geom.Point { return geom.Point{X: random.Float64(), Y: random.Float64()} }
	side := int(math.Ceil(math.Sqrt(float64(n))))
	points := make([]geom.Point, 0, n)
	centre, heading := uniform(), 0.0
	for i := 0; len(points) < n; i++ {
		p := uniform()
		switch name {
		case "clustered":
			if i%(n/20+1) == 0 {
				centre = uniform()
			}
			p = centre.Add(geom.Point{X: random.NormFloat64(), Y: random.NormFloat64()}.Scale(0.01))
		case "grid":
			p = geom.Point{X: float64(i % side), Y: float64(i / side)}
		case "decimal-grid":
			p = geom.Point{X: float64(i%side) / 10, Y: float64(i/side) / 10}
		case "lakes":
			if p.Sub(geom.Point{X: 0.45, Y: 0.55}).Norm() < 0.3 || math.Sin(40*p.X)*math.Sin(40*p.Y) > 0.6 {
				continue
			}
		case "tracks":
			if i%(4*side) == 0 || centre.Sub(geom.Point{X: 0.5, Y: 0.5}).Norm() > 0.6 {
				centre, heading = uniform(), 2*math.Pi*random.Float64()
			}
			heading += 0.01 * random.NormFloat64()
			centre = centre.Add(geom.Point{X: math.Cos(heading), Y: math.Sin(heading)}.Scale(0.2 / float64(side)))
			p = centre
		case "circle":
			y, x := math.Sincos(2 * math.Pi * p.X)
			p = geom.Point{X: 0.5 + x/2, Y: 0.5 + y/2}
		}
		points = append(points, p)
	}
	return points
}

// OnMap returns the points scaled by size and moved to where UTM coordinates are.
func OnMap(points []geom.Point, size float64) []geom.Point {
	moved := make([]geom.Point, len(points))
	for i, p := range points {
		moved[i] = p.Scale(size).Add(geom.Point{X: 500000, Y: 5000000})
	}
	return moved
}
