package gaps

import (
	"cmp"
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme/lines/planar"
	"github.com/splined/splined/pkg/core/geom"
)

// visibleShares leaves a point at q the neighbours on its own side of each crease.
func (m *Mesher) visibleShares(q geom.Point, shares []share) []share {
	shares, total := slices.DeleteFunc(shares, func(s share) bool { return m.survey.Lines.Creases.Blocks(planar.Segment{q, s.place}) }), 0.0
	for _, s := range shares {
		total += s.weight
	}
	for i := range shares {
		shares[i].weight /= total
	}
	return shares
}

// sector is the ground at a site from one crease that leaves it, counter-clockwise to the next. A site on no crease has one.
type sector struct {
	// end is the other end of that first crease.
	end   geom.Point
	slope *slope
}

// bearing rises from −1 to 3 as a direction turns counter-clockwise.
func bearing(d geom.Point) float64 {
	rise := d.Y / (math.Abs(d.X) + math.Abs(d.Y))
	if d.X < 0 {
		return 2 - rise
	}
	return rise
}

// sectorOf returns the number of the sector in which p lies.
func (s *site) sectorOf(p geom.Point) int {
	own, n := bearing(p.Sub(s.place)), len(s.sectors)
	next := slices.IndexFunc(s.sectors, func(k sector) bool { return bearing(k.end.Sub(s.place)) > own })
	return (max(next, 0) + n - 1) % n
}

// slopeToward returns the slope at a site on the side of q, from the sites that no crease hides there.
func (m *Mesher) slopeToward(s *site, q geom.Point) *slope {
	lines := m.survey.Lines
	if lines == nil {
		return m.slopeAt(s)
	}
	if s.sectors == nil {
		s.findSectors(lines.Creases)
	}
	i := s.sectorOf(q)
	if own, next := &s.sectors[i], &s.sectors[(i+1)%len(s.sectors)]; own.slope == nil {
		own.slope = m.fitSlope(s, slices.DeleteFunc(m.around(s), func(other geom.Point3) bool {
			p := other.XY()
			return p != own.end && p != next.end && (s.sectorOf(p) != i || lines.Creases.Blocks(planar.Segment{s.place, p}))
		}))
	}
	return s.sectors[i].slope
}

func (s *site) findSectors(creases *planar.Index) {
	creases.Search(geom.Bounds(s.place), func(piece planar.Segment) bool {
		if at := slices.Index(piece[:], s.place); at >= 0 {
			s.sectors = append(s.sectors, sector{end: piece[1-at]})
		}
		return true
	})
	switch len(s.sectors) {
	case 0:
		s.sectors = []sector{{end: s.place}}
	case 1: // the end of a line has two sides too
		s.sectors = append(s.sectors, sector{end: s.place.Add(s.place.Sub(s.sectors[0].end))})
	}
	slices.SortFunc(s.sectors, func(a, b sector) int {
		return cmp.Or(cmp.Compare(bearing(a.end.Sub(s.place)), bearing(b.end.Sub(s.place))), a.end.Compare(b.end))
	})
}
