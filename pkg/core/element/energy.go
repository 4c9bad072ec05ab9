package element

import "github.com/splined/splined/pkg/core/geom"

// Energy returns the bending energy of net over the triangle with vertices v: the
// integral of z_xx² + 2·z_xy² + z_yy².
func Energy(net *Net, v *[3]geom.Point) (energy float64) {
	near := [3]geom.Point{{}, v[1].Sub(v[0]), v[2].Sub(v[0])}
	for i := range net.Pieces {
		patch := net.Piece(&near, i)
		energy += patch.Energy()
	}
	return energy
}
