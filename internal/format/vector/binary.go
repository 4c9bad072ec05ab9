package vector

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

var le = binary.LittleEndian

// cursor reads the numbers of one geometry. After an error it gives zeros.
type cursor struct {
	rest  []byte
	order binary.ByteOrder
	err   error
}

func (c *cursor) stop(err error) {
	if c.err == nil {
		c.rest, c.err = nil, err
	}
}

// has checks that count items of the given size are left.
func (c *cursor) has(count uint32, size int) bool {
	if int64(count)*int64(size) > int64(len(c.rest)) {
		c.stop(errors.New("its geometry is cut off"))
	}
	return c.err == nil
}

func (c *cursor) take(n int) []byte {
	if !c.has(1, n) {
		return make([]byte, n)
	}
	head := c.rest[:n]
	c.rest = c.rest[n:]
	return head
}

func (c *cursor) uint32() uint32   { return c.order.Uint32(c.take(4)) }
func (c *cursor) float64() float64 { return math.Float64frombits(c.order.Uint64(c.take(8))) }

// path reads vertices of x and y, then z if there is one, and then an m to pass over.
func (c *cursor) path(count uint32, hasZ, hasM bool) []geom.Point3 {
	if !c.has(count, 16) {
		return nil
	}
	path := make([]geom.Point3, count)
	for i := range path {
		path[i] = geom.Point3{X: c.float64(), Y: c.float64(), Z: math.NaN()}
		if hasZ {
			path[i].Z = c.float64()
		}
		if hasM {
			c.take(8)
		}
	}
	return path
}
