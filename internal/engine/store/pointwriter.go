package store

import (
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

const (
	maxMagnitude = predicate.MaxCoordinate
	finite       = "a finite number below 1e30 in magnitude"
)

// canonical turns −0, and what is too small for the exact predicates, into 0.
func canonical(v float64) float64 {
	if math.Abs(v) < predicate.MinCoordinate {
		return 0
	}
	return v
}

var columnNames = [...]string{"x", "y", "z", "value", "dzdx", "dzdy", "dzdxx", "dzdxy", "dzdyy"}

// pointWriter checks points and spools their records in the order of arrival.
type pointWriter struct {
	out   *spool
	limit int64
	// route, if not nil, takes the records in place of out.
	route func(records []float64) error
	// columns lists those of columnNames that a record has. NaN in column skippable drops the point.
	columns   []int
	skippable int

	count, skipped int64
	bounds         geom.Box
	sample         sampler
	records        []float64
}

func newPointWriter(columns Columns, out *spool, limit int64) *pointWriter {
	w := &pointWriter{out: out, limit: limit, columns: []int{0, 1, 2}, skippable: 2, bounds: geom.Bounds3()}
	w.sample.threshold = math.MaxUint64 >> 3
	switch {
	case columns.Value:
		w.columns, w.skippable = append(w.columns, 3), 3
	case columns.Order == 1:
		w.columns = append(w.columns, 4, 5)
	case columns.Order == 2:
		w.columns = append(w.columns, 4, 5, 6, 7, 8)
	}
	return w
}

func (w *pointWriter) add(points *pb.Points) error {
	if points == nil {
		return nil
	}
	all := [...][]float64{points.X, points.Y, points.Z, points.Value, points.Dzdx, points.Dzdy, points.Dzdxx, points.Dzdxy, points.Dzdyy}
	var columns [][]float64
	for c, column := range all {
		field := "chunk.points." + columnNames[c]
		if !slices.Contains(w.columns, c) {
			if len(column) > 0 {
				return fault.Invalidf(field, "the points have a column %s, which these options do not use", columnNames[c])
			}
			continue
		}
		if len(column) != len(points.X) {
			return fault.Invalidf(field, "a chunk has %d numbers in column x but %d in column %s", len(points.X), len(column), columnNames[c])
		}
		columns = append(columns, column)
	}
	if w.count+w.skipped+int64(len(points.X)) > w.limit {
		return fault.Exhaustedf("--max-points", "more than %d points", w.limit)
	}
	const step = 2048 // keeps the records in the cache
	for first := 0; first < len(points.X); first += step {
		if err := w.write(columns, first, min(first+step, len(points.X))); err != nil {
			return err
		}
	}
	return nil
}

func (w *pointWriter) write(columns [][]float64, first, end int) error {
	stride := len(columns)
	w.records = resize(w.records, stride*(end-first))
	records, allFinite := w.records, true
	for c, column := range columns {
		for i, v := range column[first:end] {
			records[i*stride+c] = canonical(v)
			if !(math.Abs(v) <= maxMagnitude) {
				allFinite = false
			}
		}
	}
	if !allFinite {
		var err error
		if records, err = w.dropSkipped(records); err != nil {
			return err
		}
	}
	if w.route != nil {
		w.count += int64(len(records) / stride)
		return w.route(records)
	}
	return w.store(records)
}

func (w *pointWriter) store(records []float64) error {
	stride := len(w.columns)
	plane, heights := w.bounds.XY(), geom.Rect{Min: geom.Point{X: w.bounds.Min.Z}, Max: geom.Point{X: w.bounds.Max.Z}}
	for r := records; len(r) >= 3; r = r[stride:] {
		p := geom.Point{X: r[0], Y: r[1]}
		plane, heights = plane.Extend(p), heights.Extend(geom.Point{X: r[2]})
		if placeHash(p) <= w.sample.threshold {
			w.sample.add(p)
		}
	}
	w.bounds = plane.Box()
	w.bounds.Min.Z, w.bounds.Max.Z = heights.Min.X, heights.Max.X
	offset := w.count * int64(stride) * 8
	w.count += int64(len(records) / stride)
	return w.out.writeAt(bytesOf(records), offset)
}

func (w *pointWriter) dropSkipped(records []float64) ([]float64, error) {
	kept, number := records[:0], w.count+w.skipped
	for record := range slices.Chunk(records, len(w.columns)) {
		number++
		skip := math.IsNaN(record[w.skippable])
		for c, v := range record {
			if name := columnNames[w.columns[c]]; !(math.Abs(v) <= maxMagnitude) && (!skip || c < w.skippable) {
				return nil, fault.Invalidf("chunk.points."+name, "point %d has %s = %g; it must be %s", number, name, v, finite)
			}
		}
		if skip {
			w.skipped++
		} else {
			kept = append(kept, record...)
		}
	}
	return kept, nil
}

func (w *pointWriter) finish(m *Manifest) error {
	m.Count, m.Skipped, m.Bounds, m.Stride = w.count, w.skipped, w.bounds, len(w.columns)
	m.Size = w.count * int64(m.Stride) * 8
	switch {
	case w.count > 0:
		return nil
	case w.skipped > 0:
		return fault.Invalidf("chunk.points", "no points: all %d have a NaN %s", w.skipped, columnNames[w.skippable])
	}
	return fault.Invalidf("chunk.points", "no points")
}

// sampler keeps the places whose hash is small, so the sample does not depend on their order.
type sampler struct {
	threshold uint64
	points    []geom.Point
}

const largestSample = 1 << 19

func placeHash(p geom.Point) uint64 {
	h := math.Float64bits(p.X) * 0x9e3779b97f4a7c15
	h = (h ^ h>>32 + math.Float64bits(p.Y)) * 0xbf58476d1ce4e5b9
	return (h ^ h>>32) * 0x94d049bb133111eb
}

func (s *sampler) add(p geom.Point) {
	s.points = append(s.points, p)
	s.thin(largestSample)
}

func (s *sampler) thin(most int) {
	for len(s.points) > most {
		s.threshold /= 2
		s.points = slices.DeleteFunc(s.points, func(p geom.Point) bool { return s.threshold == 0 || placeHash(p) > s.threshold })
	}
}
