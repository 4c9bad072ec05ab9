package store

import (
	"context"
	"sync"

	"github.com/splined/splined/internal/engine/gaps"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/tiling"
)

// mesher triangulates a part of a pointTerrain, with the points added in its gaps if it has such.
type mesher struct {
	*tiling.Triangulator
	terrain *pointTerrain
	fair    gaps.Mesher
}

var spareMeshers = sync.Pool{New: func() any { return new(mesher) }}

func (t *pointTerrain) newMesher() *mesher {
	m := spareMeshers.Get().(*mesher)
	m.terrain, m.Triangulator = t, &m.fair.Filled
	return m
}

func (m *mesher) release() {
	m.terrain = nil
	spareMeshers.Put(m)
}

func (m *mesher) load(r geom.Rect) error {
	if m.terrain.fair {
		return m.fair.Load(&m.terrain.survey, r, 0)
	}
	return m.Load(m.terrain.survey.Index, r)
}

// void reports whether a face has no surface.
func (m *mesher) void(face int32) bool {
	if m.terrain.fair {
		return m.fair.Void(face)
	}
	return tooLong(m.Mesh().Vertices(face), m.terrain.maxEdge)
}

func (t *pointTerrain) Triangulate(ctx context.Context, r geom.Rect, radius int) (tin *scheme.TIN, err error) {
	m, voids := t.newMesher(), t.maxEdge > 0
	tin = &scheme.TIN{Mesh: m.Mesh(), Release: m.release}
	if t.fair {
		tin.Faces, err = m.fair.Triangulate(ctx, &t.survey, r, radius)
		tin.Added, voids = m.fair.Added(), m.fair.HasVoids()
	} else {
		tin.Faces, err = m.Triangulate(ctx, t.survey.Index, r, radius)
	}
	if err != nil {
		return nil, err
	}
	tin.Heights, tin.Given = m.Heights, m.Extra
	if voids {
		tin.Faces = dropFaces(tin.Mesh, tin.Faces, m.void)
	}
	return tin, nil
}

func tooLong(v [3]geom.Point, maxEdge float64) bool {
	a, b, c, limit := v[1].Sub(v[0]), v[2].Sub(v[1]), v[0].Sub(v[2]), maxEdge*maxEdge
	return maxEdge > 0 && (a.Dot(a) > limit || b.Dot(b) > limit || c.Dot(c) > limit)
}

// dropFaces takes faces out of the mesh, so that no derivative is estimated across them, and out of the list.
func dropFaces(m *mesh.Triangulation, list []int32, void func(face int32) bool) []int32 {
	renumbered, kept := m.Keep(func(f int32) bool { return !void(f) }), list[:0]
	for _, f := range list {
		if renumbered[f] >= 0 {
			kept = append(kept, renumbered[f])
		}
	}
	return kept
}
