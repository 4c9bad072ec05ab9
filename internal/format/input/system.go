package input

import (
	"cmp"
	"fmt"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/format/reproject"
	"github.com/splined/splined/internal/protocol/crs"
)

// Label returns the system of something that says it is in own, as CRS and OverrideCRS change that.
func (o Options) Label(name string, own *pb.Crs) (*pb.Crs, error) {
	if o.OverrideCRS != nil {
		if o.Notice != nil && crs.HasVertical(own) && !crs.HasVertical(o.OverrideCRS) {
			o.Notice(name + ": what it says of its heights is overridden too; --override-crs takes a vertical system after a plus sign")
		}
		return o.OverrideCRS, nil
	}
	completed, difference := crs.Complete(own, o.CRS)
	switch {
	case difference == "":
		return completed, nil
	case o.ToCRS != nil: // Each file may have its own.
		return own, nil
	}
	return nil, fmt.Errorf("%s is in %s, but --crs says %s, and %s; --crs adds what a file lacks and never reprojects: --override-crs replaces a wrong system, and --to-crs moves points",
		name, crs.Name(own), crs.Name(o.CRS), difference)
}

// adoptCRS joins what a file says of its system to what the others have said.
func (s *Set) adoptCRS(f File, own *pb.Crs) error {
	options := s.options
	options.Notice = s.tell
	c, err := options.Label(f.Name(), own)
	if err != nil {
		return err
	}
	s.systems[f.Path] = c
	remedy := "--to-crs reprojects points, --crs adds what a file lacks, and --override-crs replaces what it gets wrong"
	if to := s.options.ToCRS; to != nil {
		switch {
		case !crs.Labelled(c):
			return fmt.Errorf("%s names no coordinate system for --to-crs to start from; give it with --crs", f.Name())
		case f.Kind() == Raster && !crs.Same(c, reproject.Result(c, to)):
			return fmt.Errorf("%s is a raster, and --to-crs moves only points; reproject it with: gdalwarp -r cubic -t_srs %s %s warped.tif",
				f.Name(), crs.Argument(to), rasterio.ForGDAL(f.Path))
		}
		if err := s.prepareTransform(c); err != nil {
			return fmt.Errorf("%s: %w", f.Name(), err)
		}
		c, remedy = reproject.Result(c, to), "a vertical system in --to-crs, after a plus sign, converts the heights"
	}
	if difference := crs.Difference(s.CRS, c); s.CRS != nil && c != nil && difference != "" {
		return fmt.Errorf("the inputs are in different coordinate systems (%s): %s is in %s, but %s is in %s; %s",
			difference, s.crsFrom.Name(), crs.Name(s.systems[s.crsFrom.Path]), f.Name(), crs.Name(s.systems[f.Path]), remedy)
	}
	if joined := crs.Join(s.CRS, c); joined != s.CRS {
		s.CRS, s.crsFrom = joined, f
	}
	return nil
}

// Origin returns the system that the files are in before ToCRS moves them, or nil if they differ.
func (s *Set) Origin() (origin *pb.Crs) {
	for _, f := range s.Files {
		if origin != nil && !crs.Same(origin, s.systems[f.Path]) {
			return nil
		}
		origin = cmp.Or(origin, s.systems[f.Path])
	}
	return origin
}

// noticeUnlabelled says which files take their system from the others.
func (s *Set) noticeUnlabelled() {
	var names []string
	for _, f := range s.Files {
		if c := s.systems[f.Path]; c == nil && s.CRS != nil || c != s.CRS && !crs.Labelled(c) && crs.Labelled(s.CRS) {
			names = append(names, f.Name())
		}
	}
	if names != nil {
		s.notice("%s: no coordinate system is named; %s is assumed, as in %s", some(names), crs.Name(s.CRS), s.crsFrom.Name())
	}
}

// prepareTransform makes one for all the files in a system.
func (s *Set) prepareTransform(from *pb.Crs) (err error) {
	if key := from.String(); s.transforms[key] == nil {
		s.transforms[key], err = reproject.New(from, s.options.ToCRS, reproject.Options{Workers: s.options.Workers, Notice: s.tell})
	}
	return err
}

func (s *Set) tell(notice string) { s.notice("%s", notice) }
