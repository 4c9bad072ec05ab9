package store

import (
	"context"

	"github.com/splined/splined/pkg/core/geom"
)

// stagedRaster makes a stage of every few bands of rows.
type stagedRaster struct {
	*Stages
	builder *Builder
	layout  rasterLayout
	// announced counts the rows in stages so far.
	announced int

	manifests []*Manifest
}

func newStagedRaster(s *Stages, b *Builder) *stagedRaster {
	layout, _ := b.raster.stored()
	bounds := layout.grid.Centres(layout.grid.Whole())
	s.Outline = &Manifest{Kind: Raster, Bounds: bounds.Box(), Regions: rasterRegions(layout.grid, bounds, int(b.header.TilePoints))}
	return &stagedRaster{Stages: s, builder: b, layout: layout}
}

func (r *stagedRaster) start() {
	r.builder.stages, r.builder.data.leases = r.Stages, &leases{lender: r.lender}
}

func (w *bandWriter[T]) stored() (rasterLayout, *Manifest) {
	return w.rasterLayout, &Manifest{Kind: Raster, Count: w.count, Strips: w.strips, Size: w.size}
}

func (r *stagedRaster) rowsOf(m *Manifest) int {
	return min(len(m.Strips)/r.layout.bandStrips()*r.layout.bandRows, r.layout.grid.Rows)
}

func (r *stagedRaster) took(int) error {
	_, m := r.builder.raster.stored()
	if rows := r.rowsOf(m); rows == r.layout.grid.Rows {
		return r.end()
	} else if rows >= r.announced+blockSide {
		r.add(m)
	}
	return nil
}

func (r *stagedRaster) end() error {
	if r.announced == r.layout.grid.Rows {
		return nil
	}
	m := &Manifest{Kind: Raster}
	if err := r.builder.raster.finish(m, int(r.builder.header.TilePoints)); err != nil {
		return err
	}
	r.add(m)
	return nil
}

func (r *stagedRaster) add(m *Manifest) {
	band := geom.Window{Row: r.announced, Rows: r.rowsOf(m) - r.announced, Columns: r.layout.grid.Columns}
	r.announced += band.Rows
	r.announce(int64(band.Cells()), func(context.Context, Runner) error {
		p := piece{Cell: Cell{Bounds: r.layout.grid.Centres(band)}, in: r.builder.data, first: len(r.manifests), end: forEver}
		if p.first > 0 {
			p.start = r.manifests[p.first-1].Size
		}
		p.size = m.Size - p.start
		r.pieces, r.manifests = append(r.pieces, p), append(r.manifests, m)
		return nil
	})
}

func (r *stagedRaster) stage(number int, _ []piece) *Stage {
	grid, m := r.layout.grid, r.manifests[number]
	rows := r.rowsOf(m)
	return &Stage{
		Manifest: m, Data: r.builder.data, Last: rows == grid.Rows,
		Lasts: func(w *Wait) bool { return w.rows > rows },
		Survey: func(region geom.Rect, halo int) (int64, *Wait) {
			w := grid.Cover(region).Grow(halo + 1).Intersect(grid.Whole()) // as Triangulate reads it
			if w.Row+w.Rows > rows {
				return 0, &Wait{rows: w.Row + w.Rows}
			}
			return 0, nil
		},
	}
}
