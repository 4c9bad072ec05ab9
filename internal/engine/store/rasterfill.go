package store

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/tile"
	"github.com/splined/splined/internal/scheme/triangle"
	"github.com/splined/splined/pkg/core/geom"
)

// shoreWidth is how many samples beside a void decide the surface in it.
const shoreWidth = 3

// rasterFiller writes a raster anew, with samples where Options.fill and Options.extend ask for them.
// They come from the default surface through the shores, taken as scattered points.
type rasterFiller struct {
	header *pb.FitHeader
	given  *rasterTerrain
	// whole is the new raster, as a window of the given one. reach is how far its samples may lie from the given ones.
	whole geom.Window
	reach float64
	voids *voids
	// shores is the job that gives the surface.
	shores *scheme.Job
}

// widen adds to the finished input what Options.fill and Options.extend ask for.
func (b *Builder) widen(ctx context.Context, run Runner, m *Manifest) error {
	switch o := b.header.Options; {
	case o.Extend == 0 && !o.Fill || m.Kind == Nothing:
		return nil
	case o.Fill && m.Kind != Raster:
		return b.checkFill(m.Kind)
	case m.Kind == Points:
		return addSkirt(ctx, o, m, b.data)
	case m.Kind == Raster:
		return b.fillRaster(ctx, run, m)
	}
	return fault.Invalidf("options.extend", "`extend` is for scattered points and rasters, not for %v", m.Kind)
}

// checkFill refuses Options.fill as soon as the kind of the input is known.
func (b *Builder) checkFill(kind Kind) error {
	if b.header.Options.GetFill() && kind != Raster {
		return fault.Invalidf("options.fill", "`fill` is for rasters, not for %v", kind)
	}
	return nil
}

// Extended returns the grid that a raster has once it is extended by a distance.
func Extended(grid geom.Grid, distance float64) geom.Grid {
	columns, rows := math.Floor(distance/grid.ColumnStep.Norm()+0.5), math.Floor(distance/grid.RowStep.Norm()+0.5)
	grid.Origin, grid.Columns, grid.Rows = grid.At(-columns, -rows), grid.Columns+2*int(columns), grid.Rows+2*int(rows)
	grid.ColumnOffset, grid.RowOffset = 0, 0
	return grid
}

func (b *Builder) fillRaster(ctx context.Context, run Runner, m *Manifest) error {
	input, distance := b.header.RasterInput, b.header.Options.Extend
	grid := wire.Grid(input.Grid)
	if distance > 100*float64(grid.Columns+grid.Rows)*min(grid.ColumnStep.Norm(), grid.RowStep.Norm()) {
		return fault.Invalidf("options.extend", "`extend` is %g, which is out of all proportion to a raster of %d × %d cells of %g", distance, grid.Columns, grid.Rows, grid.ColumnStep.Norm())
	}
	given := *m
	f := &rasterFiller{header: b.header, given: newRasterTerrain(&given, b.data, grid, input.SampleType)}
	if distance > 0 {
		f.reach, grid = (distance+max(grid.ColumnStep.Norm(), grid.RowStep.Norm())/2)*(1+1e-9), Extended(grid, distance)
	}
	f.whole = geom.Window{Column: (f.given.grid.Columns - grid.Columns) / 2, Row: (f.given.grid.Rows - grid.Rows) / 2, Columns: grid.Columns, Rows: grid.Rows}

	out := &spool{space: b.data.space}
	defer func() { out.close() }()
	writer, err := newRasterWriter(&pb.RasterInput{Grid: wire.FromGrid(grid), SampleType: input.SampleType}, out, b.limits.MaxRasterCells)
	if err != nil {
		return err
	}
	points := f.newShores(b)
	defer points.Close()
	if err := f.gatherShores(ctx, points); err != nil || points.kind == Nothing {
		return err
	}
	manifest, data, err := points.Finish(ctx, run)
	if err != nil {
		return fmt.Errorf("the samples beside the raster's voids: %w", err)
	}
	f.shores = &scheme.Job{Options: points.header.Options, Input: &scheme.Input{Terrain: newPointTerrain(manifest, data, points.header.Options)}}
	if err := f.rewrite(ctx, run, writer); err != nil {
		return err
	}
	b.data, out = out, b.data
	err = writer.finish(m, int(b.header.TilePoints))
	m.Added = m.Count - given.Count
	return err
}

func (f *rasterFiller) newShores(b *Builder) *Builder {
	options := &pb.Options{
		Scheme: pb.Scheme_SCHEME_CLOUGH_TOCHER, Gradients: pb.Gradients_GRADIENTS_QUADRATIC, Overshoot: pb.Overshoot_OVERSHOOT_LIMIT,
		Duplicates: pb.Duplicates_DUPLICATES_MEAN, Gaps: pb.Gaps_GAPS_SMOOTH, Extend: 1.05 * f.reach,
	}
	if f.header.Options.Overshoot == pb.Overshoot_OVERSHOOT_FORBID {
		options.Scheme, options.Overshoot = f.header.Options.Scheme, pb.Overshoot_OVERSHOOT_FORBID
	}
	header := &pb.FitHeader{Options: options, TilePoints: f.header.TilePoints, Memory: f.header.Memory}
	return &Builder{header: header, limits: b.limits, data: &spool{space: b.data.space}}
}

// eachBand reads the new raster a few rows at a time, with a rim of further cells.
func (f *rasterFiller) eachBand(ctx context.Context, rim int, visit func(band geom.Window, samples []float64) error) error {
	var samples []float64
	rows := min(max(int(f.header.Memory/256)/f.whole.Columns, 1), 256)
	for band := f.whole; band.Row < f.whole.Row+f.whole.Rows; band.Row += rows {
		band.Rows = min(rows, f.whole.Row+f.whole.Rows-band.Row)
		samples = resize(samples, band.Grow(rim).Cells())
		if err := f.given.Read(ctx, band.Grow(rim), samples); err != nil {
			return err
		}
		if err := visit(band, samples); err != nil {
			return err
		}
	}
	return nil
}

// gatherShores is the first pass: it labels the voids, and adds the samples beside any to points.
func (f *rasterFiller) gatherShores(ctx context.Context, points *Builder) error {
	f.voids = newVoids(f.whole.Columns)
	defer f.voids.rewind()
	return f.eachBand(ctx, shoreWidth, func(band geom.Window, samples []float64) error {
		wide, near := band.Grow(shoreWidth), make([]bool, len(samples))
		for i, z := range samples {
			cell := geom.Window{Column: wide.Column + i%wide.Columns, Row: wide.Row + i/wide.Columns, Columns: 1, Rows: 1}
			if !math.IsNaN(z) || cell.Intersect(f.whole) != cell {
				continue
			}
			w := cell.Grow(shoreWidth).Intersect(band)
			for row := w.Row; row < w.Row+w.Rows; row++ {
				for k := range w.Columns {
					near[wide.Index(w.Column+k, row)] = true
				}
			}
		}
		shore := new(pb.Points)
		for row := band.Row; row < band.Row+band.Rows; row++ {
			at := wide.Index(band.Column, row)
			f.voids.next(samples[at:][:band.Columns])
			for k, z := range samples[at:][:band.Columns] {
				if near[at+k] && !math.IsNaN(z) {
					p := f.given.grid.Centre(band.Column+k, row)
					shore.X, shore.Y, shore.Z = append(shore.X, p.X), append(shore.Y, p.Y), append(shore.Z, z)
				}
			}
		}
		if most := min(f.header.Memory/32, 1<<30); int64(len(f.voids.parents)) > most {
			return fault.Exhaustedf("--memory", "the raster has more than %d voids, which is all that this memory can keep track of", most)
		}
		if len(shore.X) == 0 {
			return nil
		}
		return points.Add(&pb.Chunk{Data: &pb.Chunk_Points{Points: shore}})
	})
}

// rewrite is the second pass.
func (f *rasterFiller) rewrite(ctx context.Context, run Runner, writer rasterWriter) error {
	return f.eachBand(ctx, 0, func(band geom.Window, samples []float64) error {
		enclosed := make([]bool, len(samples))
		for at := 0; at < len(samples); at += band.Columns {
			f.voids.next(samples[at:][:band.Columns])
			for k, z := range samples[at:][:band.Columns] {
				enclosed[at+k] = math.IsNaN(z) && f.voids.enclosed(k)
			}
		}
		err := run(ctx, (band.Columns+stripWidth-1)/stripWidth, 300*int64(stripWidth*band.Rows), func(ctx context.Context, i int) error {
			strip := geom.Window{Column: band.Column + i*stripWidth, Row: band.Row, Columns: stripWidth, Rows: band.Rows}
			return f.fillStrip(ctx, strip.Intersect(band), band, samples, enclosed)
		})
		message := &pb.Samples{Float64Samples: samples}
		if f.given.sampleType != pb.SampleType_SAMPLE_TYPE_FLOAT64 {
			message = &pb.Samples{Float32Samples: make([]float32, len(samples))}
			for i, z := range samples {
				message.Float32Samples[i] = float32(z)
			}
		}
		return cmp.Or(err, writer.add(message))
	})
}

func (f *rasterFiller) fillStrip(ctx context.Context, strip, band geom.Window, samples []float64, enclosed []bool) (err error) {
	sampler := rasterSampler{rasterTerrain: f.given, shores: map[int][]geom.Point3{}}
	var wanted []int
	extent := geom.EmptyRect()
	for i := range strip.Cells() {
		column, row := strip.Column+i%strip.Columns, strip.Row+i/strip.Columns
		at, nearby := band.Index(column, row), math.NaN()
		if math.IsNaN(samples[at]) && !enclosed[at] && f.reach > 0 {
			nearby, err = sampler.nearest(ctx, f.given.ground(float64(column), float64(row)), f.reach)
		}
		if err != nil {
			return err
		}
		if enclosed[at] && f.header.Options.Fill || !math.IsNaN(nearby) {
			wanted, extent = append(wanted, i), extent.Extend(f.given.grid.Centre(column, row))
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	canvas := &tile.Canvas{Grid: f.given.grid, Window: strip, Samples: slices.Repeat([]float64{math.NaN()}, strip.Cells())}
	err = f.paint(ctx, extent, canvas)
	for _, i := range wanted {
		samples[band.Index(strip.Column+i%strip.Columns, strip.Row+i/strip.Columns)] = canvas.Samples[i]
	}
	return err
}

func (f *rasterFiller) paint(ctx context.Context, r geom.Rect, canvas *tile.Canvas) error {
	const halo = 2 // that of the default estimator
	fit, err := triangle.Scheme{}.Fitter(ctx, f.shores, &scheme.Plan{Regions: []geom.Box{r.Box()}})
	if err != nil {
		return err
	}
	tin, err := f.shores.Input.Terrain.Triangulate(ctx, scheme.Padded(r), halo)
	if err != nil {
		return err
	}
	surface, _, err := fit(ctx, 0, tin)
	if err == nil {
		surface.(tile.Surface).Paint(canvas)
		surface.(tile.Releaser).Release()
	}
	return err
}
