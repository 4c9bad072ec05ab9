// Package quadspline interpolates values, with no derivatives, by C1 cubic splines on
// a quadrangulation, after Nürnberger, Schumaker and Zeilfelder, "Lagrange Interpolation
// by C1 Cubic Splines on Triangulated Quadrangulations". Numbers of algorithms, lemmas
// and remarks are that paper's.
//
// The method chooses the interpolation points, called sites here. It draws one or both
// diagonals in each cell, reproduces cubics, is local, and takes linear time. It does not
// limit overshoot, and magnifies noise where a cell's angle is near 0° or 180°.
//
// For any mesh, make a [Quadrangulation] and then a [Pair]. For a regular one, a [Grid]
// needs no stored mesh and can be solved a window at a time. Both give the patches of
// a cell as a [Net]. Results have the same bits on every processor, and nothing is
// changed once it is made, so all methods may be called side by side.
//
// Package lagrangequad is the public face. What only tiling and storage need stays here.
package quadspline
