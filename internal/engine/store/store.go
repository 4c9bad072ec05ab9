// Package store keeps a job's input, in memory and beyond that on disk, and serves it to the
// schemes by place. A Builder takes chunks and gives a Manifest and flat data; Open turns
// those two into a scheme.Input, on this machine or another.
package store

import (
	"context"
	"io"
	"math"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/lines"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/mesh"
)

// Kind is the form in which the data came.
type Kind int

// The kinds of data.
const (
	Nothing Kind = iota
	Points
	Raster
	TIN
	Cloud
	Values
)

func (k Kind) String() string {
	return [...]string{"nothing", "points", "a raster", "a TIN", "points", "values"}[k]
}

// Manifest describes the flat data. It is plain data itself.
type Manifest struct {
	Kind Kind
	// Size is the length of the flat data in bytes.
	Size                       int64
	Count, Skipped, Duplicates int64
	Bounds                     geom.Box
	Regions                    []geom.Rect
	Warnings                   []string

	// Points lie in Cells, as records of Stride numbers; Hull has the records of its corners.
	Stride int
	Cells  []Cell
	Hull   []float64
	// Lines is nil unless points have lines. Tiles then take the place of the Regions, which stay the cells'.
	Lines *lines.Network
	Tiles []geom.Rect
	// Occupied has a flag for each block of a raster that has data.
	Occupied []bool
	// Strips has the offset of each strip of a raster, or −1 if it has no data.
	Strips []int64
	// Added is the part of a raster's Count that came from filling and extending it.
	Added int64

	TIN, Mesh *mesh.Cells
	Values    []float64
}

// Limits bound the input. They are named after the server's flags.
type Limits struct{ MaxPoints, MaxRasterCells, MaxMeshCells int64 }

// Columns says what a point has besides x, y and z.
type Columns struct {
	// Value is for a volume.
	Value bool
	// Order is the highest order of its derivatives.
	Order int
}

// Runner calls work for 0 ≤ i < n side by side; each call holds about the given bytes.
type Runner func(ctx context.Context, n int, memory int64, work func(ctx context.Context, i int) error) error

// Builder collects the input of one job.
type Builder struct {
	header  *pb.FitHeader
	columns Columns
	limits  Limits
	kind    Kind

	data      *spool
	points    *pointWriter
	raster    rasterWriter
	tin, mesh meshCollector
	values    []float64
	// sections is nil if the header has none, and stages unless the input is served while it arrives.
	sections *sections
	stages   *Stages
}

// NewBuilder starts the input that a resolved header announces.
func NewBuilder(header *pb.FitHeader, columns Columns, space Space, limits Limits) (*Builder, error) {
	b := &Builder{header: header, columns: columns, limits: limits, data: &spool{space: space}}
	b.sections = newSections(header.Sections)
	b.tin = meshCollector{field: "chunk.tin", limit: limits.MaxMeshCells}
	b.mesh = meshCollector{field: "chunk.mesh", limit: limits.MaxMeshCells}
	if header.RasterInput == nil {
		return b, nil
	}
	var err error
	b.kind = Raster
	b.raster, err = newRasterWriter(header.RasterInput, b.data, limits.MaxRasterCells)
	return b, err
}

// Add takes a chunk, which it does not keep. After an error the Builder can only be closed.
func (b *Builder) Add(chunk *pb.Chunk) error {
	closed, err := b.keepToSections(chunk)
	if err == nil && closed < 0 {
		err = b.add(chunk)
	}
	if err != nil || b.stages == nil {
		return err
	}
	return b.stages.form.took(closed)
}

func (b *Builder) add(chunk *pb.Chunk) error {
	switch data := chunk.GetData().(type) {
	case *pb.Chunk_Points:
		kind := Points
		if b.columns.Value {
			kind = Cloud
		}
		if err := b.expect(kind); err != nil {
			return err
		}
		if b.points == nil {
			b.points = newPointWriter(b.columns, b.data, b.limits.MaxPoints)
		}
		return b.points.add(data.Points)
	case *pb.Chunk_Samples:
		if b.raster == nil {
			return fault.Invalidf("header.raster_input", "raster samples came, but the header describes no raster")
		}
		return b.raster.add(data.Samples)
	case *pb.Chunk_Tin:
		if b.columns != (Columns{}) {
			return fault.Invalidf("chunk.tin", "a TIN has only heights, and these options need points with further columns")
		}
		if err := b.expect(TIN); err != nil {
			return err
		}
		return b.tin.add(data.Tin)
	case *pb.Chunk_Mesh:
		return b.mesh.add(data.Mesh)
	case *pb.Chunk_Values:
		if err := b.expect(Values); err != nil {
			return err
		}
		return b.addValues(data.Values.GetValues())
	}
	return fault.Invalidf("chunk", "a chunk holds nothing")
}

func (b *Builder) expect(kind Kind) error {
	if b.kind != Nothing && b.kind != kind {
		return fault.Invalidf("chunk", "one job cannot take both %v and %v", b.kind, kind)
	}
	b.kind = kind
	return b.checkFill(kind)
}

func (b *Builder) addValues(values []float64) error {
	const mostSitesPerCell = 20
	if int64(len(b.values)+len(values))/mostSitesPerCell > b.limits.MaxMeshCells {
		return fault.Exhaustedf("--max-mesh-cells", "more values than a mesh of %d cells can have", b.limits.MaxMeshCells)
	}
	for i, v := range values {
		if !(math.Abs(v) <= maxMagnitude) {
			return fault.Invalidf("chunk.values", "value %d is %g; it must be %s", len(b.values)+i+1, v, finite)
		}
	}
	b.values = append(b.values, values...)
	return nil
}

// Finish ends the input. The data is valid until Close.
func (b *Builder) Finish(ctx context.Context, run Runner) (m *Manifest, data io.ReaderAt, err error) {
	m = &Manifest{Kind: b.kind, Values: b.values, Count: int64(len(b.values))}
	if m.Mesh, err = b.mesh.finish(); err != nil {
		return nil, nil, err
	}
	switch b.kind {
	case Points:
		if err = b.points.finish(m); err == nil {
			arrivals := b.data
			defer arrivals.close()
			b.data = &spool{space: arrivals.space}
			err = sortIntoCells(ctx, run, b.header, &b.points.sample, m, arrivals, b.data)
		}
	case Cloud:
		err = b.points.finish(m)
	case Raster:
		err = b.raster.finish(m, int(b.header.TilePoints))
	case TIN:
		err = finishTIN(&b.tin, b.header, m)
	}
	if err == nil {
		err = b.widen(ctx, run, m)
	}
	return m, b.data, err
}

// Close frees the memory and the disk.
func (b *Builder) Close() {
	b.data.close()
	if b.stages != nil {
		b.stages.lender.room.close()
	}
}

// Open serves stored input to a scheme.
func Open(header *pb.FitHeader, m *Manifest, data io.ReaderAt) (input *scheme.Input, err error) {
	input = &scheme.Input{Mesh: m.Mesh, Values: m.Values}
	switch m.Kind {
	case Points:
		input.Terrain = newPointTerrain(m, data, header.Options)
	case Cloud:
		input.Cloud = cloud{m.Count, data}
	case Raster:
		input.Terrain = newRasterTerrain(m, data, wire.SentGrid(header.RasterInput), header.RasterInput.SampleType)
	case TIN:
		input.Terrain, err = newTINTerrain(m, header.Options.MaxEdge)
	}
	return input, err
}

// manifestFacts is the part of scheme.Terrain that the manifest answers.
type manifestFacts struct{ manifest *Manifest }

func (d manifestFacts) Count() int64         { return d.manifest.Count }
func (d manifestFacts) Bounds() geom.Box     { return d.manifest.Bounds }
func (d manifestFacts) Regions() []geom.Rect { return d.manifest.Regions }

// inHalfOpen is the rule of scheme.Terrain.Visit.
func inHalfOpen(r geom.Rect, p geom.Point) bool {
	return r.Min.X <= p.X && p.X < r.Max.X && r.Min.Y <= p.Y && p.Y < r.Max.Y
}
