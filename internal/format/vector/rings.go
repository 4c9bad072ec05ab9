package vector

import (
	"cmp"
	"math"
	"slices"

	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// ring is a closed path that has some area.
type ring struct {
	path []geom.Point3
	// edges leave out repeated vertices.
	edges *chain
	area  float64
	// shell is the outer ring of a hole, and nil for an outer ring.
	shell *ring
	holes []*ring
}

// polygons closes and checks rings, and tells holes from outer rings by how they nest, since files
// often break the rules of their formats on order and sense.
func (c *collector) polygons(paths [][]geom.Point3) (polygons [][][]geom.Point3, err error) {
	var rings []*ring
	for _, path := range paths {
		if err := wire.CheckPath(path); err != nil {
			return nil, err
		}
		if r := c.newRing(path); r != nil {
			if err := r.edges.cross(c.ctx, r.edges); err != nil {
				return nil, err
			}
			rings = append(rings, r)
		}
	}
	if err := c.nest(rings); err != nil {
		return nil, err
	}
	for _, r := range rings {
		if r.shell == nil {
			polygon := [][]geom.Point3{r.path}
			for _, hole := range r.holes {
				polygon = append(polygon, hole.path)
			}
			polygons = append(polygons, polygon)
		}
	}
	return polygons, nil
}

// newRing returns nil for a path that lies on one line.
func (c *collector) newRing(path []geom.Point3) *ring {
	if len(path) == 0 {
		return nil
	}
	open := path[0].XY() != path[len(path)-1].XY()
	if open {
		path = append(slices.Clip(path), path[0])
	}
	corners := make([]geom.Point, len(path))
	for i, v := range path {
		corners[i] = v.XY()
	}
	corners = slices.Compact(corners)
	if len(corners) < 4 || !slices.ContainsFunc(corners, func(p geom.Point) bool { return predicate.Orient(corners[0], corners[1], p) != 0 }) {
		c.note("a ring with no area is left out")
		return nil
	}
	if open {
		c.note("an open ring has been closed")
	}
	area := 0.0
	for i, p := range corners[1:] {
		area += corners[i].Sub(corners[0]).Cross(p.Sub(corners[0]))
	}
	return &ring{path: path, edges: newChain(corners, 0, len(corners)-1), area: math.Abs(area)}
}

// nest makes a hole of each ring whose smallest surrounding ring is an outer one.
func (c *collector) nest(rings []*ring) error {
	bySize := slices.Clone(rings)
	slices.SortStableFunc(bySize, func(a, b *ring) int { return cmp.Compare(b.area, a.area) })
	for i, r := range bySize {
		if err := c.ctx.Err(); err != nil {
			return err
		}
		var around *ring
		for _, larger := range slices.Backward(bySize[:i]) {
			if !larger.edges.box.Meets(r.edges.box) {
				continue
			}
			if err := larger.edges.cross(c.ctx, r.edges); err != nil {
				return err
			}
			if around == nil && larger.edges.surrounds(r.edges.corners) {
				around = larger
			}
		}
		if around != nil && around.shell == nil {
			r.shell = around
		}
	}
	for _, r := range rings {
		if r.shell != nil {
			r.shell.holes = append(r.shell.holes, r)
		}
	}
	return nil
}
