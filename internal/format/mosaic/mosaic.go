// Package mosaic reads several rasters on one lattice as one.
package mosaic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// Part is an open raster, and its name for messages.
type Part struct {
	Name   string
	Raster source.Raster
}

type piece struct {
	Part
	window geom.Window
	unread []float64
}

type mosaic struct {
	grid       geom.Grid
	info       source.Info
	sampleType pb.SampleType
	policy     pb.Duplicates
	// waiting is in the order of first rows; active holds the pieces that the current row crosses.
	waiting, active []*piece
	row             int
	samples         []float64
	counts          []int32
}

// New returns the raster around all parts, with no data in the gaps. Where parts overlap
// and differ, the policy decides. The order of the parts does not matter. They are
// closed with the result, or at once if there is an error.
func New(parts []Part, policy pb.Duplicates) (source.Raster, error) {
	if len(parts) == 0 {
		return nil, errors.New("there are no rasters to join")
	}
	if len(parts) == 1 {
		return parts[0].Raster, nil
	}
	m := &mosaic{policy: cmp.Or(policy, pb.Duplicates_DUPLICATES_MEAN), sampleType: pb.SampleType_SAMPLE_TYPE_FLOAT32}
	for _, part := range parts {
		m.waiting = append(m.waiting, &piece{Part: part})
	}
	if err := m.plan(); err != nil {
		_ = m.Close()
		return nil, err
	}
	return m, nil
}

func (m *mosaic) plan() (err error) {
	slices.SortFunc(m.waiting, func(p, q *piece) int {
		a, b := p.Raster.Grid().Origin, q.Raster.Grid().Origin
		return cmp.Or(cmp.Compare(b.Y, a.Y), cmp.Compare(a.X, b.X), cmp.Compare(p.Name, q.Name))
	})
	var labelled string
	for _, p := range m.waiting {
		switch c := p.Raster.Info().CRS; {
		case c == nil:
		case m.info.CRS == nil:
			m.info.CRS, labelled = c, p.Name
		case !crs.Same(m.info.CRS, c):
			return fmt.Errorf("%s is in %s, but %s is in %s; reproject one of them", labelled, crs.Name(m.info.CRS), p.Name, crs.Name(c))
		}
	}
	if m.grid, err = arrange(m.waiting); err != nil {
		return err
	}
	slices.SortStableFunc(m.waiting, func(p, q *piece) int { return p.window.Row - q.window.Row })
	for i, p := range m.waiting {
		overlaps := func(q *piece) bool { return p.window.Intersect(q.window).Cells() > 0 }
		if p.Raster.SampleType() == pb.SampleType_SAMPLE_TYPE_FLOAT64 ||
			m.policy == pb.Duplicates_DUPLICATES_MEAN && slices.ContainsFunc(m.waiting[:i], overlaps) {
			m.sampleType = pb.SampleType_SAMPLE_TYPE_FLOAT64
		}
	}
	m.info.Format, m.info.Count = fmt.Sprintf("mosaic of %d rasters", len(m.waiting)), int64(m.grid.Columns)*int64(m.grid.Rows)
	return nil
}

func (m *mosaic) Info() source.Info         { return m.info }
func (m *mosaic) Grid() geom.Grid           { return m.grid }
func (m *mosaic) SampleType() pb.SampleType { return m.sampleType }

func (m *mosaic) Next(ctx context.Context) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	columns := m.grid.Columns
	rows := min(rasterio.BatchRows(columns), m.grid.Rows-m.row)
	if rows == 0 {
		return nil, io.EOF
	}
	if m.samples == nil {
		m.samples, m.counts = make([]float64, rows*columns), make([]int32, columns)
	}
	for i := range rows {
		if err := m.readRow(ctx, m.samples[i*columns:][:columns]); err != nil {
			return nil, err
		}
	}
	return m.samples[:rows*columns], nil
}

func (m *mosaic) readRow(ctx context.Context, row []float64) (err error) {
	for len(m.waiting) > 0 && m.waiting[0].window.Row == m.row {
		m.active = append(m.active, m.waiting[0])
		m.waiting[0], m.waiting = nil, m.waiting[1:]
	}
	for i := range row {
		row[i], m.counts[i] = math.NaN(), 0
	}
	for _, p := range m.active {
		if len(p.unread) == 0 {
			if p.unread, err = p.Raster.Next(ctx); errors.Is(err, io.EOF) {
				return fmt.Errorf("%s ends before its last row", p.Name)
			} else if err != nil {
				return err
			}
		}
		if err := m.merge(row, p); err != nil {
			return err
		}
		p.unread = p.unread[p.window.Columns:]
	}
	m.row++
	// Closing each piece after its last row keeps memory to one row of pieces.
	m.active = slices.DeleteFunc(m.active, func(p *piece) bool {
		done := m.row == p.window.Row+p.window.Rows
		if done {
			err = errors.Join(err, p.Raster.Close())
		}
		return done
	})
	return err
}

func (m *mosaic) merge(row []float64, p *piece) error {
	for i, v := range p.unread[:p.window.Columns] {
		if math.IsNaN(v) {
			continue
		}
		at := p.window.Column + i
		m.counts[at]++
		switch {
		case m.counts[at] == 1 || row[at] == v:
			row[at] = v
		case m.policy == pb.Duplicates_DUPLICATES_MIN:
			row[at] = min(row[at], v)
		case m.policy == pb.Duplicates_DUPLICATES_MAX:
			row[at] = max(row[at], v)
		case m.policy == pb.Duplicates_DUPLICATES_ERROR:
			return fmt.Errorf("%s: column %d, row %d is %g, where another raster has %g; choose a policy for duplicates", p.Name, i, m.row-p.window.Row, v, row[at])
		default:
			row[at] += (v - row[at]) / float64(m.counts[at])
		}
	}
	return nil
}

func (m *mosaic) Close() (err error) {
	for _, p := range slices.Concat(m.active, m.waiting) {
		err = errors.Join(err, p.Raster.Close())
	}
	m.active, m.waiting = nil, nil
	return err
}
