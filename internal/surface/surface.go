// Package surface makes one surface, or one volume, of many tiles, which it loads as they are needed.
package surface

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"

	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/resource/cache"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/scheme/lines/boundary"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Loader makes tile i. Calls run side by side.
type Loader func(ctx context.Context, i int) (tile.Tile, error)

// Surface is a whole result. Its methods may be called side by side.
type Surface struct {
	*Layout
	// Header has the settings that it was fitted with, and Scheme the traits of its scheme.
	Header *pb.FitHeader
	Scheme catalog.Entry
	// Window is the part of the plane that it was fitted for. What its tiles hold beyond depends
	// on the tiling, and is never shown.
	Window geom.Rect
	// Load makes a tile anew, past the cache, for a caller that needs it once.
	Load Loader

	tiles *cache.Cache[int, tile.Tile]
}

// New returns a surface that keeps about the given bytes of tiles.
func New(header *pb.FitHeader, layout *Layout, load Loader, memory int64) *Surface {
	return &Surface{
		Layout: layout, Header: header, Scheme: catalog.Of(header.GetOptions()), Window: wire.Rect(header.GetWindow()),
		Load: load, tiles: cache.New[int, tile.Tile](memory),
	}
}

// WithCache returns the same surface with a cache of its own.
func (s *Surface) WithCache(memory int64) *Surface { return New(s.Header, s.Layout, s.Load, memory) }

// Within returns the part of the surface inside one more boundary, with a cache of its own.
func (s *Surface) Within(b *boundary.Boundary, memory int64) *Surface {
	return New(s.Header, s.Layout, func(ctx context.Context, i int) (tile.Tile, error) {
		if b.Excludes(s.Regions[i].XY()) {
			return boundary.Outside, nil
		}
		t, err := s.Load(ctx, i)
		return b.Limit(t), err
	}, memory)
}

// Shows reports whether p lies in the window and inside the boundary.
func (s *Surface) Shows(p geom.Point) bool { return s.Window.Contains(p) && s.Boundary.Contains(p) }

// Tile returns tile i.
func (s *Surface) Tile(ctx context.Context, i int) (tile.Tile, error) {
	return s.tiles.Get(ctx, i, func() (tile.Tile, int64, error) {
		t, err := s.Load(ctx, i)
		if err != nil {
			return nil, 0, err
		}
		return t, t.Memory(), nil
	})
}

// Errors for a call on the wrong kind of result.
var (
	ErrVolume  = errors.New("this is a volume, not a surface")
	ErrSurface = errors.New("this is a surface, not a volume")
)

// Evaluate writes the value and derivatives at each point; outside the surface they are NaN.
// It goes tile by tile, so the order of the points does not matter.
func (s *Surface) Evaluate(ctx context.Context, at []geom.Point, jets []bezier.Jet) error {
	nan := math.NaN()
	for i := range at {
		jets[i] = bezier.Jet{Z: nan, DX: nan, DY: nan, DXX: nan, DXY: nan, DYY: nan}
	}
	return s.byTile(ctx, len(at), func(i int) geom.Point3 { return geom.Point3{X: at[i].X, Y: at[i].Y} }, func(t tile.Tile, i int) error {
		part, ok := t.(tile.Surface)
		if !ok {
			return ErrVolume
		}
		if jet, found := part.At(at[i]); found && !(jets[i].Z <= jet.Z) {
			jets[i] = jet
		}
		return nil
	})
}

// EvaluateVolume is Evaluate for a volume.
func (s *Surface) EvaluateVolume(ctx context.Context, at []geom.Point3, values []float64, gradients []geom.Point3) error {
	nan := math.NaN()
	for i := range at {
		values[i], gradients[i] = nan, geom.Point3{X: nan, Y: nan, Z: nan}
	}
	return s.byTile(ctx, len(at), func(i int) geom.Point3 { return at[i] }, func(t tile.Tile, i int) error {
		part, ok := t.(tile.Volume)
		if !ok {
			return ErrSurface
		}
		if value, gradient, found := part.At(at[i]); found && (!(values[i] <= value) || values[i] == value && gradient.Less(gradients[i])) {
			values[i], gradients[i] = value, gradient
		}
		return nil
	})
}

// byTile visits each query with the tiles that may hold it.
func (s *Surface) byTile(ctx context.Context, n int, at func(int) geom.Point3, visit func(t tile.Tile, query int) error) error {
	type pair struct{ tile, query int32 }
	pairs := make([]pair, 0, n)
	for i := range n {
		p := at(i)
		if !s.Window.Contains(p.XY()) {
			continue
		}
		s.tree.Search(geom.Rect{Min: p.XY(), Max: p.XY()}, func(t int) bool {
			region := s.Regions[t]
			if flat := region.Min.Z == 0 && region.Max.Z == 0; !flat && !region.Contains(p) {
				return true
			}
			pairs = append(pairs, pair{int32(t), int32(i)})
			return s.Exclusive
		})
	}
	slices.SortFunc(pairs, func(a, b pair) int { return cmp.Or(int(a.tile-b.tile), int(a.query-b.query)) })
	var t tile.Tile
	for i, p := range pairs {
		var err error
		if i == 0 || p.tile != pairs[i-1].tile {
			t, err = s.Tile(ctx, int(p.tile))
		}
		if err == nil {
			err = visit(t, int(p.query))
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Patches yields, once each, the patches that meet the window: triangles for a surface, and
// tetrahedra for a volume. The callback for the other kind may be nil.
func (s *Surface) Patches(ctx context.Context, window geom.Rect, triangle func(*bezier.Triangle) error, tetrahedron func(*bezier.Tetrahedron) error) error {
	window = window.Intersect(s.Window)
	for _, i := range s.Meeting(window) {
		t, err := s.Tile(ctx, i)
		if err == nil {
			err = s.TilePatches(i, t, window, triangle, tetrahedron)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// TilePatches is the share of tile i in Surface.Patches.
func (l *Layout) TilePatches(i int, t tile.Tile, window geom.Rect, triangle func(*bezier.Triangle) error, tetrahedron func(*bezier.Tetrahedron) error) (err error) {
	switch t := t.(type) {
	case tile.Surface:
		if triangle == nil {
			return ErrSurface
		}
		l.Triangles(i, t, window, func(patch *bezier.Triangle) bool { err = triangle(patch); return err == nil })
	case tile.Volume:
		if tetrahedron == nil {
			return ErrVolume
		}
		l.Tetrahedra(i, t, window, func(patch *bezier.Tetrahedron) bool { err = tetrahedron(patch); return err == nil })
	}
	return err
}
