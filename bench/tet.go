package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/tet"
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/internal/testkit/tetkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/delaunay3"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["tet-delaunay"] = suite{peers: []string{"scipy"}, run: tetDelaunay}
	suites["tet-speed"] = suite{run: tetSpeed}
	suites["tet-data"] = suite{run: tetData}
}

var tetUnit = geom.Point3{X: 1, Y: 1, Z: 1}

const tetSciPy = `
import sys, time, numpy, scipy.spatial
points = numpy.fromfile(sys.argv[1], "<f8").reshape(-1, 3)
start = time.perf_counter()
count = len(scipy.spatial.Delaunay(points).simplices)
print(time.perf_counter() - start, count)
`

func tetDelaunay(b *bench) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	side := 100
	if b.quick {
		side = 30
	}
	random := tetkit.Scatter(1, side*side*side, geom.Point3{}, tetUnit)
	grid := make([]geom.Point3, len(random))
	for i := range grid {
		grid[i] = geom.Point3{X: float64(i % side), Y: float64(i / side % side), Z: float64(i / side / side)}
	}
	data, err := binary.Append(nil, binary.LittleEndian, random)
	if err != nil {
		return err
	}
	if err := os.WriteFile(b.temp("points"), data, 0o600); err != nil {
		return err
	}
	peer, err := b.once(python, "-c", tetSciPy, b.temp("points"))
	if err != nil {
		return err
	}
	var peerSeconds, peerCells float64
	if _, err := fmt.Sscan(string(peer.stdout), &peerSeconds, &peerCells); err != nil {
		return err
	}
	var seconds, cells [2]float64
	for i, points := range [][]geom.Point3{random, grid} {
		runtime.GC()
		start := time.Now()
		partition, err := delaunay3.Triangulate(context.Background(), points, 0)
		if err != nil {
			return err
		}
		seconds[i] = time.Since(start).Seconds()
		cells[i] = float64(partition.Cells().Len())
	}
	b.printf("%d points, on one core.\n", len(random))
	b.table("Points", "By", "Tetrahedra", "Seconds", "Ratio")
	b.row("Random", "`scipy.spatial.Delaunay`", number(peerCells), number(peerSeconds), "")
	b.row("Random", "splined", number(cells[0]), number(seconds[0]), "SciPy over splined: "+atLeast(peerSeconds/seconds[0], 3))
	b.row("A grid", "splined", number(cells[1]), number(seconds[1]), "Grid over random: "+atMost(seconds[1]/seconds[0], 2))
	return nil
}

// tetCloud is Franke's function at random points of the unit cube, and at its corners.
type tetCloud int

func (c tetCloud) Count() int64 { return int64(c) }

func (c tetCloud) Load(context.Context) ([]geom.Point3, []float64, error) {
	points := tetkit.Scatter(2, int(c), geom.Point3{}, tetUnit)
	for i := range 8 {
		points[i] = geom.Point3{X: float64(i & 1), Y: float64(i >> 1 & 1), Z: float64(i >> 2)}
	}
	return points, tetkit.Values(points, tetFranke), nil
}

func tetFranke(p geom.Point3) float64 { return testkit.Franke3(p.X, p.Y, p.Z) }

func tetSpeed(b *bench) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	sides := []int{25, 40, 64}
	if b.quick {
		sides = sides[:2]
	}
	b.printf("Thousand tetrahedra a second on one core, in tiles of the default size, from the mesh to every Bézier patch. " +
		"The third column adds the sampling of a first stage of 100,000 points, and measuring the error at them. " +
		"The user's mesh is the Delaunay partition of random points; it is also checked, ordered and cut.\n")
	b.table("Regular: tetrahedra", "Second stage", "With sampling", "User's: tetrahedra", "Second stage")
	var regular, users []float64
	for _, side := range sides {
		user, err := tetUserInput(side * side * side)
		if err != nil {
			return err
		}
		alone, aloneErr := tetRegular(side)
		sampled, sampledErr := tetJob(&pb.Options{MeshSize: []float64{1 / float64(side)}}, &scheme.Input{Cloud: tetCloud(100000)})
		given, givenErr := tetJob(&pb.Options{}, user)
		if err := errors.Join(aloneErr, sampledErr, givenErr); err != nil {
			return err
		}
		cells, userCells := float64(6*side*side*side), float64(user.Mesh.Len())
		regular, users = append(regular, cells/alone/1000), append(users, userCells/given/1000)
		b.row(number(cells), atLeast(cells/alone/1000, 200), atLeast(cells/sampled/1000, 200), number(userCells), atLeast(userCells/given/1000, 200))
	}
	spread := func(rates []float64) string { return atMost(slices.Max(rates)/slices.Min(rates), 2) }
	b.row("Fastest over slowest", spread(regular), "", "", spread(users))
	return nil
}

// tetRegular times a regular mesh in tiles, halos included. A plane stands for the first stage.
func tetRegular(side int) (seconds float64, err error) {
	runtime.GC()
	lattice, start := secondstage.Lattice{Step: [3]float64{1, 1, 1}, Cells: [3]int{side, side, side}}, time.Now()
	for _, region := range lattice.Regions(engine.DefaultTilePoints / 6) {
		block := lattice.Block(region)
		pair, err := tetspline.Grid(lattice).Pair(block.Min, block.Max)
		if err != nil {
			return 0, err
		}
		spline, err := pair.Interpolate(tetkit.Values(pair.Sites(), tetUnit.Dot))
		if err != nil {
			return 0, err
		}
		spline.Patches(func(*bezier.Tetrahedron) bool { return true })
	}
	return time.Since(start).Seconds(), nil
}

func tetUserInput(vertices int) (*scheme.Input, error) {
	partition, err := delaunay3.Triangulate(context.Background(), tetkit.Scatter(3, vertices, geom.Point3{}, tetUnit), 0)
	if err != nil {
		return nil, err
	}
	cells := partition.Cells()
	pair, err := tetspline.NewPair(cells)
	if err != nil {
		return nil, err
	}
	return &scheme.Input{Mesh: cells, Values: tetkit.Values(pair.Sites(), tetFranke)}, nil
}

// tetJob times a job, but for the making of its first stage.
func tetJob(options *pb.Options, input *scheme.Input) (seconds float64, err error) {
	job := &scheme.Job{Options: options, Input: input, TilePoints: engine.DefaultTilePoints, MaxMeshCells: math.MaxInt32}
	runtime.GC()
	ctx, start := context.Background(), time.Now()
	plan, err := tet.New().Plan(ctx, job)
	if err != nil {
		return 0, err
	}
	fit, err := tet.New().Fitter(ctx, job, plan)
	if err != nil {
		return 0, err
	}
	if job.Input.Cloud != nil {
		start = time.Now()
	}
	for i, region := range plan.Regions {
		fitted, _, err := fit(ctx, i, nil)
		if err != nil {
			return 0, err
		}
		fitted.(tile.Volume).Patches(region, func(*bezier.Tetrahedron) bool { return true })
	}
	return time.Since(start).Seconds(), nil
}

func tetData(b *bench) error {
	b.table("Data", "Points", "Mesh size", "Values", "File (MB)", "Max error", "RMS error", "Seconds", "Peak MiB")
	for _, c := range []struct {
		name, file string
		sizes      []string
	}{
		{"Drill holes (% Cu)", "volume/babbitt_cu_xyzv.csv", []string{"400", "200", "200,200,25"}},
		{"Ocean (°C)", "volume/levitus_ocean_temp_xyzv.csv", []string{"8,8,250", "4,4,50"}},
	} {
		if b.quick {
			c.sizes = c.sizes[:1]
		}
		for _, size := range c.sizes {
			fit, err := fitLagrange(b, "lagrange-tet", c.file, size)
			if err != nil {
				return err
			}
			b.row(c.name, number(fit.Samples), size, number(fit.Values), number(fit.bytes/1e6),
				number(fit.Error.Max), number(fit.Error.RMS), number(fit.seconds), number(fit.peakMiB))
		}
	}
	return nil
}
