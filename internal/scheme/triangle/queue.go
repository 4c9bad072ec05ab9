package triangle

import (
	"math"

	"github.com/splined/splined/internal/scheme/triangle/kernel"
	"github.com/splined/splined/pkg/core/geom"
)

// queue holds the cells that wait for a kernel, which is nil if there is none.
type queue struct {
	kernel kernel.Func
	batch  kernel.Batch
	lanes  [kernel.Lanes]struct {
		face    int32
		count   int
		samples [kernel.Rows]int
	}
	// lane is the one being filled.
	lane uint
}

func (q *queue) set(row uint64, sample int, centre geom.Point) {
	row, lane := row%kernel.Rows, q.lane%kernel.Lanes
	q.batch.Rows[row].X[lane], q.batch.Rows[row].Y[lane], q.lanes[lane].samples[row] = centre.X, centre.Y, sample
}

// endLane says that the cells which were set lie in a face.
func (p *painter) endLane(f int32, count uint64) {
	m, lane := p.tile.mesh, p.lane%kernel.Lanes
	face, e := &m.Faces[f], m.First(f)
	for i := range 3 {
		p.batch.Corners[i][lane], p.batch.Across[i][lane] = face.Corners[e&3], m.From(face.Twins[e&3].Prev())
		e = e.Next()
	}
	p.lanes[lane].face, p.lanes[lane].count = f, int(count)
	p.lane++
	if p.lane == kernel.Lanes {
		p.flush()
	}
}

func (p *painter) flush() {
	if p.lane == 0 {
		return
	}
	b, lanes, rows := &p.batch, p.lanes[:p.lane], 0
	for lane := len(lanes); lane < kernel.Lanes; lane++ {
		for i := range 3 {
			b.Corners[i][lane], b.Across[i][lane] = 0, 0
		}
	}
	for lane := range lanes {
		rows = max(rows, lanes[lane].count)
	}
	p.kernel(b, &p.tile.mesh.Points[0], &p.tile.jets[0], rows)
	for lane := range lanes {
		l := &lanes[lane]
		for row, i := range l.samples[:l.count] {
			if r := &b.Rows[row]; math.IsNaN(r.Z[lane]) {
				p.paintCell(l.face, i, geom.Point{X: r.X[lane], Y: r.Y[lane]})
			} else {
				p.canvas.Offer(i, r.Z[lane])
			}
		}
	}
	p.lane = 0
}
