package gaps

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

const (
	// reach is how far from a site, in its steps, a lattice is used.
	reach = 2
	// On the hull, the least step and the least distance from a site, in its spacings.
	hullStep, hullClearance = 1, 0.25
	// On ground of this roughness, points crowd closer to the rim. On smoother ground that would only cost accuracy.
	rough, roughClearance, roughHullStep = 0.1, 1, 0.5
)

// offer is a place at which a point may be added.
type offer struct {
	place geom.Point
	// side is that of the hull on which it lies, or −1.
	side int
	// settled says that it has been taken or refused.
	settled bool
}

// offers returns the places that a site offers, those of the finest lattice first.
func (m *Mesher) offers(s *site) []offer {
	if s.offered || !m.onRim(s) {
		return s.offers
	}
	s.offered = true
	spacing, hull := m.spacingAt(s), m.survey.Hull
	if math.IsInf(spacing, 0) {
		return nil
	}
	inland, least := float64(clearance), float64(hullStep)
	if m.slopeAt(s).roughness > rough {
		inland, least = roughClearance, roughHullStep
	}
	m.polygons[0] = s.appendCell(m.polygons[0][:0])
	cell := geom.Bounds(m.polygons[0]...).Intersect(geom.Rect{Min: hull.bounds.Min.Sub(s.place), Max: hull.bounds.Max.Sub(s.place)}).Grow(spacing / 16)
	// Lattices stay far coarser than rounding.
	_, exponent := math.Frexp(max(least*spacing, 0x1p-40*magnitude(geom.Bounds(s.place))))
	var sides []int
	for step, near, far := math.Ldexp(1, exponent), 0.0, 0.0; near <= 1.5*magnitude(cell); step, near = 2*step, far {
		far = reach * step
		owned := func(q geom.Point, clearance float64) bool {
			d := q.Sub(s.place)
			distance := d.Norm()
			return near < distance && distance <= far && distance >= clearance*spacing && s.owns(d)
		}
		sides = hull.appendSidesNear(sides[:0], geom.Bounds(s.place).Grow(far+step))
		for _, side := range sides { // which spares an endless cell the coarse lattices
			along := hull.corners[side+1].Sub(hull.corners[side])
			m.clip(left(along).Scale(-1), hull.orient(side, s.place)+along.Norm()*step/16)
		}
		cell = cell.Intersect(geom.Bounds(m.polygons[0]...).Grow(spacing / 16))
		box := cell.Intersect(geom.Rect{}.Grow(far))
		low, high := s.place.Add(box.Min).Scale(1/step), s.place.Add(box.Max).Scale(1/step)
		for x := math.Ceil(low.X); x <= high.X; x++ {
			for y := math.Ceil(low.Y); y <= high.Y; y++ {
				if q := (geom.Point{X: x*step + 0, Y: y*step + 0}); owned(q, inland) && hull.clears(sides, q, step/2) {
					s.offers = append(s.offers, offer{place: q, side: -1})
				}
			}
		}
		for _, side := range sides {
			hull.eachCrossing(side, step, low, high, func(q geom.Point) {
				if owned(q, hullClearance) && hull.clears(sides, q, 0) {
					s.offers = append(s.offers, offer{place: q, side: side})
				}
			})
		}
	}
	return s.offers
}
