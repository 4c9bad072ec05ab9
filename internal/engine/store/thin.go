package store

import (
	"cmp"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/pointsearch"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/hilbert"
)

// Thinned returns the number of points that thinning left out.
func (m *Manifest) Thinned() (count int64) {
	for _, cell := range m.Cells {
		count += int64(cell.Thinned)
	}
	return count
}

// thinningGrid returns the cells of Options.thin.
func thinningGrid(header *pb.FitHeader, m *Manifest) (geom.Grid, error) {
	bounds := m.Bounds.XY()
	if cell := header.Options.ThinCell; cell != 0 {
		if far := max(bounds.Min.Norm(), bounds.Max.Norm()); cell < 1e-13*far {
			return geom.Grid{}, fault.Invalidf("options.thin_cell", "`thin_cell` %g is too fine for coordinates near %g", cell, far)
		}
		return geom.Grid{ColumnStep: geom.Point{X: cell}, RowStep: geom.Point{Y: cell}}, nil
	}
	frame, err := render.NewFrame(header.Raster, &pb.Plan{Header: header, Bounds: wire.FromRect(bounds), Samples: m.Count}, math.MaxInt64)
	return frame.Lattice, err
}

// thinner keeps one record in each of its bins. The regions are cut along the bins' edges,
// so each is thinned by itself, as it is sorted.
type thinner struct {
	bins pointsearch.Bins
	keep pb.Thin
	// up is −1 if z is a depth.
	up float64
}

// newThinner returns nil if nothing is to be thinned. It moves the sample, from which the cuts are taken, onto the bins' corners.
func newThinner(header *pb.FitHeader, m *Manifest, sample []geom.Point) (*thinner, error) {
	if header.Options.Thin == pb.Thin_THIN_UNSPECIFIED {
		return nil, nil
	}
	grid, err := thinningGrid(header, m)
	if err != nil {
		return nil, err
	}
	t := &thinner{pointsearch.NewBins(grid, m.Bounds.XY()), header.Options.Thin, crs.GroundOf(header.Crs).Up()}
	for i, p := range sample {
		sample[i] = t.bins.Corner(p)
	}
	return t, nil
}

// thin leaves in s.in the records that are kept.
func (t *thinner) thin(s *sortScratch, stride int) {
	s.places = placesOf(s.places, s.in, stride)
	for i, p := range s.places {
		s.places[i] = t.bins.Corner(p)
	}
	record := func(item hilbert.Item) []float64 { return s.in[hilbert.Index(item)*stride:][:stride] }
	lower := func(a, b hilbert.Item) int {
		if order := cmp.Compare(t.up*record(a)[2], t.up*record(b)[2]); order != 0 {
			return order
		}
		return slices.Compare(record(a), record(b))
	}
	kept := s.out[:0]
	for rest := s.sorter.Order(s.places); len(rest) > 0; {
		n := 1
		for n < len(rest) && s.places[hilbert.Index(rest[n])] == s.places[hilbert.Index(rest[0])] {
			n++
		}
		kept, rest = append(kept, record(t.choose(rest[:n], lower))...), rest[n:]
	}
	s.in, s.out = kept, s.in
}

func (t *thinner) choose(bin []hilbert.Item, lower func(a, b hilbert.Item) int) hilbert.Item {
	switch t.keep {
	case pb.Thin_THIN_HIGHEST:
		return slices.MaxFunc(bin, lower)
	case pb.Thin_THIN_LOWEST:
		return slices.MinFunc(bin, lower)
	}
	slices.SortFunc(bin, lower)
	return bin[(len(bin)-1)/2]
}
