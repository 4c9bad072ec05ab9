package secondstage

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

func sizedJob(sizes ...float64) *scheme.Job {
	return &scheme.Job{Options: &pb.Options{MeshSize: sizes}, Input: &scheme.Input{}, MaxMeshCells: 1e8}
}

func randomPoint(rng *rand.Rand, b geom.Box) geom.Point3 {
	d := b.Max.Sub(b.Min)
	return b.Min.Add(geom.Point3{X: d.X * rng.Float64(), Y: d.Y * rng.Float64(), Z: d.Z * rng.Float64()})
}

// checkShares demands that the regions' corners, and random points, have exactly one owner.
func checkShares(t *testing.T, rng *rand.Rand, regions []geom.Box, whole geom.Box) {
	t.Helper()
	for _, r := range regions[:min(len(regions), 20)] {
		for _, p := range []geom.Point3{r.Min, r.Max, whole.Max, randomPoint(rng, whole)} {
			owners := 0
			for _, region := range regions {
				if Holds(Share(region, whole), p) {
					owners++
				}
			}
			if owners != 1 {
				t.Fatalf("%v has %d owners", p, owners)
			}
		}
	}
}

func TestLatticeCoversItsBoundsWithExactLines(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 200 {
		axes, size := 2+round%2, 0.5+20*rng.Float64()
		low := geom.Point3{X: 5e5 * rng.Float64(), Y: -5e6 * rng.Float64(), Z: -rng.Float64()}
		extent := geom.Point3{X: 30 * rng.Float64(), Y: 30 * rng.Float64() * float64(round%7), Z: 5}
		bounds := geom.Box{Min: low, Max: low.Add(extent)}
		l, err := NewLattice(sizedJob(size), bounds, axes, 1)
		if err != nil {
			t.Fatal(err)
		}
		if axes == 2 {
			bounds = bounds.XY().Box()
		}
		whole := l.Box(l.Whole())
		if !whole.Contains(bounds.Min) || !whole.Contains(bounds.Max) || whole.Max.X > bounds.Max.X+1e-6 {
			t.Fatalf("%v does not fit %v", whole, bounds)
		}
		for axis := range axes {
			i := rng.IntN(l.Cells[axis])
			middle := new(big.Rat).SetFloat64(l.Step[axis])
			middle.Mul(middle, big.NewRat(int64(2*i+1), 2)).Add(middle, new(big.Rat).SetFloat64(l.Origin[axis]))
			if m, exact := middle.Float64(); !exact || m != (l.Line(axis, i)+l.Line(axis, i+1))/2 || l.Step[axis] > size+1e-6 {
				t.Fatalf("cell %d of %+v is inexact, or wider than %g", i, l, size)
			}
			if l.Cell(axis, l.Line(axis, i)) != i || l.Cell(axis, math.Nextafter(l.Line(axis, i+1), math.Inf(-1))) != i {
				t.Fatalf("cell %d of %+v is not found from its ends", i, l)
			}
		}
		regions, cells := l.Regions(50), 0
		for _, region := range regions {
			b := l.Block(region)
			if cells += b.Count(); b.Count() > 50 || l.Box(b) != region {
				t.Fatalf("region %v gives block %v", region, b)
			}
		}
		if cells != l.Whole().Count() {
			t.Fatalf("the regions have %d cells of %d", cells, l.Whole().Count())
		}
		checkShares(t, rng, regions, whole)
		if back, err := ParseLattice(l.Append(nil), axes); err != nil || back != l {
			t.Fatalf("%+v reads back as %+v, %v", l, back, err)
		}
	}
}

func TestLatticeSizes(t *testing.T) {
	bounds := geom.Rect{Min: geom.Point{X: 5e6}, Max: geom.Point{X: 5e6 + 300, Y: 0.3}}.Box()
	if l, err := NewLattice(sizedJob(10, 0.1), bounds, 2, 1); err != nil || l.Cells != [3]int{30, 3, 1} || l.Step[0] != 10 {
		t.Errorf("a size that divides the extent gives %+v, %v", l, err)
	}
	if l, err := NewLattice(sizedJob(1e300), bounds, 2, 1); err != nil || l.Whole().Count() != 1 || l.Step[0] != 300 {
		t.Errorf("a huge size gives %+v, %v", l, err)
	}
	if l, err := NewLattice(sizedJob(2), geom.Box{}, 3, 1); err != nil || l.Step != [3]float64{1, 1, 1} {
		t.Errorf("a single point gives %+v, %v", l, err)
	}
	for _, size := range []float64{1e-4, 1e-300, 5e-324} {
		if _, err := NewLattice(sizedJob(size), bounds, 2, 1); !errors.As(err, new(*fault.Exhausted)) {
			t.Errorf("size %g gives %v", size, err)
		}
	}
	bounds.Max.X = 5e6 + 1e-3
	if _, err := NewLattice(sizedJob(1e-8, 1), bounds, 2, 1); !errors.As(err, new(*fault.Invalid)) {
		t.Errorf("a size near the rounding of the coordinates gives %v", err)
	}
	if _, err := ParseLattice(make([]byte, 72), 2); err == nil {
		t.Error("a lattice of zeros is accepted")
	}
}

// randomCells has cells that join nearby vertex numbers; they need not form a mesh.
func randomCells(rng *rand.Rand, shape mesh.Shape, n int) *mesh.Cells {
	cells := &mesh.Cells{Shape: shape}
	for v := range n + 5 {
		cells.Vertices = append(cells.Vertices, geom.Point3{X: float64(v / 40), Y: float64(v % 40), Z: float64(rng.IntN(30))})
	}
	for i := range n * shape.Corners() {
		cells.Corners = append(cells.Corners, int32(i/shape.Corners()+rng.IntN(5)))
	}
	return cells
}

func TestIndexAndStarsAgreeWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, shape := range []mesh.Shape{mesh.Triangle, mesh.Quadrilateral} {
		cells := randomCells(rng, shape, 700)
		index, stars := NewIndex(cells), NewStars(cells)
		regions := index.Regions(60)
		if len(regions) < 12 {
			t.Fatalf("only %d regions", len(regions))
		}
		checkShares(t, rng, regions, index.Bounds())
		for _, region := range regions {
			var want []int32
			for cell := range int32(cells.Len()) {
				if index.CellBounds(cell).Meets(region) {
					want = append(want, cell)
				}
			}
			seed := index.Meeting(region)
			if !slices.Equal(seed, want) {
				t.Fatalf("%v meets %v, not %v", region, want, seed)
			}
			for radius := range 3 {
				if got := stars.Grow(seed, radius); !slices.Equal(got, want) {
					t.Fatalf("star^%d is %v, not %v", radius, want, got)
				}
				want = bruteStar(cells, want)
			}
		}
	}
}

func bruteStar(cells *mesh.Cells, seed []int32) (star []int32) {
	touched := map[int32]bool{}
	for _, cell := range seed {
		for _, v := range cells.Cell(int(cell)) {
			touched[v] = true
		}
	}
	for cell := range cells.Len() {
		if slices.ContainsFunc(cells.Cell(cell), func(v int32) bool { return touched[v] }) {
			star = append(star, int32(cell))
		}
	}
	return star
}

func TestChecksSayWhatIsWrong(t *testing.T) {
	with := func(job *scheme.Job, cells int) *scheme.Job {
		job.Input.Mesh, job.MaxMeshCells = &mesh.Cells{Shape: mesh.Triangle, Corners: make([]int32, 3*cells)}, 2
		return job
	}
	unsized := sizedJob()
	unsized.Input.Cloud = struct{ scheme.Cloud }{}
	for want, err := range map[string]error{
		"has 3 numbers":    CheckSize(sizedJob(1, 2, 3).Options, 2),
		"above 0":          CheckSize(sizedJob(1, 0).Options, 2),
		"choose one":       CheckMesh(with(sizedJob(1), 1)),
		"no cells":         CheckMesh(with(sizedJob(), 0)),
		"--max-mesh-cells": CheckMesh(with(sizedJob(), 3)),
		"need a mesh":      CheckMesh(sizedJob(1)),
		"`mesh_size`":      CheckMesh(unsized),
		"there are 0":      CheckValues(nil, 13),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if err := errors.Join(CheckSize(sizedJob(1, 2).Options, 2), CheckMesh(with(sizedJob(), 2))); err != nil {
		t.Error(err)
	}
}
