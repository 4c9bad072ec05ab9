package bezier

import "github.com/splined/splined/pkg/core/geom"

// Tetrahedron is a polynomial patch over a tetrahedron. Its coefficients run in
// descending lexicographic order of their indices: 3000, 2100, 2010, 2001, 1200, ...
type Tetrahedron struct {
	Degree       int
	Vertices     [4]geom.Point3
	Coefficients []float64
}

// Bounds returns the smallest box around the patch.
func (t *Tetrahedron) Bounds() geom.Box { return geom.Bounds3(t.Vertices[:]...) }
