package quad

import (
	"context"
	"math/bits"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// cells is a tile of either kind of mesh, with its cells numbered from 0.
type cells interface {
	tile.Tile
	count() int
	bounds() geom.Rect
	// locate returns the cell that answers for p, or −1. Of several that hold p it takes
	// the same in every tile, and none if that one could be missing here. hint is a
	// cell to try first, or −1.
	locate(p geom.Point, hint int) int
	// search visits the cells that meet window, and maybe others, until visit returns false.
	search(window geom.Rect, visit func(cell int) bool)
	net(cell int, net *quadspline.Net)
}

// surface makes a tile.Surface of cells. Patches are built when they are asked for,
// since they are ten times the size of what defines them.
type surface struct{ cells }

func (s surface) Patches(window geom.Rect, yield func(*bezier.Triangle) bool) {
	var net quadspline.Net
	var patch bezier.Triangle
	s.search(window, func(cell int) bool {
		s.net(cell, &net)
		for i := range net.Len() {
			patch = net.Patch(i)
			if !yield(&patch) {
				return false
			}
		}
		return true
	})
}

func (s surface) At(p geom.Point) (bezier.Jet, bool) {
	cell := s.locate(p, -1)
	if cell < 0 {
		return bezier.Jet{}, false
	}
	var net quadspline.Net
	s.net(cell, &net)
	patch := net.Patch(net.Locate(p))
	return patch.Jet(p), true
}

func (s surface) Paint(c *tile.Canvas) {
	w := c.Grid.Cover(s.bounds()).Intersect(c.Window)
	if w.Cells() == 0 {
		return
	}
	nets := s.newSampler(2 * w.Columns)
	for row := w.Row; row < w.Row+w.Rows; row++ {
		for column := w.Column; column < w.Column+w.Columns; column++ {
			p := c.Grid.Centre(column, row)
			net := nets.at(p)
			if net == nil {
				continue
			}
			if patch, i := net.Patch(net.Locate(p)), c.Window.Index(column, row); c.Layer == nil {
				c.Offer(i, patch.Value(p))
			} else {
				c.Offer(i, c.Layer(p, patch.Jet(p)))
			}
		}
	}
}

// measure adds the error at the region's own samples to stats.
func (s surface) measure(ctx context.Context, terrain scheme.Terrain, region, whole geom.Box, stats *scheme.Stats) error {
	nets := s.newSampler(maxSlots)
	return secondstage.Measure(ctx, terrain, region, whole, func(p geom.Point) (float64, bool) {
		net := nets.at(p)
		if net == nil {
			return 0, false
		}
		patch := net.Patch(net.Locate(p))
		return patch.Value(p), true
	}, stats)
}

// sampler keeps the nets of recent cells, for points that come in runs.
type sampler struct {
	cells cells
	last  int
	slots []slot
}

type slot struct {
	cellAfter int // so that 0 is an empty slot
	net       quadspline.Net
}

const maxSlots = 1024

func (s surface) newSampler(slots int) *sampler {
	slots = max(1, min(slots, s.count(), maxSlots))
	return &sampler{cells: s.cells, last: -1, slots: make([]slot, 1<<bits.Len(uint(slots-1)))}
}

func (s *sampler) at(p geom.Point) *quadspline.Net {
	s.last = s.cells.locate(p, s.last)
	if s.last < 0 {
		return nil
	}
	slot := &s.slots[s.last&(len(s.slots)-1)]
	if slot.cellAfter != s.last+1 {
		slot.cellAfter = s.last + 1
		s.cells.net(s.last, &slot.net)
	}
	return &slot.net
}
