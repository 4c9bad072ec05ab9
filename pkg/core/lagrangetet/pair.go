package lagrangetet

import (
	"errors"
	"slices"
	"sync"

	"github.com/splined/splined/internal/spacetree"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// MaxTetrahedra is the most tetrahedra that one pair can number.
const MaxTetrahedra = 1 << 26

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
	// blankNeeds holds zeroed *[]uint8, so that a part costs only its own size.
	blankNeeds sync.Pool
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
	return newPair(p, p.rank(), upTo(len(p.corners)))
}

func newPair(linked partition, ranks []Rank, own []int32) (*Pair, error) {
	p := &Pair{partition: linked, ranks: ranks, own: own, needs: make([]uint8, len(ranks))}
	all := upTo(len(ranks))
	p.ballOrder = sortByByte(all, func(t int32) uint8 { return ranks[t].Vertex })
	p.tubeOrder = sortByByte(all, func(t int32) uint8 { return ranks[t].Edge })
	p.vertexOwner = owners(p.ballOrder, len(p.shapes), func(t int32) []int32 { return p.corners[t][:] })
	p.edgeOwner = owners(p.tubeOrder, p.edgeCount, func(t int32) []int32 { return p.edges[t][:] })
	if _, err := p.trace(own, p.needs); err != nil {
		return nil, err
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
	p.blankNeeds.New = func() any {
		needs := make([]uint8, len(ranks))
		return &needs
	}
	return p, nil
}

var errTiedRanks = errors.New("two tetrahedra of the same rank would own one vertex or edge")

// trace follows the flow of data back from some tetrahedra. It notes what is needed of
// each one that it meets, and returns them. They lie within the paper's star bound.
func (p *Pair) trace(own []int32, needs []uint8) (met []int32, err error) {
	// Each step goes to a lower rank, so the recursion is shallow.
	var need func(t int32, what uint8)
	need = func(t int32, what uint8) {
		if needs[t] == 0 {
			met = append(met, t)
		}
		if needs[t] |= what; what == needShape {
			return
		}
		for _, v := range &p.corners[t] {
			if owner := p.vertexOwner[v]; owner != t && p.ranks[owner].Vertex == p.ranks[t].Vertex {
				err = errTiedRanks
			} else if needs[owner]&needBalls == 0 {
				need(owner, needBalls)
			}
		}
		if what == needBalls {
			return
		}
		for _, e := range &p.edges[t] {
			if owner := p.edgeOwner[e]; owner != t && p.ranks[owner].Edge == p.ranks[t].Edge {
				err = errTiedRanks
			} else if needs[owner]&needTubes == 0 {
				need(owner, needTubes)
			}
		}
		for i, across := range &p.across[t] {
			if across != none && needs[across>>2] == 0 && (what == needPatches || p.ownedEdges(t, i) == 1) {
				need(across>>2, needShape)
			}
		}
	}
	for _, t := range own {
		need(t, needPatches)
	}
	return met, err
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
