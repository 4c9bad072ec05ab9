package store

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// stage has an open cell for each section that is not done. Their points may also move the hull,
// which every triangulation starts from and which decides where points are added in gaps. So a
// frame far outside stands for the hull, and a fence of open cells along that of the points so far
// stops each proof that could tell the difference.
func (p *stagedPoints) stage(number int, pieces []piece) *Stage {
	state := p.states[number]
	m, data := &state.totals, &stageData{batches: p.batches}
	for _, piece := range pieces {
		m.Cells = append(m.Cells, piece.Cell)
	}
	open := map[geom.Rect]bool{}
	if !state.last {
		done := make([]bool, len(p.sections.bounds))
		for _, earlier := range p.states[:number+1] {
			done[earlier.closed] = true
		}
		for i, r := range p.sections.bounds {
			if !done[i] {
				data.open = append(data.open, r)
			}
		}
		const fencesPerTile = 16
		size := p.Outline.Bounds.XY().Size()
		data.open = appendFence(data.open, placesOf(nil, m.Hull, m.Stride), math.Sqrt(size.X*size.Y/float64(len(p.Outline.Regions)))/fencesPerTile)
		for i, r := range data.open {
			m.Cells, open[r] = append(m.Cells, Cell{Bounds: r, Offset: int64(^i), Points: 1}), true
		}
		m.Cells, m.Hull = append(m.Cells, p.frame...), p.Outline.Hull
	}
	for _, cell := range m.Cells {
		m.Regions = append(m.Regions, cell.Bounds)
	}
	cells := boxtree.New(m.Regions)
	return &Stage{
		Manifest: m, Data: data, Last: state.last,
		Lasts:  func(w *Wait) bool { return open[w.place] },
		Survey: func(region geom.Rect, halo int) (int64, *Wait) { return survey(m.Cells, cells, region, halo) },
	}
}

// survey spares most tiles an attempt that would fail, by looking for open cells as far as a halo is likely to reach.
func survey(cells []Cell, tree *boxtree.Tree, region geom.Rect, halo int) (samples int64, wait *Wait) {
	// Each of the densest cell's points has this area.
	area := math.Inf(1)
	isSettled := func(i int) bool {
		if cells[i].Offset < 0 {
			wait = &Wait{place: cells[i].Bounds}
		}
		return wait == nil
	}
	tree.Search(region, func(i int) bool {
		cell := &cells[i]
		samples += int64(float64(cell.Points) * shareIn(region, cell.Bounds))
		area = min(area, cell.Bounds.Size().X*cell.Bounds.Size().Y/float64(cell.Points))
		return isSettled(i)
	})
	if wait == nil && samples > 0 {
		tree.Search(region.Grow(float64(halo+4)*math.Sqrt(area)), isSettled)
	}
	return samples, wait
}

// shareIn returns how much of r lies in a region that it meets.
func shareIn(region, r geom.Rect) float64 {
	part, whole := r.Intersect(region).Size(), r.Size()
	if whole.X*whole.Y == 0 {
		return 1
	}
	return part.X * part.Y / (whole.X * whole.Y)
}

// appendFence covers the sides of a polygon with rectangles of about a thickness.
func appendFence(fence []geom.Rect, corners []geom.Point, thickness float64) []geom.Rect {
	const mostPerSide = 1024
	for i, from := range corners {
		side := corners[(i+1)%len(corners)].Sub(from)
		rounding := 1e-14 * (from.Norm() + side.Norm())
		n := min(math.Floor(min(math.Abs(side.X), math.Abs(side.Y))/thickness)+1, mostPerSide)
		for k := range int(n) {
			fence = append(fence, geom.Bounds(from.Add(side.Scale(float64(k)/n)), from.Add(side.Scale(float64(k+1)/n))).Grow(rounding))
		}
	}
	return fence
}

// stageData is the flat data of a stage. The offset of an open cell is ^ its number.
type stageData struct {
	batches []*spool
	open    []geom.Rect
}

func (d *stageData) ReadAt(data []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, &Wait{place: d.open[^offset]}
	}
	return d.batches[offset>>batchShift].ReadAt(data, offset&(1<<batchShift-1))
}
