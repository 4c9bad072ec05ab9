package store

import (
	"context"
	"io"
	"math"
	"sync"
	"unsafe"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
	"github.com/splined/splined/pkg/core/predicate"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// rasterTerrain is the scheme.Raster of stored rows. Its TIN joins the cell centres: two
// triangles for each square of four samples, and one where a corner has no data.
type rasterTerrain struct {
	manifestFacts
	rasterLayout
	data       io.ReaderAt
	sampleType pb.SampleType
	// square lists the corners of a square counter-clockwise, as column and row steps.
	// Its diagonal joins the first and the third.
	square [4][2]int
	// blocks has a rectangle, in cells, for each block of Manifest.Occupied.
	blocks func() *boxtree.Tree
}

func newRasterTerrain(m *Manifest, data io.ReaderAt, grid geom.Grid, sampleType pb.SampleType) *rasterTerrain {
	t := &rasterTerrain{manifestFacts: manifestFacts{m}, rasterLayout: newRasterLayout(grid), data: data, sampleType: sampleType}
	s := [4][2]int{{0, 0}, {1, 0}, {1, 1}, {0, 1}}
	if grid.ColumnStep.Cross(grid.RowStep) < 0 {
		s[1], s[3] = s[3], s[1]
	}
	corner := func(i int) geom.Point {
		return grid.ColumnStep.Scale(float64(s[i][0])).Add(grid.RowStep.Scale(float64(s[i][1])))
	}
	// The same diagonal as the same samples would get as points.
	if predicate.Conflicts(corner(0), corner(1), corner(2), corner(3)) {
		s = [4][2]int{s[1], s[2], s[3], s[0]}
	}
	t.square, t.blocks = s, sync.OnceValue(t.indexBlocks)
	return t
}

func (t *rasterTerrain) Grid() geom.Grid           { return t.grid }
func (t *rasterTerrain) SampleType() pb.SampleType { return t.sampleType }

func (t *rasterTerrain) Read(ctx context.Context, w geom.Window, samples []float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if w.Intersect(t.grid.Whole()) != w {
		for i := range samples[:w.Cells()] {
			samples[i] = math.NaN()
		}
	}
	if t.sampleType == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
		return readWindow[float64](t, w, samples)
	}
	return readWindow[float32](t, w, samples)
}

var spareStrips = sync.Pool{New: func() any { return new([stripWidth * blockSide]float64) }}

func readWindow[T float32 | float64](t *rasterTerrain, w geom.Window, samples []float64) error {
	memory := spareStrips.Get().(*[stripWidth * blockSide]float64)
	defer spareStrips.Put(memory)
	buffer, inside := unsafe.Slice((*T)(unsafe.Pointer(memory)), len(memory)), w.Intersect(t.grid.Whole())
	for row := inside.Row; row < inside.Row+inside.Rows; row += t.bandRows - row%t.bandRows {
		for column := inside.Column; column < inside.Column+inside.Columns; column += stripWidth - column%stripWidth {
			strip, number := t.strip(column, row)
			part, offset := strip.Intersect(inside), t.manifest.Strips[number]
			wanted := buffer[:(part.Rows-1)*strip.Columns+part.Columns]
			if offset < 0 {
				for i := range wanted {
					wanted[i] = T(math.NaN())
				}
			} else if err := readInto(t.data, wanted, offset+int64(strip.Index(part.Column, part.Row))*int64(unsafe.Sizeof(wanted[0]))); err != nil {
				return err
			}
			for r := range part.Rows {
				to := samples[w.Index(part.Column, part.Row+r):][:part.Columns]
				for c, v := range buffer[r*strip.Columns:][:len(to)] {
					to[c] = float64(v)
				}
			}
		}
	}
	return nil
}

func (t *rasterTerrain) Visit(ctx context.Context, r geom.Rect, yield func([]geom.Point3) error) error {
	cover := t.grid.Cover(r)
	var samples []float64
	var batch []geom.Point3
	for row := cover.Row; row < cover.Row+cover.Rows; row += blockSide {
		for column := cover.Column; column < cover.Column+cover.Columns; column += stripWidth {
			w := geom.Window{Column: column, Row: row, Columns: stripWidth, Rows: blockSide}.Intersect(cover)
			samples, batch = resize(samples, w.Cells()), batch[:0]
			if err := t.Read(ctx, w, samples); err != nil {
				return err
			}
			for i, z := range samples {
				if p := t.grid.Centre(w.Column+i%w.Columns, w.Row+i/w.Columns); !math.IsNaN(z) && inHalfOpen(r, p) {
					batch = append(batch, geom.Point3{X: p.X, Y: p.Y, Z: z})
				}
			}
			if len(batch) == 0 {
				continue
			}
			if err := yield(batch); err != nil {
				return err
			}
		}
	}
	return nil
}

var spareTINs = sync.Pool{New: func() any { return &scheme.TIN{Mesh: new(mesh.Triangulation)} }}

func (t *rasterTerrain) Triangulate(ctx context.Context, r geom.Rect, radius int) (*scheme.TIN, error) {
	tin := spareTINs.Get().(*scheme.TIN)
	tin.Release = func() { spareTINs.Put(tin) }
	w := t.grid.Cover(r)
	if w.Cells() > 0 {
		w = w.Grow(radius + 1).Intersect(t.grid.Whole())
	}
	m := tin.Mesh
	tin.Heights, m.Points, m.Faces = resize(tin.Heights, w.Cells()), resize(m.Points, w.Cells()), resize(m.Faces, 2*w.Cells())[:0]
	if err := t.Read(ctx, w, tin.Heights); err != nil {
		return nil, err
	}
	for row := range w.Rows {
		for column := range w.Columns {
			m.Points[row*w.Columns+column] = t.grid.Centre(w.Column+column, w.Row+row)
		}
	}
	t.joinSamples(m, tin.Heights, w)
	for i, z := range tin.Heights {
		if math.IsNaN(z) || z == 0 {
			tin.Heights[i] = 0 // no face uses a sample without data
		}
	}
	tin.Faces = tin.Faces[:0]
	for f := range int32(len(m.Faces)) {
		if r.Contains(m.Points[m.Faces[f].Corners[0]]) || predicate.Meets(m.Vertices(f), r) {
			tin.Faces = append(tin.Faces, f)
		}
	}
	return tin, nil
}

// squareTriangles lists the triangles of a square, by the set of its corners that have data.
var squareTriangles = [16][][3]int{
	0b1111: {{0, 1, 2}, {2, 3, 0}},
	0b0111: {{0, 1, 2}}, 0b1110: {{1, 2, 3}}, 0b1101: {{2, 3, 0}}, 0b1011: {{3, 0, 1}},
}

// joinSamples makes the faces. An edge finds its twin in a slot: each sample has one for the
// edge to its right, one for the edge below it and one for its square's diagonal.
func (t *rasterTerrain) joinSamples(m *mesh.Triangulation, heights []float64, w geom.Window) {
	var step [4]int
	var slot [4][4]int
	for i, a := range t.square {
		step[i] = a[1]*w.Columns + a[0]
		for j, b := range t.square {
			switch {
			case a[1] == b[1]:
				slot[i][j] = 3 * a[1] * w.Columns
			case a[0] == b[0]:
				slot[i][j] = 3*a[0] + 1
			default:
				slot[i][j] = 2
			}
		}
	}
	waiting := make([]mesh.Edge, 3*len(heights)) // each is one more than its edge
	for row := range w.Rows - 1 {
		for at := row * w.Columns; at < (row+1)*w.Columns-1; at++ {
			valid := 0
			for i := range step {
				if !math.IsNaN(heights[at+step[i]]) {
					valid |= 1 << i
				}
			}
			for _, corners := range squareTriangles[valid] {
				var face mesh.Face
				for side, corner := range corners {
					e, place := mesh.EdgeOf(int32(len(m.Faces)), side), &waiting[3*at+slot[corner][corners[(side+1)%3]]]
					twin := *place - 1
					face.Corners[side], face.Twins[side], *place = int32(at+step[corner]), twin, e+1
					if twin != mesh.NoEdge {
						m.Faces[twin.Face()].Twins[twin.Side()] = e
					}
				}
				m.Faces = append(m.Faces, face)
			}
		}
	}
}
