package derivative

import "github.com/splined/splined/pkg/core/mesh"

// stiffnessCache computes each face's system once, and keeps it until its last user is done.
type stiffnessCache struct {
	*stiffness
	// uses counts the corners of each face that will still ask for it; slot is 1 + its place.
	uses    []uint8
	slot    []int32
	free    []int32
	corners [][3]int32
	entries []float64
}

func newStiffnessCache(k *stiffness, users []int32) *stiffnessCache {
	c := &stiffnessCache{stiffness: k, uses: make([]uint8, len(k.stars.Faces)), slot: make([]int32, len(k.stars.Faces))}
	for _, v := range users {
		for _, spoke := range k.stars.Spokes(v) {
			if spoke != mesh.NoEdge {
				c.uses[spoke.Face()]++
			}
		}
	}
	return c
}

// get returns what stiffness.of gives, valid until the next call.
func (c *stiffnessCache) get(face int32) (entries []float64, corners [3]int32) {
	if c.slot[face] == 0 {
		if last := len(c.free) - 1; last >= 0 {
			c.slot[face], c.free = c.free[last], c.free[:last]
		} else {
			c.corners, c.entries = append(c.corners, [3]int32{}), append(c.entries, make([]float64, c.size)...)
			c.slot[face] = int32(len(c.corners))
		}
		c.corners[c.slot[face]-1] = c.of(face, c.entries[int(c.slot[face]-1)*c.size:])
	}
	slot := int(c.slot[face] - 1)
	return c.entries[slot*c.size : (slot+1)*c.size], c.corners[slot]
}

func (c *stiffnessCache) release(face int32) {
	c.uses[face]--
	if c.uses[face] == 0 {
		c.free, c.slot[face] = append(c.free, c.slot[face]), 0
	}
}
