package compress

import (
	"sync"

	"github.com/splined/splined/internal/scheme/compress/quadtree"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// decoded is a tile as a decoder has it.
type decoded struct {
	*quadtree.Surface
	compact    []byte
	memory     int64
	exceptions []geom.Point3
}

func (d *decoded) AppendCompact(dst []byte) []byte { return append(dst, d.compact...) }
func (d *decoded) Memory() int64                   { return d.memory }
func (d *decoded) Exceptions() []geom.Point3       { return d.exceptions }

// encoded is a tile fresh from the encoder. Most are only stored; any other use decodes
// it, so that it cannot differ from the stored one.
type encoded struct {
	compact []byte
	memory  int64
	decoded func() *decoded
}

func newEncoded(compact []byte, memory int64, decode func([]byte) (*decoded, error)) *encoded {
	return &encoded{compact, memory, sync.OnceValue(func() *decoded {
		d, err := decode(compact)
		if err != nil {
			panic("compress: the decoder refuses what the encoder wrote: " + err.Error())
		}
		return d
	})}
}

func (e *encoded) AppendCompact(dst []byte) []byte    { return append(dst, e.compact...) }
func (e *encoded) Memory() int64                      { return e.memory }
func (e *encoded) At(p geom.Point) (bezier.Jet, bool) { return e.decoded().At(p) }
func (e *encoded) Paint(c *tile.Canvas)               { e.decoded().Paint(c) }

func (e *encoded) Patches(window geom.Rect, yield func(*bezier.Triangle) bool) {
	e.decoded().Patches(window, yield)
}

// asTile keeps a failed decode from becoming a Tile that holds a nil pointer.
func asTile(d *decoded, err error) (tile.Tile, error) {
	if err != nil {
		return nil, err
	}
	return d, nil
}
