// Package tile is what every scheme delivers: a piece of a surface or a volume that
// can be stored, listed as Bézier patches and sampled.
//
// Where patches meet, a point takes the least of their results, or the result of
// one patch chosen from the geometry alone. Either way the tiling cannot matter.
package tile

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Tile is a Surface or a Volume. Its methods may be called side by side.
type Tile interface {
	// AppendCompact appends the stored form, from which the scheme's decoder
	// rebuilds the same patches bit for bit.
	AppendCompact(dst []byte) []byte
	// Memory is about how many bytes the tile holds once it has been sampled.
	Memory() int64
}

// Surface is a tile of a terrain.
type Surface interface {
	Tile
	// Patches yields the counter-clockwise patches that meet window, and maybe
	// others, until yield returns false. A patch is valid until yield returns.
	Patches(window geom.Rect, yield func(*bezier.Triangle) bool)
	// At returns the value and derivatives at p, or false if no patch holds p.
	At(p geom.Point) (bezier.Jet, bool)
	// Paint offers the canvas every cell whose centre a patch holds, with the bits of At.
	Paint(c *Canvas)
}

// Volume is a tile of a field in space.
type Volume interface {
	Tile
	// Patches yields the patches that meet window, and maybe others, until yield
	// returns false. A patch is valid until yield returns.
	Patches(window geom.Box, yield func(*bezier.Tetrahedron) bool)
	// At returns the value and gradient at p, or false if no patch holds p.
	At(p geom.Point3) (value float64, gradient geom.Point3, ok bool)
}

// ExceptionKeeper is a Surface that keeps the input points it does not fit.
type ExceptionKeeper interface {
	Exceptions() []geom.Point3
}

// Creaser is a Surface that may crease along lines.
type Creaser interface {
	// Creased reports whether p is in a face with a side on such a line. Only between those may the gradient jump.
	Creased(p geom.Point) bool
}

// Sifter is a Surface that can bound the heights of its patches without building them.
type Sifter interface {
	// Sift returns a surface with at least the patches whose range of heights is wanted.
	Sift(wanted func(low, high float64) bool) Surface
}

// Canvas is a window of a raster being filled. Its samples start as NaN.
type Canvas struct {
	Grid    geom.Grid
	Window  geom.Window
	Samples []float64
	// Layer makes a sample from the derivatives at p. It is nil for heights.
	Layer func(p geom.Point, jet bezier.Jet) float64
}

// Offer sets sample i unless it already has a smaller value.
func (c *Canvas) Offer(i int, value float64) {
	if old := c.Samples[i]; value < old || old != old {
		c.Samples[i] = value + 0 // −0 becomes 0, which compares equal and must not differ
	}
}

// Releaser is a Tile whose memory can be reused. Whoever has the only use of it may call Release once.
type Releaser interface{ Release() }
