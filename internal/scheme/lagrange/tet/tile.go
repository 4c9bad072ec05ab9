package tet

import (
	"github.com/splined/splined/internal/scheme/lagrange/tetspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// volume is a tile. Its stored form is what describes its pair, and then the values at
// that pair's sites, packed by secondstage.AppendFloats.
type volume struct {
	*tetspline.Spline
	pair       *tetspline.Pair
	appendPair func(dst []byte) []byte
	values     []float64
}

func newVolume(pair *tetspline.Pair, appendPair func([]byte) []byte, values []float64) (*volume, error) {
	spline, err := pair.Interpolate(values)
	if err != nil {
		return nil, err
	}
	return &volume{spline, pair, appendPair, values}, nil
}

// decodeVolume reads the values that follow the description of a pair.
func decodeVolume(pair *tetspline.Pair, appendPair func([]byte) []byte, data []byte) (tile.Tile, error) {
	values, rest, err := secondstage.ReadFloats(data, pair.Count())
	if err != nil || len(rest) > 0 {
		return nil, secondstage.ErrDamaged
	}
	v, err := newVolume(pair, appendPair, values)
	if err != nil {
		return nil, secondstage.ErrDamaged
	}
	return v, nil
}

func (v *volume) AppendCompact(dst []byte) []byte {
	return secondstage.AppendFloats(v.appendPair(dst), v.values)
}

func (v *volume) Memory() int64 { return v.pair.Memory() + 8*int64(len(v.values)) }

func (v *volume) Patches(window geom.Box, yield func(*bezier.Tetrahedron) bool) {
	v.PatchesIn(window, yield)
}

func (v *volume) valueAt(p geom.Point3) (float64, bool) {
	value, _, ok := v.At(p)
	return value, ok
}
