package input

import (
	"cmp"
	"context"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/predicate"
)

// claim is what a file's header says of its points. Only that of LAS says where they lie.
type claim struct {
	bounds geom.Rect
	count  int64
}

func claimOf(file source.Points) claim {
	if survey, ok := file.(*las.File); ok {
		return claim{survey.Bounds(), survey.Info().Count}
	}
	return claim{geom.EmptyRect(), -1}
}

func (c claim) believable() bool {
	return c.count == 0 || !c.bounds.Empty() && (geom.Rect{}).Grow(predicate.MaxCoordinate).Covers(c.bounds)
}

// Claimed returns how many samples the headers tell of, or 0 unless they all say where those lie.
func (s *Set) Claimed() (samples int64) {
	switch {
	case s.Kind == Raster:
		return min(int64(s.window.Cells()), s.stored)
	case s.options.ToCRS != nil || slices.ContainsFunc(s.claims, func(c claim) bool { return !c.believable() }):
		return 0
	}
	for _, c := range s.claims {
		samples += c.count
	}
	return samples
}

// Sections returns one for a raster, or else one for each file that has points. It puts the files in
// an order that sweeps the survey. Claimed must be above 0.
func (s *Set) Sections(ctx context.Context) (sections []*pb.Section) {
	if s.Kind == Raster {
		return []*pb.Section{{Bounds: wire.FromRect(s.Grid.Bounds()), Points: s.Claimed()}}
	}
	files, formats, claims, open := slices.Clone(s.Files), slices.Clone(s.Formats), slices.Clone(s.claims), s.points
	s.Files, s.points = slices.Clone(files), map[int]source.Points{}
	order := sweep(claims)
	share := s.shareRead(ctx, order[len(order)/2])
	for to, from := range order {
		s.Files[to], s.Formats[to], s.claims[to] = files[from], formats[from], claims[from]
		if open[from] != nil {
			s.points[to] = open[from]
		}
		if c := claims[from]; c.count > 0 {
			sections = append(sections, &pb.Section{Bounds: wire.FromRect(c.bounds), Points: int64(share*float64(c.count)) + 1})
		}
	}
	return sections
}

// shareRead guesses from one file what part of a survey's points is of the wanted classes, since counts
// that are too high make tiles needlessly small. That is worth its time only among many files.
func (s *Set) shareRead(ctx context.Context, i int) float64 {
	const manyFiles, leastShare = 16, 1.0 / 8
	if len(s.Files) < manyFiles || s.classes.wanted == nil {
		return 1
	}
	file, err := s.openPoints(ctx, s.Files[i], s.classes.wanted)
	if err != nil {
		return 1 // the reading proper will report it
	}
	defer file.Close()
	read := 0
	if err := file.Read(ctx, func(b *source.Batch) error { read += len(b.X); return nil }); err != nil || read == 0 {
		return 1
	}
	return max(float64(read)/float64(s.claims[i].count), leastShare)
}

// sweep orders files in rows across the shorter side of the survey, so that few tiles wait at a time. Empty ones come last.
func sweep(claims []claim) []int {
	var order, empty []int
	all := geom.EmptyRect()
	for i, c := range claims {
		if c.count == 0 {
			empty = append(empty, i)
		} else {
			order, all = append(order, i), all.Union(c.bounds)
		}
	}
	// Rows follow each other as Y grows.
	turned := func(i int) geom.Rect {
		r := claims[i].bounds
		if all.Size().X > 1.1*all.Size().Y {
			return geom.Bounds(geom.Point{X: r.Min.Y, Y: r.Min.X}, geom.Point{X: r.Max.Y, Y: r.Max.X})
		}
		return geom.Bounds(geom.Point{X: r.Min.X, Y: -r.Min.Y}, geom.Point{X: r.Max.X, Y: -r.Max.Y})
	}
	middle := func(i int) geom.Point { return turned(i).Min.Add(turned(i).Max).Scale(0.5) }
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(middle(a).Y, middle(b).Y), cmp.Compare(middle(a).X, middle(b).X))
	})
	for rest := order; len(rest) > 0; {
		n := 1
		for n < len(rest) && middle(rest[n]).Y <= turned(rest[0]).Max.Y {
			n++
		}
		slices.SortStableFunc(rest[:n], func(a, b int) int { return cmp.Compare(middle(a).X, middle(b).X) })
		rest = rest[n:]
	}
	return append(order, empty...)
}

// ChunksInSections is Chunks for a job that has the Sections.
func (s *Set) ChunksInSections(ctx context.Context, send func(*pb.Chunk) error) error {
	s.fileDone = func(i int) error {
		if s.claims[i].count == 0 {
			return nil
		}
		return send(&pb.Chunk{Data: &pb.Chunk_SectionDone{SectionDone: int32(i)}})
	}
	defer func() { s.fileDone = nil }()
	return s.Chunks(ctx, send)
}

// filesDone tells whoever listens that no more points will come from some files.
func (s *Set) filesDone(files ...int) (err error) {
	for i := 0; i < len(files) && s.fileDone != nil && err == nil; i++ {
		err = s.fileDone(files[i])
	}
	return err
}
