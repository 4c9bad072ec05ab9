package cutfill

import (
	"context"

	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// overlayBytes is about how much of the top surface's patches a task holds at a time.
const overlayBytes = 8 << 20

// held is some patches of the top surface.
type held struct {
	patches []bezier.Triangle
	numbers []float64
	sorter  hilbert.Sorter
}

func (h *held) add(patch *bezier.Triangle) {
	keep := func(numbers []float64) []float64 {
		if numbers == nil {
			return nil
		}
		h.numbers = append(h.numbers, numbers...)
		return h.numbers[len(h.numbers)-len(numbers):]
	}
	h.patches = append(h.patches, bezier.Triangle{Degree: patch.Degree, Vertices: patch.Vertices, Coefficients: keep(patch.Coefficients), Weights: keep(patch.Weights)})
}

func (h *held) full() bool {
	const perPatch = 176
	return perPatch*len(h.patches)+8*len(h.numbers) >= overlayBytes
}

// overlay measures the patches of one tile of the top surface against all of the base.
func (c *Comparison) overlay(ctx context.Context, in *integrator, tile int) error {
	h, addArea := new(held), in.areaAs(surfaceArea)
	err := c.top.OwnPatches(ctx, tile, c.reach, func(patch *bezier.Triangle) error {
		counts := false
		c.outline.Cut(measure.Convex(patch.Vertices[:]).Inside(c.top.Window), func(piece measure.Convex, features []int) {
			addArea(piece, features)
			counts = true
		})
		if counts {
			h.add(patch)
		}
		if h.full() {
			return c.layOver(ctx, in, h)
		}
		return nil
	})
	if err != nil || len(h.patches) == 0 {
		return err
	}
	return c.layOver(ctx, in, h)
}

// layOver measures the held patches, and forgets them.
func (c *Comparison) layOver(ctx context.Context, in *integrator, h *held) error {
	places, rects, around := make([]geom.Point, len(h.patches)), make([]geom.Rect, len(h.patches)), geom.EmptyRect()
	for i := range h.patches {
		places[i] = h.patches[i].Vertices[2]
	}
	order := h.sorter.Order(places)
	for i, item := range order {
		rects[i] = h.patches[hilbert.Index(item)].Bounds()
		around = around.Union(rects[i])
	}
	tree, window := boxtree.New(rects), c.top.Window.Intersect(c.base.Window)
	var scratch [2][12]geom.Point
	lay := measure.Interruptible(ctx, func(base *bezier.Triangle) error {
		if v := base.Vertices; areaOf(v) > 0 {
			tree.Search(base.Bounds(), func(i int) bool {
				top := &h.patches[hilbert.Index(order[i])]
				shared := measure.Convex(top.Vertices[:]).Left(scratch[0][:0], v[0], v[1]).Left(scratch[1][:0], v[1], v[2]).Left(scratch[0][:0], v[2], v[0])
				if len(shared) > 0 {
					c.outline.Cut(shared.Inside(window), func(piece measure.Convex, features []int) { in.measure(top, base, piece, features) })
				}
				return true
			})
		}
		return nil
	})
	err := c.base.Patches(ctx, around.Intersect(c.reach), lay, nil)
	h.patches, h.numbers = h.patches[:0], h.numbers[:0]
	return err
}
