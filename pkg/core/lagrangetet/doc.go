// Package lagrangetet interpolates values, with no derivatives, by C1 cubic splines on any
// partition into tetrahedra, after Hecklin, Nürnberger, Schumaker and Zeilfelder. Numbers of
// algorithms and theorems are that paper's.
//
// The method chooses the interpolation points, called sites here: four at each vertex and one
// on some faces. It cuts some faces in three (Clough–Tocher), and so their cells into 6, 8, 10
// or 12 pieces (partial Worsey–Farin splits). It reproduces cubics, is local, and takes linear
// time. It does not limit overshoot: beside slivers, rough values swing far out of their range.
//
// For any mesh, make a [Pair]. A regular one is a [Grid], which has no slivers, needs no stored
// mesh and is solved a [Block] at a time. Both list their sites, and turn the values there into
// a [Spline]. Package lagrangequad has the same calls for surfaces.
//
// Results have the same bits on every processor. Nothing changes once it is made, so all
// methods may be called side by side.
package lagrangetet
