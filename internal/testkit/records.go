package testkit

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
)

// Records returns records of x, y, z that wander over a map in steps, as a LAS reader computes them.
func Records(points int, step float64, random *rand.Rand) (page []byte) {
	var at [3]int
	for range points {
		for i, offset := range [3]float64{500000, 5000000, 300} {
			at[i] += random.IntN(201) - 100
			page = binary.LittleEndian.AppendUint64(page, math.Float64bits(float64(at[i])*step+offset))
		}
	}
	return page
}
