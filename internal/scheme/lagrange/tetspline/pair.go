package tetspline

import (
	"slices"
	"sync"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/spatial/spacetree"
)

// maxTetrahedra is the most tetrahedra that one pair can number.
const maxTetrahedra = 1 << 26

// What a pair needs of a tetrahedron.
const (
	needPatches = 1 << iota // it is one of the pair's own
	needBalls               // the balls of the vertices that it owns
	needTubes               // the tubes of the edges that it owns
	needShape               // its incentre, for a neighbour's split point
)

// Pair is a partition with its splits and sites. It may cover only some of its
// tetrahedra, its own; the others are then a halo, and its sites are just those on
// which its own depend. A pair may be used side by side.
type Pair struct {
	partition
	ranks                  []Rank
	own                    []int32
	vertexOwner, edgeOwner []int32
	needs                  []uint8
	// ballOrder and tubeOrder list the owners that are needed, each after those it depends on.
	ballOrder, tubeOrder []int32
	// The sites of tetrahedron t are numbered from firstSite[t] up to firstSite[t+1].
	firstSite []int32

	// block is set on a Freudenthal partition, where points are located without the tree.
	block *block
	tree  func() *spacetree.Tree
	// blanks holds zeroed *scratch, so that a part costs only its own size.
	blanks sync.Pool
}

// NewPair makes the pair of a whole mesh. Its tetrahedra may have either orientation, and must meet
// face to face; flat or overlapping ones are refused by number. Vertices at the same
// place are taken as one, and unused ones are ignored.
func NewPair(cells *mesh.Cells) (*Pair, error) {
	p, err := newPartition(cells)
	if err != nil {
		return nil, err
	}
	if err := p.checkOverlap(); err != nil {
		return nil, err
	}
	return newPair(p, p.rank(), upTo(len(p.corners))), nil
}

func newPair(linked partition, ranks []Rank, own []int32) *Pair {
	p := &Pair{partition: linked, ranks: ranks, own: own, needs: make([]uint8, len(ranks))}
	all := upTo(len(ranks))
	p.ballOrder = sortByByte(all, func(t int32) uint8 { return ranks[t].Vertex })
	p.tubeOrder = sortByByte(all, func(t int32) uint8 { return ranks[t].Edge })
	p.vertexOwner = owners(p.ballOrder, len(p.shapes), func(t int32) []int32 { return p.corners[t][:] })
	p.edgeOwner = owners(p.tubeOrder, p.edgeCount, func(t int32) []int32 { return p.edges[t][:] })
	if len(own) == len(ranks) {
		p.needAll()
	} else {
		p.trace(own, p.needs)
	}
	p.ballOrder = slices.Clone(slices.DeleteFunc(p.ballOrder, func(t int32) bool { return p.needs[t]&needBalls == 0 }))
	p.tubeOrder = slices.Clone(slices.DeleteFunc(p.tubeOrder, func(t int32) bool { return p.needs[t]&needTubes == 0 }))
	p.firstSite = make([]int32, len(ranks)+1)
	for t, needs := range p.needs {
		p.firstSite[t+1] = p.firstSite[t] + p.vertexSites(int32(t), needs) + p.faceSites(int32(t), needs)
	}
	p.tree = sync.OnceValue(func() *spacetree.Tree {
		return spacetree.New(len(own), func(i int32) geom.Box { return p.Bounds(int(i)) })
	})
	return p
}

// needAll is trace for a pair with no halo, where every owner is needed.
func (p *Pair) needAll() {
	for t := range p.needs {
		p.needs[t] = needPatches
	}
	for _, t := range p.vertexOwner {
		p.needs[t] |= needBalls
	}
	for _, t := range p.edgeOwner {
		p.needs[t] |= needTubes
	}
}

// trace follows the flow of data back from some tetrahedra. It notes what is needed of
// each one that it meets, and returns them. They lie within the paper's star bound.
func (p *Pair) trace(own []int32, needs []uint8) (met []int32) {
	met = append(make([]int32, 0, len(own)+len(own)/2), own...)
	for _, t := range own {
		needs[t] = needPatches
	}
	// waiting holds those whose own needs are still to be followed.
	waiting := slices.Clone(own)
	need := func(t int32, what uint8) {
		if needs[t] == 0 {
			met = append(met, t)
		}
		if needs[t]&(what|needPatches) == 0 && what != needShape {
			waiting = append(waiting, t)
		}
		needs[t] |= what
	}
	for next := 0; next < len(waiting); next++ {
		t := waiting[next]
		for _, v := range &p.corners[t] {
			need(p.vertexOwner[v], needBalls)
		}
		if needs[t]&(needPatches|needTubes) == 0 {
			continue
		}
		for _, e := range &p.edges[t] {
			need(p.edgeOwner[e], needTubes)
		}
		for i, across := range &p.across[t] {
			if across != none && (needs[t]&needPatches != 0 || p.ownedEdges(t, i) == 1) {
				need(across>>2, needShape)
			}
		}
	}
	return met
}

// ownedEdges returns how many edges of face i are not marked in tetrahedron t.
func (p *Pair) ownedEdges(t int32, i int) (count int) {
	for _, e := range &faceEdges[i] {
		if p.edgeOwner[p.edges[t][e]] == t {
			count++
		}
	}
	return count
}

// isSplit is Algorithm 5.1: a face is split if two or three of its edges were marked in
// the first tetrahedron that had it. That is, if no two of them have the same owner.
func (p *Pair) isSplit(t int32, i int) bool {
	edges, f := &p.edges[t], &faceEdges[i]
	a, b, c := p.edgeOwner[edges[f[0]]], p.edgeOwner[edges[f[1]]], p.edgeOwner[edges[f[2]]]
	return a != b && b != c && c != a
}

// Len returns the number of the pair's own tetrahedra. Methods number them from 0, in
// the order of the mesh.
func (p *Pair) Len() int { return len(p.own) }

// Bounds returns the smallest box around tetrahedron i.
func (p *Pair) Bounds(i int) geom.Box {
	s := p.place(p.own[i])
	return s.bounds()
}

// Quality returns the volume of tetrahedron i over that of a regular one whose edges
// have the same mean square. It is 1 at best, and near 0 for a sliver. On a Freudenthal
// partition it is measured in cells, and is 0.66.
func (p *Pair) Quality(i int) float64 {
	s := p.shape(p.own[i])
	return s.quality()
}

// Memory returns about how many bytes the pair and one spline on it hold.
func (p *Pair) Memory() int64 { return 170 * int64(len(p.corners)) }
