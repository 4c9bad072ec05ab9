// Package element turns values and derivatives at the corners of a triangle into
// Bézier patches that join smoothly with those of its neighbours.
package element

import (
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// Triangle is all that an element needs to know. Side i runs from vertex i to vertex i+1.
type Triangle struct {
	// Vertices run counter-clockwise from the least.
	Vertices [3]geom.Point
	Jets     [3]bezier.Jet
	// Across is the third vertex of the neighbour on each side, if HasAcross.
	Across    [3]geom.Point
	HasAcross [3]bool
}

// Element is a way of filling a triangle.
type Element interface {
	// Order is the highest derivative that Build reads from the jets: 0, 1 or 2.
	Order() int
	// Build overwrites net with the patches of t.
	Build(t *Triangle, net *Net)
}

// Net holds the patches of one triangle, split in one of three ways. With v the
// vertices, c the centre and m the points on the sides, piece by piece:
//
//	1 piece:   (v₀, v₁, v₂)
//	3 pieces:  (vᵢ, vᵢ₊₁, c)
//	6 pieces:  (vᵢ, mᵢ, c), (mᵢ, vᵢ₊₁, c)
//
// The split is kept in barycentric coordinates, which stay accurate in a sliver too
// thin for its centre to be written in map coordinates.
type Net struct {
	Pieces, Degree int
	// Centre has positive barycentric coordinates.
	Centre [3]float64
	// Cuts places mᵢ at (1 − Cuts[i])·vᵢ + Cuts[i]·vᵢ₊₁, strictly inside the side. For both
	// neighbours to round mᵢ alike, their cuts must add up to exactly 1.
	Cuts [3]float64
	// Coefficients holds those of each piece in turn.
	Coefficients [36]float64
	// Weights is nil, or the weights of a single rational piece.
	Weights []float64
}
