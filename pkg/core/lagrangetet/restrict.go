package lagrangetet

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
	return newPair(p, l.Ranks, l.Own)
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
	blank := p.blankNeeds.Get().(*[]uint8)
	needs := *blank
	met, _ := p.trace(own, needs) // these ranks have been traced without error before
	slices.Sort(met)
	ranks := make([]Rank, len(met))
	own = own[:0]
	for k, t := range met {
		if ranks[k] = p.ranks[t]; needs[t]&needPatches != 0 {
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
	p.blankNeeds.Put(blank)

	piece := p.extract(met)
	if err := piece.link(); err != nil {
		return nil, nil, err
	}
	part, err = newPair(piece, ranks, own)
	return part, sites, err
}

// extract copies some tetrahedra. Their vertices keep their order, on which rounding depends.
func (p *partition) extract(tetrahedra []int32) partition {
	number := make(map[int32]int32, len(tetrahedra)/4)
	var used []int32
	for _, t := range tetrahedra {
		for _, v := range &p.corners[t] {
			if _, known := number[v]; !known {
				number[v], used = 0, append(used, v)
			}
		}
	}
	slices.Sort(used)
	vertices := make([]geom.Point3, len(used))
	for k, v := range used {
		vertices[k], number[v] = p.places[v], int32(k)
	}
	piece := partition{places: vertices, shapes: vertices, corners: make([][4]int32, len(tetrahedra))}
	for k, t := range tetrahedra {
		for i, v := range &p.corners[t] {
			piece.corners[k][i] = number[v]
		}
	}
	return piece
}
