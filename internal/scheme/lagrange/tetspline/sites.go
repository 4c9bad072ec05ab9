package tetspline

import "github.com/splined/splined/pkg/core/geom"

// Sites returns the interpolation points of Algorithm 6.1, tetrahedron by tetrahedron.
// For each vertex v that one owns, there are v and the points (2v+u)/3 toward its other
// corners. Then, for each face with no marked edge, there is its barycentre; and for
// each with two, the barycentre of the third of it that lies on the unmarked edge.
func (p *Pair) Sites() []geom.Point3 {
	sites := make([]geom.Point3, 0, p.Count())
	for t := range int32(len(p.needs)) {
		if p.firstSite[t] == p.firstSite[t+1] {
			continue
		}
		place := p.place(t)
		for i, v := range &p.corners[t] {
			if p.needs[t]&needBalls != 0 && p.vertexOwner[v] == t {
				sites = append(sites, place[i])
				for _, k := range &faceCorners[i] {
					sites = append(sites, place[i].Add(place[k].Sub(place[i]).Scale(1.0/3)))
				}
			}
		}
		for i := range 4 {
			if p.hasFaceSite(t, i, p.needs[t]) {
				weights := p.faceSite(t, i)
				sites = append(sites, place.facePoint(i, &weights))
			}
		}
	}
	return sites
}

// Count returns the number of sites.
func (p *Pair) Count() int { return int(p.firstSite[len(p.needs)]) }

// OwnCount leaves out the sites that the halo chose. Over pairs that share out a
// partition, it adds up to the Count of the whole.
func (p *Pair) OwnCount() (count int) {
	for _, t := range p.own {
		count += int(p.firstSite[t+1] - p.firstSite[t])
	}
	return count
}

func (p *Pair) hasFaceSite(t int32, i int, needs uint8) bool {
	return needs&needTubes != 0 && p.ownedEdges(t, i)%2 == 1
}

func (p *Pair) faceSite(t int32, i int) [3]float64 {
	if p.ownedEdges(t, i) == 3 {
		return [3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}
	}
	shape := p.shape(t)
	frame := shape.frame()
	weights := p.splitPoint(t, i, &frame)
	for k, e := range &faceEdges[i] {
		if p.edgeOwner[p.edges[t][e]] != t {
			weights[k]++ // the corner opposite a marked edge is an end of the unmarked one
		}
		weights[k] /= 3
	}
	return weights
}

func (p *Pair) vertexSites(t int32, needs uint8) (count int32) {
	for _, v := range &p.corners[t] {
		if needs&needBalls != 0 && p.vertexOwner[v] == t {
			count += 4
		}
	}
	return count
}

func (p *Pair) faceSites(t int32, needs uint8) (count int32) {
	for i := range 4 {
		if p.hasFaceSite(t, i, needs) {
			count++
		}
	}
	return count
}
