// Package tetkit has meshes of tetrahedra for tests, and checks of the laws of a volume
// that share no code with the fitter.
package tetkit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/splined/splined/internal/format/meshread"
	"github.com/splined/splined/internal/testkit"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/delaunay3"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// OnMap is an origin of the size that projected coordinates have.
var OnMap = geom.Point3{X: 500000, Y: 5000000, Z: -800}

// Scatter returns seeded random points in the box from origin to origin + size.
func Scatter(seed uint64, n int, origin, size geom.Point3) []geom.Point3 {
	random := rand.New(rand.NewPCG(seed, 3))
	points := make([]geom.Point3, n)
	for i := range points {
		points[i] = origin.Add(geom.Point3{X: size.X * random.Float64(), Y: size.Y * random.Float64(), Z: size.Z * random.Float64()})
	}
	return points
}

// Noise returns seeded random values between 0 and 1.
func Noise(seed uint64, n int) []float64 {
	return Values(Scatter(seed, n, geom.Point3{}, geom.Point3{X: 1}), func(p geom.Point3) float64 { return p.X })
}

// Values returns f at each point.
func Values(points []geom.Point3, f func(geom.Point3) float64) []float64 {
	values := make([]float64, len(points))
	for i, p := range points {
		values[i] = f(p)
	}
	return values
}

// Delaunay returns the Delaunay partition of the points.
func Delaunay(t testing.TB, points []geom.Point3) *mesh.Cells {
	t.Helper()
	partition, err := delaunay3.Triangulate(t.Context(), points, 0)
	if err != nil {
		t.Fatal(err)
	}
	return partition.Cells()
}

// Real returns one of MFEM's example meshes, "escher" or "beam-tet", or skips the test.
func Real(t testing.TB, name string) *mesh.Cells {
	t.Helper()
	cells, err := meshread.Read(testkit.Data(t, "volume/mesh/mfem_"+name+".vtk"))
	if err != nil {
		t.Fatal(err)
	}
	return cells
}

// Patch is a cubic that can be compared and kept.
type Patch struct {
	Vertices     [4]geom.Point3
	Coefficients [20]float64
}

// Collect copies the patches that a spline or a tile yields.
func Collect(patches func(yield func(*bezier.Tetrahedron) bool)) (all []Patch) {
	for p := range patches {
		all = append(all, Patch{p.Vertices, [20]float64(p.Coefficients)})
	}
	return all
}

func array(p geom.Point3) [3]float64 { return [3]float64{p.X, p.Y, p.Z} }

// At evaluates the patch from the definition of the Bernstein basis.
func (p *Patch) At(q geom.Point3) (float64, geom.Point3) {
	return p.From(geom.Point3{}, q)
}

// From is At at origin + offset, without rounding that sum.
func (p *Patch) From(origin, offset geom.Point3) (float64, geom.Point3) {
	var vertices [4][3]float64
	for i, v := range p.Vertices {
		vertices[i] = array(v.Sub(origin))
	}
	value, g := testkit.Bernstein3(3, vertices, p.Coefficients[:], array(offset))
	return value, geom.Point3{X: g[0], Y: g[1], Z: g[2]}
}

// Centre returns the barycentre.
func (p *Patch) Centre() geom.Point3 {
	v := &p.Vertices
	return v[0].Add(v[1].Sub(v[0]).Add(v[2].Sub(v[0])).Add(v[3].Sub(v[0])).Scale(0.25))
}

// Volume returns the signed volume of a tetrahedron.
func Volume(v [4]geom.Point3) float64 {
	return v[1].Sub(v[0]).Cross(v[2].Sub(v[0])).Dot(v[3].Sub(v[0])) / 6
}

// Holding returns the patch in which q lies deepest.
func Holding(patches []Patch, q geom.Point3) (holder *Patch) {
	deepest := math.Inf(-1)
	for i := range patches {
		depth, volume := math.Inf(1), Volume(patches[i].Vertices)
		for k := 0; k < 4 && depth > deepest; k++ {
			with := patches[i].Vertices
			with[k] = q
			depth = min(depth, Volume(with)/volume)
		}
		if depth > deepest {
			holder, deepest = &patches[i], depth
		}
	}
	return holder
}

// Joins is how well patches fit together. Jumps are relative to the sizes on both sides.
type Joins struct {
	Value, Gradient float64
	// Volume is that of all patches, and OpenArea that of the faces that only one has.
	Volume, OpenArea float64
}

// Join compares the two patches at every face that has the same three corners in both.
func Join(patches []Patch) (j Joins) {
	random := rand.New(rand.NewPCG(2, 2))
	open := map[[3]geom.Point3]*Patch{}
	area := func(f [3]geom.Point3) float64 { return f[1].Sub(f[0]).Cross(f[2].Sub(f[0])).Norm() / 2 }
	for i := range patches {
		p := &patches[i]
		j.Volume += Volume(p.Vertices)
		corners := p.Vertices
		slices.SortFunc(corners[:], func(a, b geom.Point3) int { u, v := array(a), array(b); return slices.Compare(u[:], v[:]) })
		for k := range 4 {
			face := [3]geom.Point3(slices.Delete(slices.Clone(corners[:]), k, k+1))
			other := open[face]
			open[face] = p
			if other == nil {
				continue
			}
			delete(open, face)
			offset := face[1].Sub(face[0]).Scale(random.Float64() / 2).Add(face[2].Sub(face[0]).Scale(random.Float64() / 2))
			v, g := p.From(face[0], offset)
			w, h := other.From(face[0], offset)
			size := max(slices.Max(p.Coefficients[:]), -slices.Min(p.Coefficients[:]), 1e-300)
			j.Value = max(j.Value, math.Abs(v-w)/size)
			j.Gradient = max(j.Gradient, g.Sub(h).Norm()/(g.Norm()+size/offset.Norm()))
		}
	}
	for face := range open {
		j.OpenArea += area(face)
	}
	return j
}

// Plain returns the tetrahedra of a mesh as positively oriented patches that are zero.
func Plain(cells *mesh.Cells) []Patch {
	patches := make([]Patch, cells.Len())
	for t := range patches {
		v := &patches[t].Vertices
		for k, corner := range cells.Cell(t) {
			v[k] = cells.Vertices[corner]
		}
		if Volume(*v) < 0 {
			v[0], v[1] = v[1], v[0]
		}
	}
	return patches
}
