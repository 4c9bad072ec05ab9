package surface

import (
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// Layout is where the tiles lie; see scheme.Plan.
type Layout struct {
	Regions   []geom.Box
	Exclusive bool
	// Bounds is the box around all regions.
	Bounds geom.Box
	// Boundary is nil for a surface that has none. Its tiles show nothing beyond it.
	Boundary *boundary.Boundary
	tree     *boxtree.Tree
}

// NewLayout indexes the regions.
func NewLayout(regions []geom.Box, exclusive bool) *Layout {
	l := &Layout{Regions: regions, Exclusive: exclusive, Bounds: geom.Bounds3()}
	rects := make([]geom.Rect, len(regions))
	for i, region := range regions {
		rects[i], l.Bounds = region.XY(), l.Bounds.Union(region)
	}
	l.tree = boxtree.New(rects)
	return l
}

// Meeting lists, in order, the tiles whose regions meet the window.
func (l *Layout) Meeting(window geom.Rect) (tiles []int) {
	l.tree.Search(window, func(i int) bool {
		tiles = append(tiles, i)
		return true
	})
	return tiles
}

// Excludes reports whether tile i lies beyond the boundary.
func (l *Layout) Excludes(i int) bool { return l.Boundary.Excludes(l.Regions[i].XY()) }

// Triangles yields the patches of tile i that meet the window, leaving out those that an
// earlier tile has too. Over all tiles, each patch comes once.
func (l *Layout) Triangles(i int, t tile.Surface, window geom.Rect, yield func(*bezier.Triangle) bool) {
	region := l.Regions[i].XY()
	if l.Exclusive {
		region = geom.Plane()
	}
	part := region.Intersect(window)
	t.Patches(part, func(patch *bezier.Triangle) bool {
		bounds := patch.Bounds()
		meets := func(other geom.Box) bool { return touches(patch, other.XY().Intersect(window)) }
		own := inInterior(bounds, part) || touches(patch, part) && (l.Exclusive || l.firstToMeet(i, bounds, meets))
		return !own || yield(patch)
	})
}

// Tetrahedra is Triangles for a volume, going by the patches' bounding boxes.
func (l *Layout) Tetrahedra(i int, t tile.Volume, window geom.Rect, yield func(*bezier.Tetrahedron) bool) {
	region := l.Regions[i]
	t.Patches(region, func(patch *bezier.Tetrahedron) bool {
		bounds := patch.Bounds()
		meets := func(other geom.Box) bool {
			return other.Meets(bounds) && !other.XY().Intersect(window).Intersect(bounds.XY()).Empty()
		}
		inside := inInterior(bounds.XY(), region.XY()) && region.Min.Z < bounds.Min.Z && bounds.Max.Z < region.Max.Z
		own := meets(region) && (inside || l.Exclusive || l.firstToMeet(i, bounds.XY(), meets))
		return !own || yield(patch)
	})
}

func inInterior(inner, outer geom.Rect) bool {
	return outer.Min.X < inner.Min.X && outer.Min.Y < inner.Min.Y && inner.Max.X < outer.Max.X && inner.Max.Y < outer.Max.Y
}

// touches copes with a patch of a sliver that rounding has turned over.
func touches(patch *bezier.Triangle, r geom.Rect) bool {
	v := patch.Vertices
	if predicate.Orient(v[0], v[1], v[2]) < 0 {
		v[1], v[2] = v[2], v[1]
	}
	return predicate.Meets(v, r)
}

func (l *Layout) firstToMeet(i int, bounds geom.Rect, meets func(geom.Box) bool) bool {
	first := true
	l.tree.Search(bounds, func(other int) bool {
		if other < i && meets(l.Regions[other]) {
			first = false
		}
		return first && other < i
	})
	return first
}
