package quasi

import (
	"context"
	"math"
	"slices"

	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// regularCellBytes covers a vertex with its star, coefficients and jet, and two faces.
const regularCellBytes = 350

// regularMesh is a lattice whose cells are cut along their rising diagonals. A cell has
// patches if it has a corner on the first stage, or holds a sample.
type regularMesh struct {
	lattice secondstage.Lattice
	terrain scheme.Terrain
}

func newRegularMesh(job *scheme.Job) (*regularMesh, error) {
	lattice, err := secondstage.NewLattice(job, job.Input.Terrain.Bounds(), 2, 2)
	return &regularMesh{lattice, job.Input.Terrain}, err
}

func (r *regularMesh) bounds() geom.Box { return r.lattice.Box(r.lattice.Whole()) }

func (r *regularMesh) plan(job *scheme.Job) (*scheme.Plan, error) {
	cells := r.lattice.Whole().Count()
	perTile := min(secondstage.TileCells(job, cells), cells)
	return &scheme.Plan{Regions: r.lattice.Regions(perTile), TileMemory: secondstage.TileMemory(job, perTile, regularCellBytes)}, nil
}

func (r *regularMesh) around(ctx context.Context, region geom.Box) (*mesh.Triangulation, []int32, error) {
	held := r.lattice.Grow(r.lattice.Block(region), 1)
	kept, err := r.keptCells(ctx, held)
	if err != nil {
		return nil, nil, err
	}
	inner, outer := held.Window(), r.lattice.Grow(held, 1).Window()
	isKept := func(column, row int) bool {
		return column >= inner.Column && column < inner.Column+inner.Columns &&
			row >= inner.Row && row < inner.Row+inner.Rows && kept[inner.Index(column, row)]
	}
	nearKept := func(column, row int) bool {
		for i := range 9 {
			if isKept(column+i%3-1, row+i/3-1) {
				return true
			}
		}
		return false
	}
	nodes := nodesOf(outer)
	var corners, faces []int32
	for i := range outer.Cells() {
		column, row := outer.Column+i%outer.Columns, outer.Row+i/outer.Columns
		if face := int32(len(corners) / 3); isKept(column, row) {
			faces = append(faces, face, face+1)
		} else if !nearKept(column, row) {
			continue
		}
		v, above := int32(nodes.Index(column, row)), int32(nodes.Index(column, row+1))
		corners = append(corners, v, v+1, above+1, v, above+1, above)
	}
	m, err := mesh.Link(r.points(nodes), corners)
	return m, faces, err
}

func nodesOf(cells geom.Window) geom.Window {
	cells.Columns, cells.Rows = cells.Columns+1, cells.Rows+1
	return cells
}

func (r *regularMesh) points(nodes geom.Window) []geom.Point {
	points := make([]geom.Point, nodes.Cells())
	for i := range points {
		points[i] = geom.Point{X: r.lattice.Line(0, nodes.Column+i%nodes.Columns), Y: r.lattice.Line(1, nodes.Row+i/nodes.Columns)}
	}
	return points
}

func (r *regularMesh) keptCells(ctx context.Context, block secondstage.Block) ([]bool, error) {
	cells, nodes := block.Window(), nodesOf(block.Window())
	heights := make([]float64, nodes.Cells())
	if err := r.terrain.Linear(ctx, r.points(nodes), scheme.NoData, heights); err != nil {
		return nil, err
	}
	kept := make([]bool, cells.Cells())
	for i := range kept {
		v := i + i/cells.Columns
		for _, corner := range [4]int{v, v + 1, v + nodes.Columns, v + nodes.Columns + 1} {
			kept[i] = kept[i] || !math.IsNaN(heights[corner])
		}
	}
	if !slices.Contains(kept, false) {
		return kept, nil
	}
	return kept, r.terrain.Visit(ctx, secondstage.Share(r.lattice.Box(block), r.bounds()).XY(), func(batch []geom.Point3) error {
		for _, p := range batch {
			kept[cells.Index(r.lattice.Cell(0, p.X), r.lattice.Cell(1, p.Y))] = true
		}
		return ctx.Err()
	})
}
