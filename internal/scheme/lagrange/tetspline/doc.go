// Package tetspline interpolates values by C1 cubic splines on any partition into
// tetrahedra, after Hecklin, Nürnberger, Schumaker and Zeilfelder.
//
// An interpolation [Pair] chooses the interpolation points, or sites: four at each vertex and one on
// some faces. It also cuts some faces in three (Clough–Tocher), and so their tetrahedra
// into 6, 8, 10 or 12 pieces (partial Worsey–Farin splits). Any values at the sites give
// exactly one [Spline], in linear time. Cubics are reproduced, the error falls with
// the fourth power of the mesh size, and a value reaches no further than star^10.
//
// The weakness is shape: beside slivers, rough values swing far out of their range.
// The Freudenthal partition of a [Grid] has none.
//
// The code speaks in blossoms: b(p,q,r) is the coefficient at (p+q+r)/3. The spline is
// held as two kinds of affine function, from which every coefficient follows:
//
//	the ball of a vertex v     w ↦ b(v,v,w)
//	the tube of an edge u, v   w ↦ b(u,v,w)
//
// Each is fixed in its owner, the first tetrahedron that has the vertex or edge. What
// a tetrahedron has but does not own, the paper calls marked.
//
// Package lagrangetet is the public face. What only tiling and storage need stays here.
package tetspline
