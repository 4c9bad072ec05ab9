package tetspline

import (
	"errors"
	"fmt"
	"slices"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Layout is a pair as plain data, to be stored or sent.
type Layout struct {
	Mesh *mesh.Cells
	// Ranks has one entry for each tetrahedron of the mesh.
	Ranks []Rank
	// Own lists, in rising order, those that are not halo.
	Own []int32
}

var errNotGeneral = errors.New("a Freudenthal partition is cut, and stored, by its cells")

// Layout describes a pair that came from NewPair, Restrict or Restore. It must not be changed.
func (p *Pair) Layout() (Layout, error) {
	if p.block != nil {
		return Layout{}, errNotGeneral
	}
	return Layout{Mesh: p.cells(), Ranks: p.ranks, Own: p.own}, nil
}

// Restore returns the pair of a layout, and keeps its ranks and its list. It spares the
// orderings and the search for overlaps, but is safe on any input.
func Restore(l Layout) (*Pair, error) {
	p, err := newPartition(l.Mesh)
	if err != nil {
		return nil, err
	}
	if len(l.Ranks) != len(p.corners) {
		return nil, fmt.Errorf("%d ranks for %d tetrahedra", len(l.Ranks), len(p.corners))
	}
	if err := checkRising(l.Own, len(p.corners)); err != nil {
		return nil, err
	}
	return newPair(p, l.Ranks, l.Own), nil
}

func checkRising(tetrahedra []int32, count int) error {
	previous := int32(none)
	for _, t := range tetrahedra {
		if t <= previous || int(t) >= count {
			return fmt.Errorf("tetrahedron %d is out of order, or not among the %d", t, count)
		}
		previous = t
	}
	return nil
}

// scratch has an entry for each tetrahedron and each vertex.
type scratch struct {
	needs  []uint8
	number []int32
}

// Restrict returns a pair of just some tetrahedra, listed in rising order, with the halo on
// which they depend; and for each of its sites, that site's number in p. From the same
// values it makes the same patches as p, bit for bit. Its cost depends on its own size only.
func (p *Pair) Restrict(tetrahedra []int32) (part *Pair, sites []int32, err error) {
	if p.block != nil {
		return nil, nil, errNotGeneral
	}
	if err := checkRising(tetrahedra, p.Len()); err != nil {
		return nil, nil, err
	}
	own := make([]int32, len(tetrahedra))
	for k, i := range tetrahedra {
		own[k] = p.own[i]
	}
	blank, pooled := p.blanks.Get().(*scratch)
	if !pooled {
		blank = &scratch{make([]uint8, len(p.corners)), make([]int32, len(p.places))}
	}
	needs := blank.needs
	met := p.trace(own, needs)
	slices.Sort(met)
	ranks := make([]Rank, len(met))
	own = own[:0]
	for k, t := range met {
		ranks[k] = p.ranks[t]
		if needs[t]&needPatches != 0 {
			own = append(own, int32(k))
		}
		for n := range p.vertexSites(t, needs[t]) {
			sites = append(sites, p.firstSite[t]+n)
		}
		for n := p.faceSites(t, needs[t]); n > 0; n-- {
			sites = append(sites, p.firstSite[t+1]-n)
		}
		needs[t] = 0
	}
	piece := p.extract(met, blank.number)
	p.blanks.Put(blank)
	if err := piece.link(); err != nil {
		return nil, nil, err
	}
	return newPair(piece, ranks, own), sites, nil
}

// extract copies some tetrahedra. Their vertices keep their order, on which rounding
// depends. number is all zero before and after.
func (p *partition) extract(tetrahedra, number []int32) partition {
	piece := partition{corners: make([][4]int32, len(tetrahedra))}
	var used []int32
	for k, t := range tetrahedra {
		piece.corners[k] = p.corners[t]
		for _, v := range &p.corners[t] {
			if number[v] == 0 {
				number[v], used = 1, append(used, v)
			}
		}
	}
	slices.Sort(used)
	piece.places = make([]geom.Point3, len(used))
	piece.shapes = piece.places
	for k, v := range used {
		piece.places[k], number[v] = p.places[v], int32(k)
	}
	for k := range piece.corners {
		for i, v := range &piece.corners[k] {
			piece.corners[k][i] = number[v]
		}
	}
	for _, v := range used {
		number[v] = 0
	}
	return piece
}
