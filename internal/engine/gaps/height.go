package gaps

import (
	"math"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
)

// horizon bounds the Voronoi cell of an added point, in its distances from the nearest site. Beside
// the hull the cell is endless, and the far ends of the hull's side would have all the weight.
const horizon = 16

// share is a natural neighbour, with the part of an added point's cell that was its own.
type share struct {
	*site
	weight float64
	fit    *slope
}

// naturalNeighbours lists edges that leave the corners of the faces whose circles hold an offer of owner.
// It gives none if one of those faces must stay, or if the offer is for the hull but lies behind points that are
// all but on it: a Seam, which is never proved, could then hide those.
func (m *Mesher) naturalNeighbours(o *offer, owner *site) []mesh.Edge {
	data, q, hidden := m.data.Mesh(), o.place, o.side >= 0
	holds := func(e mesh.Edge) bool {
		v := data.Vertices(e.Face())
		return predicate.Conflicts(v[0], v[1], v[2], q)
	}
	at := slices.IndexFunc(owner.faces(), func(k spoke) bool { return holds(k.edge) })
	if at < 0 || !m.yields(owner.spokes[at].edge) {
		return nil
	}
	// The faces form a tree, and each adds one corner. Each edge is listed as seen from the face before.
	first := owner.spokes[at].edge
	corners, pending := append(m.cavity[:0], first, first.Next(), first.Prev()), append(m.pending[:0], first, first.Next(), first.Prev())
	for len(pending) > 0 && m.err == nil {
		e := m.across(pending[len(pending)-1])
		pending = pending[:len(pending)-1]
		hidden = hidden && e != mesh.NoEdge
		if e == mesh.NoEdge || !holds(e) {
			continue
		}
		if !m.yields(e) {
			return nil
		}
		corners, pending = append(corners, e.Prev()), append(pending, e.Next(), e.Prev())
	}
	m.cavity, m.pending = corners, pending
	if hidden {
		return nil
	}
	return corners
}

// sibsonShares returns Sibson's weights within the horizon, in the order of the sites' places.
func (m *Mesher) sibsonShares(q geom.Point, neighbours []mesh.Edge) []share {
	data, least := m.data.Mesh(), math.Inf(1)
	for _, e := range neighbours {
		least = min(least, squared(data.Points[data.From(e)].Sub(q)))
	}
	half, shares := float64(horizon*math.Sqrt(least)), m.shares[:0]
	for _, e := range neighbours {
		// A site farther than this has none of the square.
		if squared(data.Points[data.From(e)].Sub(q)) < 8*half*half {
			s := m.site(e)
			if area := m.stolenArea(s, q.Sub(s.place), half); area > 0 {
				shares = append(shares, share{site: s, weight: area})
			}
		}
	}
	slices.SortFunc(shares, func(a, b share) int { return a.place.Compare(b.place) })
	total := 0.0
	for _, s := range shares {
		total += s.weight
	}
	for i := range shares {
		shares[i].weight /= total
	}
	m.shares = shares
	return shares
}

// stolenArea is twice the part of a site's cell that is nearer to q, an offset from it, and within a square around q.
func (m *Mesher) stolenArea(s *site, q geom.Point, half float64) (area float64) {
	m.polygons[0] = s.appendCell(m.polygons[0][:0])
	m.clip(q.Scale(-2), -q.Dot(q))
	for _, normal := range [4]geom.Point{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}} {
		m.clip(normal, normal.Dot(q)+half)
	}
	polygon := m.polygons[0]
	for i := 2; i < len(polygon); i++ {
		area += polygon[i-1].Sub(polygon[0]).Cross(polygon[i].Sub(polygon[0]))
	}
	return area
}

// clip keeps the part of the first polygon where normal·p ≤ limit.
func (m *Mesher) clip(normal geom.Point, limit float64) {
	polygon, kept := m.polygons[0], m.polygons[1][:0]
	if !slices.ContainsFunc(polygon, func(p geom.Point) bool { return normal.Dot(p) > limit }) {
		return
	}
	a := polygon[len(polygon)-1]
	for _, b := range polygon {
		// A crossing is measured from the nearer end, since the other may be all but endless.
		switch over, next := normal.Dot(a)-limit, normal.Dot(b)-limit; {
		case (over > 0) == (next > 0):
		case math.Abs(over) < math.Abs(next):
			kept = append(kept, a.Add(b.Sub(a).Scale(over/(over-next))))
		default:
			kept = append(kept, b.Add(a.Sub(b).Scale(next/(next-over))))
		}
		if normal.Dot(b) <= limit {
			kept = append(kept, b)
		}
		a = b
	}
	m.polygons = [2][]geom.Point{kept, polygon}
}

// These weigh the neighbours' slopes against their noise. They come from discs cut out of LiDAR and
// multibeam surveys, from contours and from ship tracks; see the benchmark suite "gaps".
const (
	noiseWeight, bendWeight = 1.3, 0.02
	// roughGain makes up for slopes that a fit to rough ground gives too gentle.
	roughGain = 1.8
	// Only what a bend has beyond so many times its noise may leave the range of the neighbours' heights.
	certainty = 20
)

// heightAt returns the height of a point added at an offer, or false if none may be.
//
// The weighted mean of the neighbours' heights belongs to the mean of their places, and misses the
// bend of the ground between them. Their slopes mend both, exactly so on a quadratic. But slopes
// carry noise across the gap, so the bend counts only as far as the relief of the rim outweighs that.
func (m *Mesher) heightAt(o *offer, owner *site) (float64, bool) {
	q := o.place
	if lines := m.survey.Lines; lines != nil && lines.Crowds(q, q.Sub(owner.place).Norm()/2) {
		return 0, false
	}
	shares := m.sibsonShares(q, m.naturalNeighbours(o, owner))
	if m.survey.Lines != nil {
		shares = m.visibleShares(q, shares)
	}
	if len(shares) == 0 {
		return 0, false
	}
	base := shares[0].height
	var mean, low, high, noise, roughness, bend float64
	var shift, gradient geom.Point
	for i, s := range shares {
		d, fit := q.Sub(s.place), m.slopeToward(s.site, q)
		shares[i].fit = fit
		mean, low, high = mean+float64(s.weight*(s.height-base)), min(low, s.height-base), max(high, s.height-base)
		shift, gradient = shift.Add(d.Scale(s.weight)), gradient.Add(fit.gradient.Scale(s.weight))
		noise, roughness = noise+float64(s.weight*fit.errorAt(d)), roughness+float64(s.weight*fit.roughness)
	}
	var rim normalEquations
	for _, s := range shares {
		d := q.Sub(s.place).Sub(shift)
		bend += float64(s.weight * (s.fit.gradient.Sub(gradient).Dot(d) + s.fit.curvature(shift)) / 2)
		rim.add([6]float64{d.X, d.Y, 5: s.height - base - mean}, s.weight)
	}
	room := math.Inf(1)
	if noise > 0 {
		_, relief, _ := rim.solve(0)
		signal := max(relief, 0) + float64(bendWeight*bend*bend)
		room = max(math.Abs(bend)-float64(certainty*noise), 0)
		bend = float64(bend * (1 + float64(roughGain*roughness)) * signal / (signal + float64(noiseWeight*noise*noise)))
	}
	if m.survey.Confined {
		room = 0
	}
	z := base + min(max(mean+gradient.Dot(shift)+bend, low-room), high+room)
	return z, math.Abs(z) <= predicate.MaxCoordinate
}
