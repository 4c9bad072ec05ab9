package store

import (
	"context"
	"errors"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/tiling"
)

// cut returns the regions of a revision, and sets its Origins. An earlier region stays unless it
// is overfull, and new ones go around them all, so that tiles which nothing reaches can be copied.
func (r *revised) cut(ctx context.Context) (regions []geom.Rect, err error) {
	before, bounds := geom.EmptyRect(), make([]geom.Rect, len(r.Cells))
	for i, cell := range r.Cells {
		before, bounds[i] = before.Union(cell.Region), cell.bounds()
	}
	after := before.Union(r.added.Bounds().XY())
	r.earlier, r.outer = boxtree.New(bounds), after.Max

	add := func(region geom.Rect) error {
		pieces, err := r.pieces(ctx, region, after)
		regions, r.Origins = append(regions, pieces...), append(r.Origins, slices.Repeat([]int{-1}, len(pieces))...)
		return err
	}
	for i, cell := range r.Cells {
		// A point on an edge that is no longer the outer one moves to the region beyond.
		loses := cell.Samples > 0 && (!inHalfOpen(r.owned(cell.Region), bounds[i].Max) || r.Remove.Meets(bounds[i]))
		gained, err := r.countAdded(ctx, cell.Region)
		if err == nil && (loses || gained > 0) {
			err = add(cell.Region)
		} else {
			regions, r.Origins = append(regions, cell.Region), append(r.Origins, i)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, strip := range []geom.Rect{
		{Min: after.Min, Max: geom.Point{X: after.Max.X, Y: before.Min.Y}},
		{Min: geom.Point{X: after.Min.X, Y: before.Min.Y}, Max: geom.Point{X: before.Min.X, Y: before.Max.Y}},
		{Min: geom.Point{X: before.Max.X, Y: before.Min.Y}, Max: geom.Point{X: after.Max.X, Y: before.Max.Y}},
		{Min: geom.Point{X: after.Min.X, Y: before.Max.Y}, Max: after.Max},
	} {
		if hasArea(strip) {
			err = errors.Join(err, add(strip))
		}
	}
	return regions, err
}

func hasArea(r geom.Rect) bool { return r.Min.X < r.Max.X && r.Min.Y < r.Max.Y }

func (r *revised) countAdded(ctx context.Context, region geom.Rect) (count int64, err error) {
	err = r.added.Visit(ctx, r.owned(region), func(batch []geom.Point3) error { count += int64(len(batch)); return nil })
	return count, err
}

// pieces cuts a region that has over twice the points of a tile.
func (r *revised) pieces(ctx context.Context, region, whole geom.Rect) (pieces []geom.Rect, err error) {
	most, parts := 2*r.header.TilePoints, []geom.Rect{region}
	if count, err := r.countAdded(ctx, region); err != nil {
		return nil, err
	} else if count > most { // too many to hold at once, so first along the new points' own regions
		parts = nil
		for _, own := range r.added.Regions() {
			if part := stretched(own, r.added.Bounds().XY(), whole).Intersect(region); hasArea(part) {
				parts = append(parts, part)
			}
		}
	}
	for _, part := range parts {
		records, err := r.gather(ctx, part)
		if err != nil {
			return nil, err
		}
		tiles := 1
		if count := int64(len(records) / 3); count > most {
			tiles = tileCount(count, r.header.TilePoints)
		}
		pieces = append(pieces, slices.DeleteFunc(tiling.NewPartition(part, placesOf(nil, records, 3), tiles).Regions, func(piece geom.Rect) bool {
			return tiles > 1 && !hasArea(piece)
		})...)
	}
	return pieces, nil
}

// stretched moves the edges that a rectangle shares with from out to those of to.
func stretched(r, from, to geom.Rect) geom.Rect {
	move := func(edge, from, to float64) float64 {
		if edge == from {
			return to
		}
		return edge
	}
	return geom.Rect{
		Min: geom.Point{X: move(r.Min.X, from.Min.X, to.Min.X), Y: move(r.Min.Y, from.Min.Y, to.Min.Y)},
		Max: geom.Point{X: move(r.Max.X, from.Max.X, to.Max.X), Y: move(r.Max.Y, from.Max.Y, to.Max.Y)},
	}
}

// listChanges sets Changes.
func (r *revised) listChanges() error {
	var corners []float64
	for i, cell := range r.Cells {
		corners = append(corners, cell.Hull...)
		if removed := r.Remove.Intersect(r.earlier.Rect(i)); !removed.Empty() {
			r.Changes = append(r.Changes, removed)
		}
	}
	r.Changes = append(r.Changes, hullChanges(placesOf(nil, hullOf(corners, 3, nil), 3), placesOf(nil, r.manifest.Hull, 3))...)

	// A run of new points stands for them, unless they lie far apart.
	size := r.manifest.Bounds.XY().Size()
	compact := size.X * size.Y / float64(16*len(r.Cells))
	for cell := range r.added.manifest.Cells {
		runs, err := r.added.Runs(cell)
		for i := 0; i < len(runs) && err == nil; i++ {
			if diagonal := runs[i].Size(); diagonal.Dot(diagonal) < compact {
				r.Changes = append(r.Changes, runs[i])
				continue
			}
			corners, err = r.added.AppendRuns(corners[:0], cell, i, i+1)
			for _, p := range placesOf(nil, corners, 3) {
				r.Changes = append(r.Changes, geom.Bounds(p))
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hullChanges returns a rectangle around each stretch, between two corners that they share, along which two hulls differ.
func hullChanges(a, b []geom.Point) (changes []geom.Rect) {
	shared, inA := map[geom.Point]bool{}, map[geom.Point]bool{}
	for _, p := range a {
		inA[p] = true
	}
	for _, p := range b {
		shared[p] = inA[p]
	}
	if !slices.ContainsFunc(b, func(p geom.Point) bool { return shared[p] }) {
		return []geom.Rect{geom.Bounds(slices.Concat(a, b)...)}
	}
	// after gathers, for a shared corner, the corners that follow it in either hull up to the next.
	after := map[geom.Point][]geom.Point{}
	for _, hull := range [][]geom.Point{a, b} {
		for i, p := range hull {
			for k := i + 1; shared[p] && (k == i+1 || !shared[hull[(k-1)%len(hull)]]); k++ {
				after[p] = append(after[p], hull[k%len(hull)])
			}
		}
	}
	for _, p := range b {
		if len(after[p]) > 2 {
			changes = append(changes, geom.Bounds(after[p]...).Extend(p))
		}
	}
	return changes
}
