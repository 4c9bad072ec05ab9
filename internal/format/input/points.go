package input

import (
	"context"
	"fmt"
	"strings"

	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
)

// keptOpen bounds the files held open between Open and the reading; a survey may have thousands.
const keptOpen = 8

func (s *Set) openHeaders(ctx context.Context) error {
	var unlabelled []string
	for i, f := range s.Files {
		file, err := s.openPoints(ctx, f, s.classes())
		if err != nil {
			return err
		}
		info := file.Info()
		s.Formats[i] = info.Format
		if info.CRS == nil {
			unlabelled = append(unlabelled, f.Name())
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
	if s.CRS != nil && s.options.CRS == nil && len(unlabelled) > 0 {
		s.notice("%s: no coordinate system is named; %s is assumed, as in %s", some(unlabelled), crs.Name(s.CRS), s.crsFrom)
	}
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

func (s *Set) groundByDefault() bool { return len(s.options.Classes) == 0 && !s.options.AllClasses }

func (s *Set) classes() []uint8 {
	if s.groundByDefault() {
		return []uint8{las.Ground}
	}
	return s.options.Classes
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
		file, err = las.Open(f.Path, las.Options{Classes: classes, Workers: s.options.Workers})
	case f.Stream:
		file, err = openStream(ctx, open)
	default:
		file, err = open()
	}
	if err != nil {
		return nil, err
	}
	if noticing, ok := file.(interface{ Notices() []string }); ok {
		for _, notice := range noticing.Notices() {
			s.notice("%s", notice)
		}
	}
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
	return s.readFiles(ctx, yield)
}

func (s *Set) readFiles(ctx context.Context, yield func(*source.Batch) error) error {
	s.Census = [256]int64{}
	var total int64
	var groundless []int
	for i := range s.Files {
		count, census, err := s.readFile(ctx, i, s.classes(), yield)
		if err != nil {
			return err
		}
		for class, n := range census.ByClass {
			s.Census[class] += n
		}
		total += count
		if count == 0 && census.ByClass != [256]int64{} {
			groundless = append(groundless, i)
		}
	}
	if len(groundless) == 0 {
		return nil
	}
	names := make([]string, len(groundless))
	for at, i := range groundless {
		names[at] = s.Files[i].Name()
	}
	switch {
	case s.groundByDefault() && s.Census[las.Ground] == 0:
		s.notice("%s: no point is classified as ground (class 2), so all points are used", some(names))
		for _, i := range groundless {
			if _, _, err := s.readFile(ctx, i, nil, yield); err != nil {
				return err
			}
		}
	case total == 0:
		return fmt.Errorf("%s: the class filter leaves no points: --classes asks for %s, and there are only %s", some(names), listClasses(s.classes()), DescribeCensus(&s.Census))
	default:
		s.notice("%s: nothing is used, since no point is of class %s; see --classes", some(names), listClasses(s.classes()))
	}
	return nil
}

func (s *Set) readFile(ctx context.Context, i int, classes []uint8, yield func(*source.Batch) error) (count int64, census las.Census, err error) {
	f, file := s.Files[i], s.points[i]
	delete(s.points, i)
	if file == nil && f.Stream {
		return 0, census, fmt.Errorf("%s cannot be read a second time; save it to a file", f.Name())
	}
	if file == nil {
		if file, err = s.openPoints(ctx, f, classes); err != nil {
			return 0, census, err
		}
	}
	read := func(yield func(*source.Batch) error) error {
		defer file.Close()
		return file.Read(ctx, yield)
	}
	counted := func(b *source.Batch) error {
		count += int64(len(b.X))
		s.screened(f, b.Z, 1, 0)
		s.setDone((float64(i) + b.Done) / float64(len(s.Files)))
		return yield(b)
	}
	if f.Stream {
		err = readStream(ctx, read, counted)
	} else {
		err = read(counted)
	}
	if err == nil {
		s.passRemarks(f, file)
	}
	if classified, ok := file.(*las.File); ok {
		census = classified.Census()
	}
	return count, census, err
}

func listClasses(classes []uint8) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprintf("%d", classes), "[]"), " ", ",")
}

// DescribeCensus lists the classes that have points: "class 1 (20 points), class 2 (5 points)".
func DescribeCensus(census *[256]int64) string {
	var classes []string
	for class, n := range census {
		if n > 0 {
			classes = append(classes, fmt.Sprintf("class %d (%d points)", class, n))
		}
	}
	return strings.Join(classes, ", ")
}
