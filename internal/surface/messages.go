package surface

import (
	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// PatchMessages is TilePatches in messages under 1 MiB. It returns the number of patches.
func (l *Layout) PatchMessages(i int, t tile.Tile, window geom.Rect, send func(*pb.Patches) error) (count int64, err error) {
	var batch *pb.Patches
	flush := func() error {
		full := batch
		batch = nil
		if full == nil {
			return nil
		}
		return send(full)
	}
	add := func(dimension, degree int, vertices, coefficients, weights []float64) error {
		if batch != nil && (int(batch.Degree) != degree || len(batch.Vertices) == cap(batch.Vertices)) {
			if err := flush(); err != nil {
				return err
			}
		}
		if batch == nil {
			room := min(wire.MaxPayload/8/(len(vertices)+len(coefficients)+len(weights)), 1024+4*int(count))
			batch = &pb.Patches{
				Dimension: int32(dimension), Degree: int32(degree), Vertices: make([]float64, 0, room*len(vertices)),
				Coefficients: make([]float64, 0, room*len(coefficients)), Weights: make([]float64, 0, room*len(weights)),
			}
		}
		batch.Vertices, batch.Coefficients = append(batch.Vertices, vertices...), append(batch.Coefficients, coefficients...)
		batch.Weights = append(batch.Weights, weights...)
		count++
		return nil
	}
	err = l.TilePatches(i, t, window, func(p *bezier.Triangle) error {
		v := &p.Vertices
		return add(2, p.Degree, []float64{v[0].X, v[0].Y, v[1].X, v[1].Y, v[2].X, v[2].Y}, p.Coefficients, p.Weights)
	}, func(p *bezier.Tetrahedron) error {
		vertices := make([]float64, 0, 12)
		for _, v := range p.Vertices {
			vertices = append(vertices, v.X, v.Y, v.Z)
		}
		return add(3, p.Degree, vertices, p.Coefficients, nil)
	})
	if err == nil {
		err = flush()
	}
	return count, err
}
