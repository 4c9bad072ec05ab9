package input

import (
	"cmp"
	"context"
	"math"

	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
)

// span is a range of longitudes.
type span struct{ low, high float64 }

var noSpan = span{math.Inf(1), math.Inf(-1)}

func (s span) with(t span) span { return span{min(s.low, t.low), max(s.high, t.high)} }
func (s span) width() float64   { return s.high - s.low }

func (s *span) add(x float64) {
	if x < s.low {
		s.low = x
	}
	if x > s.high {
		s.high = x
	}
}

func wrapAll(meridian float64, yield func(*source.Batch) error) func(*source.Batch) error {
	return func(b *source.Batch) error {
		for i, x := range b.X {
			b.X[i] = crs.Wrapped(x, meridian)
		}
		return yield(b)
	}
}

// readUnbroken joins a survey that is cut in two by 180°, or by 0° where longitudes run to 360. Whether it is
// shows only at its end, so from the first longitude that might have to move, the points are held back.
func (s *Set) readUnbroken(ctx context.Context, yield func(*source.Batch) error) error {
	// The longitudes below 0, from 0 to 180, and above.
	west, east, beyond := noSpan, noSpan, noSpan
	var waiting held
	defer waiting.close()
	err := s.readFiles(ctx, func(b *source.Batch) error {
		for _, x := range b.X {
			switch {
			case x < 0:
				west.add(x)
			case x <= 180:
				east.add(x)
			default:
				beyond.add(x)
			}
		}
		if west == noSpan && beyond == noSpan {
			return yield(b)
		}
		return waiting.add(b)
	})
	if err != nil {
		return err
	}
	given := west.with(east).with(beyond)
	best, meridian := given, 0.0
	if around := (span{west.low + 360, west.high + 360}).with(east).with(beyond); around.width() < best.width() {
		best, meridian = around, 180
	}
	if around := (span{beyond.low - 360, beyond.high - 360}).with(east).with(west); around.width() <= best.width() {
		best, meridian = around, 0
	}
	// Without a wide gap, the survey does go round the globe.
	const widest = 270
	if given.width() > 180 && best.width() < given.width() && best.width() <= widest {
		s.notice("%s: the longitudes cross %g°, and are read as running from %.10g to %.10g", s.Name(), meridian, best.low, best.high)
		yield = wrapAll(meridian, yield)
	}
	return waiting.release(ctx, yield)
}

// readWrapped reads the files of points, and sees that longitudes lie together.
func (s *Set) readWrapped(ctx context.Context, yield func(*source.Batch) error) error {
	system, near := s.CRS, s.options.Window
	if plan := s.options.Beside; plan != nil {
		system, near = cmp.Or(plan.GetHeader().GetCrs(), system), plan.Bounds
	}
	meridian := (near.GetMinX() + near.GetMaxX()) / 2
	switch {
	case !crs.Wraps(system):
	case near != nil && math.Abs(meridian) <= 360 && near.MaxX-near.MinX <= 360:
		yield = wrapAll(meridian, yield)
	case near == nil && (s.declaredX.width() > 180 || s.options.ToCRS != nil):
		return s.readUnbroken(ctx, yield)
	}
	return s.readFiles(ctx, yield)
}

// declaredSpan returns what a file's header says of x. Only that of LAS says anything.
func declaredSpan(file source.Points) span {
	if survey, ok := file.(*las.File); ok {
		if low, high := survey.SpanOfX(); low < high {
			return span{low, high}
		}
	}
	return span{-360, 360}
}
