package delaunay3

import (
	"math"
	"testing"

	"github.com/splined/splined/pkg/core/geom"
)

func TestExtendedFollowsTheDataAlongFlatSides(t *testing.T) {
	wave := func(p geom.Point3) float64 { return math.Sin(4*p.X) * math.Cos(3*p.Y+2*p.Z) }
	for name, points := range map[string][]geom.Point3{
		"beyond the hull": scattered(8000), "on the hull": append(scattered(8000), grid(2, geom.Point3{}, 1)...),
	} {
		linear := interpolant(t, points, wave)
		var plain, extended float64
		for _, p := range grid(17, geom.Point3{}, 1.0/16) {
			at, _ := linear.At(p)
			got := linear.Extended(p)
			if interior := min(p.X, p.Y, p.Z) > 0 && max(p.X, p.Y, p.Z) < 1; interior && got != at || !(math.Abs(got) <= 1) {
				t.Fatalf("%s: %v at %v, where At gives %v", name, got, p, at)
			}
			plain, extended = plain+(at-wave(p))*(at-wave(p)), extended+(got-wave(p))*(got-wave(p))
		}
		if gain := math.Sqrt(plain / extended); !(gain > 3) {
			t.Errorf("%s: the RMS error is only %.1f times smaller", name, gain)
		}
	}
}
