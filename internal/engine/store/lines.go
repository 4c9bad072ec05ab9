package store

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	pb "github.com/splined/splined/gen/splined/v1"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/scheme/lines"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
	"github.com/splined/splined/pkg/tiling"
)

// AddLines gives finished points the lines of in, whose Survey it sets. The points in water and on lines are taken out of the data.
func (b *Builder) AddLines(ctx context.Context, run Runner, m *Manifest, in *lines.Input) (*pb.LinesSummary, error) {
	plain := newPointTerrain(m, b.data, new(pb.Options))
	in.Survey = plain
	network, summary, warnings, err := lines.Build(ctx, in)
	if err != nil {
		return nil, err
	}
	m.Warnings = append(m.Warnings, warnings...)
	r := &displacer{points: plain, out: b.data, lines: lines.NewIndex(network)}
	if slices.ContainsFunc(placesOf(nil, m.Hull, m.Stride), func(p geom.Point) bool { return r.lines.Displaced(p) != 0 }) {
		r.hulls = make([][]float64, len(m.Cells))
	}
	if err := run(ctx, len(m.Cells), min(b.header.TilePoints, m.Count)*64, r.rewriteCell); err != nil {
		return nil, err
	}
	if r.hulls != nil {
		m.Hull = hullOf(slices.Concat(r.hulls...), m.Stride, nil)
	}
	m.Lines = network
	if len(network.Over(r.points).Hull()) < 3*m.Stride {
		return nil, fault.Invalidf("chunk.lines", "the points all lie on one line, to rounding")
	}
	m.spread(int(b.header.TilePoints))
	summary.PointsLeftOut = r.leftOut.Load()
	return summary, nil
}

// displacer takes out of each cell the points that lines displace.
type displacer struct {
	points *pointTerrain
	out    *spool
	lines  *lines.Index
	// hulls is nil if the hull keeps its corners.
	hulls   [][]float64
	leftOut atomic.Int64
}

var spareRecords = sync.Pool{New: func() any { return new([]float64) }}

func (d *displacer) rewriteCell(_ context.Context, number int) error {
	const stride = 3
	cell := &d.points.manifest.Cells[number]
	if cell.Points == 0 || d.hulls == nil && !d.lines.Touches(cell.Bounds) {
		return nil
	}
	masks := make([]uint64, cell.runs())
	buffer := spareRecords.Get().(*[]float64)
	defer spareRecords.Put(buffer)
	records, err := d.points.appendRecords((*buffer)[:0], cell, 0, cell.Points+cell.Originals)
	*buffer = records
	if err == nil {
		err = readInto(d.points.data, masks, cell.masksOffset())
	}
	if err != nil {
		return err
	}
	// The originals of a merged point go with it.
	left, leftMasks := *cell, make([]uint64, len(masks))
	left.Points, left.Originals = 0, 0
	var places []geom.Point
	for first := 0; first < len(records)/stride; first += tiling.RunLength {
		places = placesOf(places, records[first*stride:min((first+tiling.RunLength)*stride, len(records))], stride)
		displaced := d.lines.Displaced(places...)
		if end := first + len(places); displaced == 0 && left.Points == first && end <= cell.Points {
			left.Points, leftMasks[first/tiling.RunLength] = end, masks[first/tiling.RunLength]
			continue
		}
		for i := range places {
			if displaced>>i&1 != 0 {
				continue
			}
			copyRecord(records[(left.Points+left.Originals)*stride:], records[(first+i)*stride:], stride)
			if first+i >= cell.Points {
				left.Originals++
				continue
			}
			leftMasks[left.Points/tiling.RunLength] |= masks[first/tiling.RunLength] >> i & 1 << (left.Points % tiling.RunLength)
			left.Points++
		}
	}
	if d.hulls != nil {
		d.hulls[number] = hullOf(records[:left.Points*stride], stride, nil)
	}
	if left.Points == cell.Points {
		return nil
	}
	d.leftOut.Add(int64(cell.Points - left.Points))
	*cell = left
	points := records[:left.Points*stride]
	return cell.write(d.out, placesOf(places, points, stride), leftMasks[:left.runs()], points, records[len(points):][:left.Originals*stride])
}

// Regions and Count are those of the points and the lines' vertices together.
func (t *pointTerrain) Regions() []geom.Rect {
	if t.manifest.Lines != nil {
		return t.manifest.Tiles
	}
	return t.manifest.Regions
}

func (t *pointTerrain) Count() int64 {
	if t.manifest.Lines != nil {
		return t.manifest.Count + int64(len(t.manifest.Lines.Vertices))
	}
	return t.manifest.Count
}

// spread widens the bounds to hold the lines, and sets the tiles: the regions, cut again where the lines' vertices are many.
func (m *Manifest) spread(tilePoints int) {
	bounds := m.Bounds.Union(geom.Bounds3(m.Lines.Vertices...))
	m.growTo(bounds.XY())
	m.Bounds = bounds
	const oneIn = 16
	tree, samples := boxtree.New(m.Regions), make([][]geom.Point, len(m.Regions))
	for v := 0; v < len(m.Lines.Vertices); v += oneIn {
		p := m.Lines.Vertices[v].XY()
		tree.Search(geom.Bounds(p), func(i int) bool { samples[i] = append(samples[i], p); return false })
	}
	for i, region := range m.Regions {
		m.Tiles = append(m.Tiles, tiling.NewPartition(region, samples[i], 1+oneIn*len(samples[i])/tilePoints).Regions...)
	}
}
