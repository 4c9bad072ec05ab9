package derivative

import (
	"slices"

	"github.com/splined/splined/pkg/core/internal/quadratic"
	"github.com/splined/splined/pkg/core/mesh"
)

// secondStars lists star² of one vertex after another.
type secondStars struct {
	stars *mesh.Stars
	// seen[u] is 1 + the last vertex whose list has u.
	seen []int32
	list []int32
	// start and neighbours are those of stars, or nil if the kernel cannot take them.
	start, neighbours []int32
	short             quadratic.StarList
}

func newSecondStars(stars *mesh.Stars) *secondStars {
	s := &secondStars{stars: stars}
	if start, neighbours, distinct := stars.Lists(); distinct {
		s.start, s.neighbours = start, neighbours
	}
	return s
}

// of returns the neighbours of v, then the other neighbours of those, once each and
// without v. The list is valid until the next call, and each v may be asked for once.
func (s *secondStars) of(v int32) []int32 {
	if s.start != nil {
		if list := quadratic.SecondStar(s.start, s.neighbours, v, &s.short); len(list) > 0 {
			return list
		}
	}
	if s.seen == nil {
		s.seen = make([]int32, len(s.stars.Points))
	}
	// Copying a fixed block spares a badly predicted loop for each neighbour.
	const block = 8
	seen, stamp, first := s.seen, v+1, s.stars.Neighbours(v)
	list, n := slices.Grow(s.list, max(len(first)-len(s.list), 0)), len(first)
	list = list[:cap(list)]
	for i, u := range first {
		list[i], seen[u] = u, stamp
		ring := s.stars.Neighbours(u)
		if n+len(ring)+block > len(list) {
			list = slices.Grow(list, n+len(ring)+block)
			list = list[:cap(list)]
		}
		if len(ring) <= block && cap(ring) >= block {
			to, from := (*[block]int32)(list[n:]), (*[block]int32)(ring[:block])
			*(*[4]int32)(to[:]), *(*[4]int32)(to[4:]) = [4]int32(from[:]), [4]int32(from[4:])
		} else {
			copy(list[n:], ring)
		}
		n += len(ring)
	}
	s.list = list
	kept := len(first)
	seen[v] = stamp
	for _, w := range list[kept:n] {
		list[kept] = w
		fresh := 0
		if seen[w] != stamp {
			fresh = 1
		}
		seen[w] = stamp
		kept += fresh
	}
	return list[:kept]
}

// meanEdge returns the mean length of the edges at v, the unit of its offsets.
func meanEdge(stars *mesh.Stars, v int32) float64 {
	ring, centre, sum := stars.Neighbours(v), stars.Points[v], 0.0
	for _, u := range ring {
		sum += stars.Points[u].Sub(centre).Norm()
	}
	return sum / float64(len(ring))
}
