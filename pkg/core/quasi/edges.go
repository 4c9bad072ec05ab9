package quasi

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/delaunay"
	"github.com/splined/splined/pkg/core/geom"
)

// control is a control triangle, and for each corner the edge on whose line it lies, or zero.
type control struct {
	triangle
	edges [3]geom.Point
}

// ray is an edge or its prolongation.
type ray struct{ direction, edge geom.Point }

// maxGrowth is how many times the least area a triangle along edges may have. Where the
// edges nearly form a cross there is no such triangle, or only a huge one.
const maxGrowth = 8

// alongEdges is the paper's Algorithm 10: each corner of the minimal triangle moves to
// the nearest edge or prolongation, and then along it until the area is least. Where those
// three rays cannot enclose the cell's points, and on the boundary, it looks for better ones.
func alongEdges(c *cell, minimal triangle) control {
	var rays []ray
	for i := 0; i < len(c.spokes); i += stride(len(c.spokes), maxCandidates/2) {
		unit := c.spokes[i].Scale(1 / c.spokes[i].Norm())
		rays = append(rays, ray{unit, c.spokes[i]}, ray{unit.Scale(-1), c.spokes[i]})
	}
	var nearest [3]ray
	for j, q := range minimal {
		nearest[j] = rays[0]
		for _, r := range rays {
			if r.direction.Dot(q) > nearest[j].direction.Dot(q) {
				nearest[j] = r
			}
		}
	}
	best, least := control{triangle: minimal}, maxGrowth*minimal.area()
	try := func(candidate control) bool {
		better := candidate.area() < least && candidate.contains(c.surround)
		if better {
			best, least = candidate, candidate.area()
		}
		return better
	}
	var f fan
	if f.set(nearest, c.surround) && try(f.least()) && len(c.faces) == len(c.spokes) {
		return best
	}
	if f.set(promising(rays, c.surround), c.surround) {
		try(f.least())
	}
	if first, last := c.spokes[0], c.spokes[len(c.spokes)-1]; len(c.faces) < len(c.spokes) && first.Cross(last) > 0 {
		var hull []geom.Point
		for _, i := range delaunay.Hull(c.surround) {
			hull = append(hull, c.surround[i])
		}
		try(control{closeWedge(hull, geom.Point{}, first, last), [3]geom.Point{1: first, 2: last}})
	}
	return best
}

// promising returns the three rays whose rough triangle is smallest.
func promising(rays []ray, points []geom.Point) (best [3]ray) {
	var f fan
	least := math.Inf(1)
	for i, a := range rays {
		for j, b := range rays[i+1:] {
			for _, c := range rays[i+j+2:] {
				for _, three := range [2][3]ray{{a, b, c}, {a, c, b}} {
					if !f.set(three, points) {
						continue
					}
					rough := f.control(f.complete(f.most[0]/2, f.room(0, f.most[0]/2)*0.75))
					if rough.area() < least && rough.contains(points) {
						best, least = three, rough.area()
					}
				}
			}
		}
	}
	return best
}

// fan is three rays, counter-clockwise, with a corner of a triangle at distance 1/ρⱼ on
// each. A point a·rayⱼ + b·rayⱼ₊₁ is inside if a·ρⱼ + b·ρⱼ₊₁ ≤ 1, and the area,
// Σ sinⱼ/(2·ρⱼ·ρⱼ₊₁), is convex in ρ.
type fan struct {
	rays [3]ray
	sin  [3]float64
	// sectors[j] has the (a, b) of the points between rays j and j+1.
	sectors [3][]geom.Point
	// most bounds each ρ.
	most [3]float64
}

// set reports whether the rays surround the vertex, and the points bound each ρ.
func (f *fan) set(rays [3]ray, points []geom.Point) bool {
	f.rays, f.most = rays, [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	for j := range rays {
		u, w := rays[j].direction, rays[(j+1)%3].direction
		f.sin[j] = u.Cross(w)
		if f.sin[j] < -rounding || f.sin[j] < rounding && u.Dot(w) >= 0 {
			return false
		}
	}
	for j := range rays {
		k := (j + 1) % 3
		f.sectors[j] = f.sectors[j][:0]
		if f.sin[j] < rounding {
			continue // a straight boundary
		}
		for _, p := range points {
			if a, b := coordinates(p, rays[j].direction, rays[k].direction); a+b > 0 && min(a, b) >= -rounding*(a+b) {
				a, b = math.Abs(a), math.Abs(b)
				f.sectors[j] = append(f.sectors[j], geom.Point{X: a, Y: b})
				f.most[j], f.most[k] = min(f.most[j], 1/a), min(f.most[k], 1/b)
			}
		}
	}
	return !math.IsInf(slices.Max(f.most[:]), 0)
}

// room returns the greatest ρⱼ₊₁ that goes with ρⱼ.
func (f *fan) room(j int, rho float64) float64 {
	most := f.most[(j+1)%3]
	for _, p := range f.sectors[j] {
		if left := 1 - float64(p.X*rho); left < p.Y*most {
			most = left / p.Y
		}
	}
	return most
}

// complete adds the greatest ρ₂ that goes with the others.
func (f *fan) complete(rho0, rho1 float64) [3]float64 {
	most := f.room(1, rho1)
	for _, p := range f.sectors[2] {
		if left := 1 - float64(p.Y*rho0); left < p.X*most {
			most = left / p.X
		}
	}
	return [3]float64{rho0, rho1, most}
}

func (f *fan) control(rho [3]float64) (c control) {
	for j, r := range f.rays {
		c.triangle[j], c.edges[j] = r.direction.Scale(1/rho[j]), r.edge
	}
	return c
}

func (f *fan) least() control {
	area := func(rho [3]float64) float64 {
		return (float64(f.sin[0]*rho[2]) + float64(f.sin[1]*rho[0]) + float64(f.sin[2]*rho[1])) / (rho[0] * rho[1] * rho[2])
	}
	given := func(rho0 float64) [3]float64 {
		return f.complete(rho0, argmin(f.room(0, rho0), func(rho1 float64) float64 { return area(f.complete(rho0, rho1)) }))
	}
	return f.control(given(argmin(f.most[0], func(rho0 float64) float64 { return area(given(rho0)) })))
}

// argmin finds, to five digits, where a convex function is least between 0 and high.
func argmin(high float64, f func(float64) float64) float64 {
	const golden = math.Phi - 1
	// The inner point x is nearer to the end called near.
	near, far, x := high, 0.0, float64(golden*high)
	least := f(x)
	for range 26 {
		probe := near + float64(golden*(far-near))
		if value := f(probe); value < least {
			near, x, least = x, probe, value
		} else {
			near, far = probe, near
		}
	}
	return x
}
