package store

import (
	"context"
	"slices"

	"github.com/splined/splined/internal/engine/gaps"
	"github.com/splined/splined/internal/resource/spare"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lines"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/tiling"
)

// mesher triangulates a part of a pointTerrain, with the points added in its gaps if it has such.
type mesher struct {
	*tiling.Triangulator
	terrain *pointTerrain
	fair    gaps.Mesher
	lines   lines.Constrainer
}

var spareMeshers spare.Pool[mesher]

func (t *pointTerrain) newMesher() *mesher {
	m := spareMeshers.Get()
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
	return m.terrain.removes(m.Mesh().Vertices(face))
}

func (t *pointTerrain) Triangulate(ctx context.Context, r geom.Rect, radius int) (tin *scheme.TIN, err error) {
	m := t.newMesher()
	tin = &scheme.TIN{Mesh: m.Mesh(), Release: m.release}
	if t.fair {
		tin.Faces, err = m.fair.Triangulate(ctx, &t.survey, r, radius)
	} else {
		tin.Faces, err = m.Triangulate(ctx, t.survey.Index, r, radius)
	}
	if err == nil && t.survey.Lines != nil {
		tin.Faces = slices.DeleteFunc(tin.Faces, m.seam)
		err = m.lines.Constrain(ctx, t.survey.Lines, tin, r, radius, m.acrossUnlessSeam)
	}
	if err != nil {
		m.release()
		return nil, err
	}
	tin.Heights, tin.Given = m.Heights, m.Extra
	if t.updatable {
		tin.Reach = m.reach(r)
	}
	if t.fair {
		tin.Added = m.fair.Added()
	}
	if t.maxEdge > 0 || t.fair && m.fair.HasVoids() {
		dropFaces(tin, m.void)
	}
	lines.Cut(tin)
	m.Heights = tin.Heights // with the room that it has grown
	return tin, nil
}

// seam reports whether a face is one of those along the hull that never become final.
func (m *mesher) seam(face int32) bool { return m.terrain.fair && m.fair.Seam(face) }

func (m *mesher) acrossUnlessSeam(e mesh.Edge) (mesh.Edge, error) {
	twin, err := m.Across(e)
	if twin != mesh.NoEdge && m.seam(twin.Face()) {
		twin = mesh.NoEdge
	}
	return twin, err
}

// removes reports whether max_edge leaves a triangle out. Water has no points, and stays whole.
func (t *pointTerrain) removes(v [3]geom.Point) bool {
	return tooLong(v, t.maxEdge) && (t.survey.Lines == nil || !t.survey.Lines.InWater(v))
}

func tooLong(v [3]geom.Point, maxEdge float64) bool {
	a, b, c, limit := v[1].Sub(v[0]), v[2].Sub(v[1]), v[0].Sub(v[2]), maxEdge*maxEdge
	return maxEdge > 0 && (a.Dot(a) > limit || b.Dot(b) > limit || c.Dot(c) > limit)
}

// dropFaces takes faces out of the mesh, so that no derivative is estimated across them.
func dropFaces(tin *scheme.TIN, void func(face int32) bool) {
	renumbered, kept := tin.Mesh.Keep(func(f int32) bool { return !void(f) }), tin.Faces[:0]
	for _, f := range tin.Faces {
		if renumbered[f] >= 0 {
			kept = append(kept, renumbered[f])
		}
	}
	tin.Faces = kept
	if tin.Marks == nil {
		return
	}
	for old, f := range renumbered {
		if f >= 0 {
			copy(tin.Marks[mesh.EdgeOf(f, 0):][:3], tin.Marks[mesh.EdgeOf(int32(old), 0):])
		}
	}
	tin.Marks = tin.Marks[:mesh.EdgeOf(int32(len(tin.Mesh.Faces)), 0)]
}

// reach has a margin that takes in most circles around r, and so keeps the list of the others short.
func (m *mesher) reach(r geom.Rect) tiling.Reach {
	margin := min(r.Size().X, r.Size().Y) / 32
	if m.terrain.fair {
		return m.fair.Reach(margin)
	}
	return m.Reach(margin)
}
