// Package profile samples a surface along lines.
package profile

import (
	"context"
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/measure"
	"github.com/splined/splined/internal/derive/query"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
)

const (
	maxStations = 1e8
	// leastCrease is the least change of slope over a hair, in degrees, that is not mere curvature.
	leastCrease = 1e-3
	// stationsAtOnce fit one message.
	stationsAtOnce = wire.MaxPayload/(5*8) - 8
)

// Paths lists a feature's lines, and then its rings.
func Paths(f source.Feature) [][]geom.Point3 {
	return slices.Concat(append([][][]geom.Point3{f.Lines}, f.Polygons...)...)
}

// Stations yields the stations of each path in turn, in messages that are yield's to keep.
func Stations(ctx context.Context, s *measure.Subject, features []source.Feature, step float64, yield func(*pb.Profile) error) error {
	if err := s.Check(); err != nil {
		return err
	}
	w := walker{ruler: measure.RulerOf(s.Header.Crs), step: step}
	total, err := w.count(features)
	if err != nil {
		return err
	}
	// Each station is evaluated twice: at its place for the height, and a hair along the line for the
	// slope, which on a crease would else be that of any patch there.
	read := func(_ context.Context, take func(*source.Batch) error) error {
		b := &source.Batch{Extra: make([][]float64, columns)}
		for i, f := range features {
			for j, path := range Paths(f) {
				for at := range w.along(path) {
					hair := at.heading.Scale(min(64*s.Rounding(), at.room/2) / at.heading.Norm() * at.side)
					b.X, b.Y = append(b.X[:0], at.X, at.X+hair.X), append(b.Y[:0], at.Y, at.Y+hair.Y)
					for c, v := range [columns]float64{float64(i), float64(j), at.distance, at.heading.X, at.heading.Y} {
						b.Extra[c] = append(b.Extra[c][:0], v, v)
					}
					if err := take(b); err != nil {
						return err
					}
				}
			}
		}
		return nil
	}
	var out *pb.Profile
	done := 0
	evaluator := query.Evaluator{Surface: s.Surface, Derivatives: 1, Pool: s.Pool, Memory: s.Memory / 2}
	err = evaluator.Run(ctx, read, func(b *source.Batch, answers [][]float64) error {
		for i := 0; i < len(b.X); i += 2 {
			feature, path := int64(b.Extra[featureColumn][i]), int64(b.Extra[pathColumn][i])
			if out == nil || out.Feature != feature || out.Path != path || len(out.X) == stationsAtOnce {
				if err := pass(out, yield); err != nil {
					return err
				}
				out = &pb.Profile{Feature: feature, Path: path}
			}
			p, heading := geom.Point{X: b.X[i], Y: b.Y[i]}, geom.Point{X: b.Extra[headingXColumn][i], Y: b.Extra[headingYColumn][i]}
			slope := w.slope(p, heading, geom.Point{X: answers[1][i], Y: answers[2][i]})
			if beside := w.slope(p, heading, geom.Point{X: answers[1][i+1], Y: answers[2][i+1]}); math.Abs(beside-slope) > leastCrease {
				slope = beside
			}
			out.Distance, out.X, out.Y = append(out.Distance, b.Extra[distanceColumn][i]), append(out.X, p.X), append(out.Y, p.Y)
			out.Z, out.Slope = append(out.Z, answers[0][i]), append(out.Slope, slope)
		}
		done += len(b.X) / 2
		s.Report(min(done, total), total)
		return nil
	})
	if err != nil {
		return err
	}
	return pass(out, yield)
}

// The columns that travel with a station.
const (
	featureColumn = iota
	pathColumn
	distanceColumn
	headingXColumn
	headingYColumn
	columns
)

func pass(stations *pb.Profile, yield func(*pb.Profile) error) error {
	if stations == nil {
		return nil
	}
	return yield(stations)
}

// count returns about how many stations there are, or refuses them.
func (w walker) count(features []source.Feature) (int, error) {
	if !(w.step > 0) || math.IsInf(w.step, 0) {
		return 0, fault.Invalidf("step", "`step` is %g, but must be above zero", w.step)
	}
	var vertices, length float64
	for _, f := range features {
		for _, path := range Paths(f) {
			for l := range w.legs(path) {
				length += l.length
			}
			vertices += float64(len(path))
		}
	}
	switch count := vertices + length/w.step; {
	case vertices == 0:
		return 0, fault.Invalidf("lines", "there are no lines to follow")
	case !(count <= maxStations):
		return 0, fault.Invalidf("step", "a `step` of %g would make %.0f stations along %.6g of lines; the limit is %.0f", w.step, count, length, float64(maxStations))
	default:
		return int(count), nil
	}
}
