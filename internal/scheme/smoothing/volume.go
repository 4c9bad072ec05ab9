package smoothing

import "github.com/splined/splined/pkg/core/geom"

// Volume returns smoothed values at points in space, which must be in the order of rising x.
// Its nodes hold weighted means: samples along drill holes settle no quadratic, and a mean
// never leaves the range of the values. CheckWidth must pass each width.
func Volume(points []geom.Point3, values []float64, widths geom.Point3) []float64 {
	v := volume{widths: widths, planes: map[int64]map[[2]int64]*mean{}}
	smoothed, added := make([]float64, len(values)), 0
	for i, p := range points {
		// Only the planes of nodes around p are held.
		first := v.firstPlane(p)
		for ; added < len(points) && v.firstPlane(points[added]) < first+3; added++ {
			v.eachNode(points[added], func(m *mean, weight float64) { m.add(weight, values[added]) })
		}
		shift := 0.0
		v.eachNode(p, func(m *mean, weight float64) { shift += float64(weight * (m.value() - values[i])) })
		smoothed[i] = values[i] + shift
		for plane := range v.planes {
			if plane < first {
				delete(v.planes, plane)
			}
		}
	}
	return smoothed
}

type volume struct {
	widths geom.Point3
	planes map[int64]map[[2]int64]*mean
}

// mean adds up rises above its first value, which keeps a constant exact.
type mean struct{ base, rise, weight float64 }

func (m *mean) add(weight, value float64) {
	if m.weight == 0 {
		m.base = value
	}
	m.rise, m.weight = m.rise+float64(weight*(value-m.base)), m.weight+weight
}

func (m *mean) value() float64 { return m.base + m.rise/m.weight }

func stencilAt(coordinate, width float64) (s stencil) {
	s.set(coordinate, 1/(spacingInWidths*width))
	return s
}

func (v *volume) firstPlane(p geom.Point3) int64 { return stencilAt(p.X, v.widths.X).first }

func (v *volume) eachNode(p geom.Point3, visit func(m *mean, weight float64)) {
	x, y, z := stencilAt(p.X, v.widths.X), stencilAt(p.Y, v.widths.Y), stencilAt(p.Z, v.widths.Z)
	for i := range int64(3) {
		plane := v.planes[x.first+i]
		if plane == nil {
			plane = map[[2]int64]*mean{}
			v.planes[x.first+i] = plane
		}
		for n := range int64(9) {
			key, weight := [2]int64{y.first + n/3, z.first + n%3}, x.weights[i]*y.weights[n/3]*z.weights[n%3]
			if weight == 0 {
				continue
			}
			m := plane[key]
			if m == nil {
				m = new(mean)
				plane[key] = m
			}
			visit(m, weight)
		}
	}
}
