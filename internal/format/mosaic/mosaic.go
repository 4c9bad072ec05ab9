// Package mosaic reads several rasters as one.
package mosaic

import (
	"cmp"
	"errors"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// Part is a raster that is opened only while its rows are needed.
type Part struct {
	// Name is for messages.
	Name       string
	Grid       geom.Grid
	SampleType pb.SampleType
	// Open returns a window of the raster.
	Open func(geom.Window) (source.Raster, error)
}

// Options say how parts are joined.
type Options struct {
	// Duplicates decides where parts with cells of one size overlap and differ. Otherwise the finer part does.
	Duplicates pb.Duplicates
	// Turn is the x of a whole circle of longitude, or 0 if x is no longitude.
	Turn float64
	// Memory is roughly how many bytes the open parts may hold.
	Memory int64
}

// Mosaic is the raster around its parts, with no data in the gaps.
type Mosaic struct {
	Grid       geom.Grid
	SampleType pb.SampleType
	// Resampled names the parts whose cells differ from those of Grid.
	Resampled []string

	options Options
	// pieces are in the order of their first rows.
	pieces []*piece
}

// piece is a part with its place in the mosaic.
type piece struct {
	Part
	window geom.Window
	// A resampled piece has axes, and a coarseness that grows with the area of its cells.
	resampled    bool
	across, down axis
	coarseness   int32
}

// New lays the parts out, and opens none. Their order does not matter.
func New(parts []Part, options Options) (m *Mosaic, err error) {
	if len(parts) == 0 {
		return nil, errors.New("there are no rasters to join")
	}
	options.Duplicates = cmp.Or(options.Duplicates, pb.Duplicates_DUPLICATES_MEAN)
	m = &Mosaic{Grid: parts[0].Grid, SampleType: parts[0].SampleType, options: options}
	for _, part := range parts {
		m.pieces = append(m.pieces, &piece{Part: part})
	}
	if len(parts) == 1 {
		return m, nil
	}
	wrap(m.pieces, options.Turn)
	slices.SortFunc(m.pieces, func(p, q *piece) int {
		a, b := p.Grid.Origin, q.Grid.Origin
		return cmp.Or(cmp.Compare(b.Y, a.Y), cmp.Compare(a.X, b.X), cmp.Compare(p.Name, q.Name))
	})
	if m.Grid, err = arrange(m.pieces); err != nil {
		return nil, err
	}
	slices.SortStableFunc(m.pieces, func(p, q *piece) int { return p.window.Row - q.window.Row })
	for _, p := range m.pieces {
		if p.resampled {
			m.Resampled = append(m.Resampled, p.Name)
		}
		if p.resampled || p.SampleType == pb.SampleType_SAMPLE_TYPE_FLOAT64 {
			m.SampleType = pb.SampleType_SAMPLE_TYPE_FLOAT64
		}
	}
	if options.Duplicates == pb.Duplicates_DUPLICATES_MEAN && m.overlaps() {
		m.SampleType = pb.SampleType_SAMPLE_TYPE_FLOAT64
	}
	return m, nil
}

func (m *Mosaic) overlaps() bool {
	for i, p := range m.pieces {
		for _, q := range m.pieces[i+1:] {
			if q.window.Row >= p.window.Row+p.window.Rows {
				break
			}
			if p.window.Intersect(q.window).Cells() > 0 {
				return true
			}
		}
	}
	return false
}

// Open returns a window of the mosaic. Its samples do not depend on the window.
func (m *Mosaic) Open(w geom.Window) (source.Raster, error) {
	if len(m.pieces) == 1 {
		return m.pieces[0].Open(w)
	}
	return newReader(m, w), nil
}
