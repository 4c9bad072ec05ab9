package quad

import (
	"context"
	"math"
	"slices"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lagrange/quadspline"
	"github.com/splined/splined/internal/scheme/secondstage"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/pkg/core/geom"
)

// regularCellBytes covers 3.5 sites with their values and the first stage's bookkeeping, and a node.
const regularCellBytes = 300

func planRegular(job *scheme.Job) (*scheme.Plan, error) {
	lattice, err := secondstage.NewLattice(job, job.Input.Terrain.Bounds(), 2, 1)
	if err != nil {
		return nil, err
	}
	cells := lattice.Whole().Count()
	perTile := min(secondstage.TileCells(job, cells), cells)
	return &scheme.Plan{
		Regions:    lattice.Regions(perTile),
		Shared:     lattice.Append([]byte{regularForm}),
		TileMemory: secondstage.TileMemory(job, perTile, regularCellBytes),
	}, nil
}

func gridOf(l *secondstage.Lattice) quadspline.Grid {
	return quadspline.Grid{
		Origin: geom.Point{X: l.Origin[0], Y: l.Origin[1]}, Step: geom.Point{X: l.Step[0], Y: l.Step[1]},
		Columns: l.Cells[0], Rows: l.Cells[1],
	}
}

// regularFit is the first stage of one tile.
type regularFit struct {
	terrain scheme.Terrain
	lattice *secondstage.Lattice
	// held is the tile's own cells and those that touch them. It depends on the sites.
	held    geom.Window
	sites   []geom.Point
	owners  [][2]int32
	heights []float64
}

func fitRegular(ctx context.Context, terrain scheme.Terrain, lattice *secondstage.Lattice, region geom.Box) (tile.Tile, scheme.Stats, error) {
	var stats scheme.Stats
	own := lattice.Block(region)
	f := &regularFit{terrain: terrain, lattice: lattice, held: lattice.Grow(own, 1).Window()}
	if err := f.sample(ctx); err != nil {
		return nil, stats, err
	}
	// Whether a value of the tile's own is used at all depends on cells this far away.
	kept, err := f.keptCells(ctx, lattice.Grow(own, quadspline.GridRadius))
	if err != nil {
		return nil, stats, err
	}
	used := kept.grown(quadspline.GridRadius, own.Window())
	for _, owner := range f.owners {
		if used.has(int(owner[0]), int(owner[1])) {
			stats.Values++
		}
	}
	t := &regularTile{lattice: lattice, kept: kept.grown(0, f.held)}
	if t.values, err = f.neededValues(ctx, t.needed()); err != nil {
		return nil, stats, err
	}
	if err := t.solve(); err != nil {
		return nil, stats, tooHigh(err)
	}
	s := surface{t}
	err = s.measure(ctx, terrain, region, lattice.Box(lattice.Whole()), &stats)
	return s, stats, err
}

func tooHigh(err error) error {
	return fault.Invalidf("points", "the heights cannot be interpolated: %w", err)
}

// sample asks the first stage for every site, leaving NaN where it has no triangle.
func (f *regularFit) sample(ctx context.Context) error {
	room := f.held.Grow(quadspline.GridRadius+1).Cells() * 7 / 2
	f.sites, f.owners = make([]geom.Point, 0, room), make([][2]int32, 0, room)
	for site := range gridOf(f.lattice).Sites(f.held) {
		f.sites, f.owners = append(f.sites, site.At), append(f.owners, [2]int32{int32(site.Column), int32(site.Row)})
	}
	f.heights = make([]float64, len(f.sites))
	return f.terrain.Linear(ctx, f.sites, scheme.NoData, f.heights)
}

// keptCells finds the cells that hold a sample, or whose edges have a site on the first
// stage. Every site on the block's edges must have been sampled.
func (f *regularFit) keptCells(ctx context.Context, block secondstage.Block) (mask, error) {
	kept, l := newMask(block.Window()), f.lattice
	if !slices.ContainsFunc(f.heights, math.IsNaN) {
		kept.add(kept.Window)
		return kept, nil
	}
	for i, p := range f.sites {
		if math.IsNaN(f.heights[i]) {
			continue
		}
		if touched, onEdge := cellsAt(l, p, int(f.owners[i][0]), int(f.owners[i][1])); onEdge {
			kept.add(touched)
		}
	}
	if !slices.Contains(kept.set, false) {
		return kept, nil
	}
	return kept, f.terrain.Visit(ctx, secondstage.Share(l.Box(block), l.Box(l.Whole())).XY(), func(batch []geom.Point3) error {
		for _, p := range batch {
			kept.set[kept.Index(l.Cell(0, p.X), l.Cell(1, p.Y))] = true
		}
		return ctx.Err()
	})
}

// cellsAt returns the cells that touch a point of the given cell.
func cellsAt(l *secondstage.Lattice, p geom.Point, column, row int) (w geom.Window, onEdge bool) {
	along := func(axis, i int, x float64) (first, count int) {
		switch x {
		case l.Line(axis, i):
			return i - 1, 2
		case l.Line(axis, i+1):
			return i, 2
		}
		return i, 1
	}
	w.Column, w.Columns = along(0, column, p.X)
	w.Row, w.Rows = along(1, row, p.Y)
	return w, w.Cells() > 1
}

// neededValues returns the values at the sites of the needed cells, extending the first stage where it must.
func (f *regularFit) neededValues(ctx context.Context, needed mask) ([]float64, error) {
	values := f.heights[:0]
	var beyond []geom.Point
	var gaps []int32
	for i, z := range f.heights {
		if !needed.has(int(f.owners[i][0]), int(f.owners[i][1])) {
			continue
		}
		if math.IsNaN(z) {
			beyond, gaps = append(beyond, f.sites[i]), append(gaps, int32(len(values)))
		}
		values = append(values, z)
	}
	if len(beyond) > 0 {
		extended := make([]float64, len(beyond))
		if err := f.terrain.Linear(ctx, beyond, scheme.Extend, extended); err != nil {
			return nil, err
		}
		for i, z := range extended {
			values[gaps[i]] = z
		}
	}
	if len(values) < len(f.heights)/2 {
		values = slices.Clone(values)
	}
	return values, nil
}
