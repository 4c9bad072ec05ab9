// Package gaps adds points in the gaps of a survey and along the long edges of its hull, so that
// no long, thin triangle carries the noise of a rim across them.
//
// Which points are added, and how high, is a function of the data around them alone:
//
//   - A face of the data's own triangulation is wide if it is thin, and its circle is large beside
//     the spacing of the points at its short side. Its corners are rim sites (site.go).
//   - A rim site offers the corners of square lattices that lie nearer to it than to any other
//     site. The lattices grow coarser with the distance, so a gap costs its rim (lattice.go).
//   - An offer is taken unless it would remove a face that has no corner on a rim. Its height
//     comes from its natural neighbours and their slopes (height.go, slope.go).
//
// A Mesher works out only the points that the faces it is asked for depend on (search.go).
package gaps

import (
	"context"
	"slices"

	"github.com/splined/splined/internal/scheme/lines"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/tiling"
)

// Survey is the points whose gaps are filled. Meshers may share it.
type Survey struct {
	Index *tiling.Index
	Hull  *Hull
	// Removes, if not nil, names the triangles that have no surface. No added point changes one.
	Removes func([3]geom.Point) bool
	// Confined keeps each added height within the range of its natural neighbours.
	Confined bool
	// Lines, if not nil, are those whose vertices are among the points.
	Lines *lines.Index
	// Shared is nil where it matters which points a Mesher reads, and not only what it finds.
	Shared *SharedHeights
}

// Mesher builds a part of the Delaunay triangulation of a survey and its added points. The zero
// value is ready. It keeps its memory from one start to the next, and is for one goroutine.
type Mesher struct {
	// Filled has the survey's points and the added ones, and data the survey's alone.
	Filled, data tiling.Triangulator
	survey       *Survey

	// sites has those vertices of data that have been looked at.
	sites       []*site
	siteMemory  arena[site]
	spokeMemory arena[spoke]
	// verdicts has, for faces of data, whether an added point may remove them.
	verdicts []verdict
	// doubtful marks the vertices that Filled began with and whose faces may change.
	doubtful []bool
	// forked is a number of vertices that data and Filled have in common.
	forked int
	// later says where each further vertex of Filled came from.
	later []origin
	// err is the first failure to read. After it, results mean nothing.
	err error
	scratch
}

// origin is a site, or a point that it offered.
type origin struct {
	site  *site
	offer *offer
}

// scratch is memory that lasts for one step.
type scratch struct {
	// Sites that have this stamp have been met in the current search.
	searchStamp int32
	queue       []*site
	// met has, for each vertex of data, the number of the last walk that reached it.
	met                   []int32
	walk                  int32
	nearby                []geom.Point3
	ring, cavity, pending []mesh.Edge
	thin                  []int32
	shares                []share
	polygons              [2][]geom.Point
	record                [3]float64
}

// Load starts anew, for calls of Filled's Locate and Across; see tiling.Triangulator.LoadAround.
func (m *Mesher) Load(s *Survey, r geom.Rect, radius int) error {
	clear(m.sites)
	m.survey, m.sites, m.verdicts, m.later, m.met = s, m.sites[:0], m.verdicts[:0], m.later[:0], m.met[:0]
	m.err, m.searchStamp, m.walk = nil, 0, 0
	m.siteMemory.reset()
	m.spokeMemory.reset()
	if err := m.data.LoadAround(s.Index, r, radius); err != nil {
		return err
	}
	m.forked = len(m.data.Heights)
	m.markDoubtful()
	m.Filled.Fork(&m.data, m)
	return m.err
}

// Triangulate is that of tiling.Triangulator, for Filled. Its mesh may hold faces that are Void.
func (m *Mesher) Triangulate(ctx context.Context, s *Survey, r geom.Rect, radius int) ([]int32, error) {
	// Whether a face stays depends on the stars of its corners, and those are best proved by the quick pass.
	if err := m.Load(s, r, radius+1); err != nil {
		return nil, err
	}
	return m.Filled.Prove(ctx, r, radius)
}

// markDoubtful clears, in one quick pass, nearly all vertices of the loaded rectangle of being on a rim.
func (m *Mesher) markDoubtful() {
	data := m.data.Mesh()
	m.doubtful = slices.Grow(m.doubtful[:0], len(data.Points))[:len(data.Points)]
	clear(m.doubtful)
	mark := func(f int32) {
		c := &data.Faces[f].Corners
		m.doubtful[c[0]], m.doubtful[c[1]], m.doubtful[c[2]] = true, true, true
	}
	thin, points, faces, n := slices.Grow(m.thin[:0], len(data.Faces))[:len(data.Faces)], data.Points, data.Faces, 0
	for f := range faces {
		c := &faces[f].Corners
		if !m.data.Proved(int32(f)) {
			mark(int32(f))
			continue
		}
		thin[n] = int32(f)
		n += mayBeThin(points[c[1]].Sub(points[c[0]]), points[c[2]].Sub(points[c[0]]))
	}
	m.thin = thin[:n]
	for _, f := range m.thin {
		if m.wide(f) {
			mark(f)
		}
	}
	for len(m.doubtful) < len(data.Points) {
		m.doubtful = append(m.doubtful, true)
	}
}

// Spares implements tiling.Supplement.
func (m *Mesher) Spares(face int32) bool {
	c := &m.data.Mesh().Faces[face].Corners
	return !m.doubtful[c[0]] && !m.doubtful[c[1]] && !m.doubtful[c[2]]
}

// offerAt returns what a vertex of Filled was added from, or nil for one of the survey.
func (m *Mesher) offerAt(v int32) *offer {
	if int(v) < len(m.doubtful) {
		return nil
	}
	return m.later[int(v)-len(m.doubtful)].offer
}

// Added lists the vertices of Filled that are not the survey's.
func (m *Mesher) Added() (added []int32) {
	for i, from := range m.later {
		if from.offer != nil {
			added = append(added, int32(len(m.doubtful)+i))
		}
	}
	return added
}

// Void reports whether a face of Filled has no surface: it is one that the survey Removes, or a Seam.
func (m *Mesher) Void(face int32) bool {
	c := &m.Filled.Mesh().Faces[face].Corners
	if m.offerAt(c[0]) != nil || m.offerAt(c[1]) != nil || m.offerAt(c[2]) != nil {
		return m.Seam(face)
	}
	return m.survey.Removes != nil && m.survey.Removes(m.Filled.Mesh().Vertices(face))
}

// HasVoids is false if no face is Void.
func (m *Mesher) HasVoids() bool {
	return m.survey.Removes != nil || slices.ContainsFunc(m.later, func(from origin) bool { return from.offer != nil && from.offer.side >= 0 })
}

// Seam reports whether a face of Filled lies between a side of the hull and the points that were added
// on it, which rounding puts a hair inside. Such a face is never proved, and differs from tile to tile.
func (m *Mesher) Seam(face int32) bool {
	filled, side := m.Filled.Mesh(), -1
	corners := filled.Faces[face].Corners
	for _, v := range corners {
		if o := m.offerAt(v); o != nil {
			if o.side < 0 || side >= 0 && o.side != side {
				return false
			}
			side = o.side
		}
	}
	return side >= 0 && !slices.ContainsFunc(corners[:], func(v int32) bool {
		return m.offerAt(v) == nil && m.survey.Hull.orient(side, filled.Points[v]) != 0
	})
}

// Reach is that of the survey's own triangulation, from whose proved faces all added points are worked out.
func (m *Mesher) Reach(margin float64) tiling.Reach { return m.data.Reach(margin) }
