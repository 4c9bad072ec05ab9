package quadtree

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/hierarchy"
)

// Patches yields the counter-clockwise patches of the cells that meet window. A leaf that
// the footprint's edge runs through is split until each piece is in or out.
func (s *Surface) Patches(window geom.Rect, yield func(*bezier.Triangle) bool) {
	w := walk{Surface: s, tree: s.Tree(), window: window, yield: yield, mirrored: s.Grid.ColumnStep.Cross(s.Grid.RowStep) < 0}
	for j := range s.Down {
		for i := range s.Across {
			if !w.visit(Place{0, i, j}, nil, true, false) {
				return
			}
		}
	}
}

type walk struct {
	*Surface
	tree     Tree
	window   geom.Rect
	yield    func(*bezier.Triangle) bool
	mirrored bool

	cells        [MaxLevel + 1]hierarchy.Cell
	net          hierarchy.Net
	patch        bezier.Triangle
	coefficients [10]float64
}

// visit reports whether to go on. inTree says that the parent is refined, and
// covered that it lies wholly in the footprint.
func (w *walk) visit(p Place, parent *hierarchy.Cell, inTree, covered bool) bool {
	side := w.Span / float64(int(1)<<p.Level)
	x, y := float64(float64(p.I)*side), float64(float64(p.J)*side)
	corners := [4]geom.Point{w.point(x, y), w.point(x+side, y), w.point(x, y+side), w.point(x+side, y+side)}
	if !geom.Bounds(corners[:]...).Meets(w.window) {
		return true
	}
	if !covered {
		var some bool
		shift := w.MaskLevel - p.Level
		some, covered = w.Mask.Cover(w.pixel(p.I<<shift), w.pixel(p.J<<shift), w.pixel((p.I+1)<<shift-1), w.pixel((p.J+1)<<shift-1))
		if !some {
			return true
		}
	}
	cell := &w.cells[p.Level]
	if inTree {
		w.tree.Cell(p, parent, cell)
	} else {
		var split hierarchy.Split
		parent.Split(&split)
		*cell = split.Child(p.I&1, p.J&1)
	}
	refined := inTree && p.Level < MaxLevel && w.tree.Refined(p)
	if covered && !refined {
		return w.leaf(cell, &corners, w.point(x+side/2, y+side/2))
	}
	for k := range 4 {
		if !w.visit(p.Child(k&1, k>>1), cell, refined, covered) {
			return false
		}
	}
	return true
}

func (w *walk) leaf(cell *hierarchy.Cell, corners *[4]geom.Point, centre geom.Point) bool {
	cell.Net(&w.net)
	for side := range w.net {
		from, to := hierarchy.Ends(side)
		c := &w.net[side]
		w.coefficients = *c
		if w.mirrored {
			from, to = to, from
			w.coefficients = [10]float64{c[6], c[3], c[7], c[1], c[4], c[8], c[0], c[2], c[5], c[9]}
		}
		w.patch = bezier.Triangle{Degree: 3, Vertices: [3]geom.Point{corners[from], corners[to], centre}, Coefficients: w.coefficients[:]}
		if !w.yield(&w.patch) {
			return false
		}
	}
	return true
}
