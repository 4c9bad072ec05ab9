package input

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/format/meshread"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
)

// keptOpen bounds the files held open between Open and the reading; a survey may have thousands.
const keptOpen = 8

func (s *Set) openHeaders(ctx context.Context) error {
	for i, f := range s.Files {
		file, err := s.openPoints(ctx, f, s.classes.wanted)
		if err != nil {
			return err
		}
		info := file.Info()
		s.Formats[i], s.declaredX = info.Format, s.declaredX.with(declaredSpan(file))
		s.claims = append(s.claims, claimOf(file))
		if survey, ok := file.(*las.File); ok && survey.MayHaveBed() {
			s.mayHaveBed = true
		}
		if i < keptOpen || f.Stream {
			s.points[i] = file
		} else {
			_ = file.Close()
		}
		if err := s.adoptCRS(f, info.CRS); err != nil {
			return err
		}
	}
	s.noticeUnlabelled()
	return nil
}

// some lists the first few names.
func some(names []string) string {
	const most = 3
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more files", strings.Join(names[:most], ", "), len(names)-most)
}

func (s *Set) openPoints(ctx context.Context, f File, classes []uint8) (file source.Points, err error) {
	open := func() (source.Points, error) {
		return text.Open(f.Path, text.Options{Want: s.options.Want, Columns: s.options.Columns, Workers: s.options.Workers})
	}
	switch {
	case f.Kind() == Raster:
		var raster source.Raster
		raster, err = openRaster(f)
		file = cellCentres{raster}
	case f.IsLAS():
		file, err = las.Open(f.Path, las.Options{Classes: classes, Returns: s.options.Returns, Workers: s.options.Workers})
	case f.format == cloudFormat:
		file, err = meshread.OpenCloud(f.Path)
	case f.Stream:
		file, err = openStream(ctx, open)
	default:
		file, err = open()
	}
	if err != nil {
		return nil, err
	}
	s.passNotices(file)
	if table, ok := file.(*text.File); ok && table.Geographic() && s.CRS == nil {
		s.lonLat = true
	}
	return file, nil
}

// LonLat reports whether a table's header says longitude and latitude, though nothing names a system.
func (s *Set) LonLat() bool { return s.lonLat && s.CRS == nil }

// Points passes on every sample as a point: the cell centres with data of a raster, and the
// vertices of a TIN. A batch is valid until yield returns.
func (s *Set) Points(ctx context.Context, yield func(*source.Batch) error) error {
	defer s.noticeUndeclared()
	switch s.Kind {
	case Raster:
		raster, err := s.openWindow()
		if err != nil {
			return err
		}
		defer raster.Close()
		return cellCentres{raster}.Read(ctx, func(b *source.Batch) error {
			s.setDone(b.Done)
			return yield(b)
		})
	case Mesh:
		return yield(vertexBatch(s.tin))
	}
	return s.readWrapped(ctx, yield)
}

// readFile passes on a file's points of the given classes, but those of water go to held if that is not nil.
func (s *Set) readFile(ctx context.Context, i int, classes []uint8, water *held, yield func(*source.Batch) error) (census las.Census, err error) {
	f, file := s.Files[i], s.points[i]
	delete(s.points, i)
	if file == nil && f.Stream {
		return census, fmt.Errorf("%s cannot be read a second time; save it to a file", f.Name())
	}
	if file == nil {
		if file, err = s.openPoints(ctx, f, classes); err != nil {
			return census, err
		}
	}
	read := func(yield func(*source.Batch) error) error {
		defer file.Close()
		return file.Read(ctx, yield)
	}
	placed, placedWater := s.placer(f, yield), s.placer(f, water.add)
	through := func(p *placer) func(*source.Batch) error {
		return func(b *source.Batch) error {
			s.screened(f, b.Z, 1, 0)
			s.setDone((float64(i) + b.Done) / float64(len(s.Files)))
			return p.add(ctx, b)
		}
	}
	survey, isLAS := file.(*las.File)
	if isLAS && water != nil {
		survey.DivertWater(through(placedWater))
	}
	if f.Stream {
		err = readStream(ctx, read, through(placed))
	} else {
		err = read(through(placed))
	}
	if err != nil {
		return census, err
	}
	s.passRemarks(f, file)
	s.passNotices(file)
	if isLAS {
		census = survey.Census()
	}
	return census, cmp.Or(placed.flush(ctx), placedWater.flush(ctx))
}

func (s *Set) passNotices(file source.Points) {
	if noticing, ok := file.(interface{ Notices() []string }); ok {
		for _, notice := range noticing.Notices() {
			s.notice("%s", notice)
		}
	}
}
