// Package lagrangequad interpolates values, with no derivatives, by C1 cubic splines on a
// quadrangulation, after Nürnberger, Schumaker and Zeilfelder, "Lagrange Interpolation by
// C1 Cubic Splines on Triangulated Quadrangulations". Numbers of algorithms, theorems and
// remarks are that paper's.
//
// The method chooses the interpolation points, called sites here. It draws one or both
// diagonals in each cell, reproduces cubics, is local, and takes linear time. It does not
// limit overshoot, and magnifies noise where a cell's angle is near 0° or 180°.
//
// For any mesh, make a [Pair]. A regular one is a [Grid], which needs no stored mesh and is
// solved a [Block] at a time. Both list their sites, and turn the values there into a [Spline].
// Package lagrangetet has the same calls for volumes.
//
// Results have the same bits on every processor. Nothing changes once it is made, so all
// methods may be called side by side.
package lagrangequad
