package input

import (
	"context"
	"fmt"
	"slices"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/protocol/source"
)

// classRule says which classes of LAS points are read.
type classRule struct {
	// wanted is nil for all. If no point is of a class in ground, those of fallback are read as well.
	wanted, ground, fallback []uint8
	// exception says in a notice what the fallback leaves out.
	exception     string
	bedHidesWater bool
}

func classesBut(others ...uint8) (classes []uint8) {
	for class := range 256 {
		if !slices.Contains(others, uint8(class)) {
			classes = append(classes, uint8(class))
		}
	}
	return classes
}

// chooseClasses settles the rule, and with LikeFit first fills in the options.
func (o *Options) chooseClasses() classRule {
	if recorded := o.Beside.GetHeader().GetPointFilter(); o.LikeFit && len(o.Classes) == 0 && !o.AllClasses && o.Returns == 0 {
		if recorded == nil { // as the first release chose
			return classRule{wanted: []uint8{las.Ground}, ground: []uint8{las.Ground}, fallback: classesBut(las.Ground)}
		}
		o.AllClasses, o.Returns = recorded.AllClasses, recorded.Returns
		for _, class := range recorded.Classes {
			o.Classes = append(o.Classes, uint8(class))
		}
	}
	switch {
	case len(o.Classes) > 0 || o.AllClasses:
		return classRule{wanted: o.Classes}
	case o.Returns != pb.Returns_RETURNS_UNSPECIFIED:
		return classRule{wanted: classesBut(las.LowNoise, las.HighNoise)}
	}
	terrain := []uint8{las.Ground, las.KeyPoint, las.Water, las.Bed}
	return classRule{
		wanted: terrain, ground: []uint8{las.Ground, las.KeyPoint, las.Bed}, bedHidesWater: true,
		fallback: classesBut(append(terrain, las.LowNoise, las.HighNoise)...), exception: " but noise (classes 7 and 18)",
	}
}

// Filter returns the header's record of how LAS points are chosen, or nil if there are none.
func (s *Set) Filter() *pb.PointFilter {
	if !slices.ContainsFunc(s.Files, File.IsLAS) {
		return nil
	}
	filter := &pb.PointFilter{AllClasses: s.options.AllClasses, Returns: s.options.Returns}
	for _, class := range s.options.Classes {
		filter.Classes = append(filter.Classes, uint32(class))
	}
	return filter
}

func countOf(census *[256]int64, classes []uint8) (count int64) {
	for _, class := range classes {
		count += census[class]
	}
	return count
}

// readFiles reads the wanted classes, and then those whose use depends on what the whole survey has.
func (s *Set) readFiles(ctx context.Context, yield func(*source.Batch) error) error {
	s.Census, s.LeftOut = [256]int64{}, las.Census{}
	rule, total := s.classes, int64(0)
	var water *held
	if rule.bedHidesWater && s.mayHaveBed {
		water = new(held)
		defer water.close()
	}
	// The files in passed are done once the survey is known to need no fallback.
	var surveys, passed []int
	var unused []string
	for i, f := range s.Files {
		census, err := s.readFile(ctx, i, rule.wanted, water, func(b *source.Batch) error {
			total += int64(len(b.X))
			return yield(b)
		})
		if err != nil {
			return err
		}
		for class, n := range census.ByClass {
			s.Census[class] += n
		}
		s.LeftOut.Withheld, s.LeftOut.OtherReturns = s.LeftOut.Withheld+census.Withheld, s.LeftOut.OtherReturns+census.OtherReturns
		if census.ByClass != [256]int64{} {
			surveys = append(surveys, i)
			if rule.wanted != nil && countOf(&census.ByClass, rule.wanted) == 0 {
				unused = append(unused, f.Name())
			}
		}
		if water == nil || census.ByClass[las.Water] == 0 || s.Census[las.Bed] > 0 {
			passed = append(passed, i)
		}
		if rule.fallback == nil || countOf(&s.Census, rule.ground) > 0 {
			if err := s.filesDone(passed...); err != nil {
				return err
			}
			passed = nil
		}
	}
	used := rule.wanted
	if rule.bedHidesWater && s.Census[las.Bed] > 0 && s.Census[las.Water] > 0 {
		s.notice("%s: the survey has a bed (class 40), so its water (class 9) is left out; --classes 2,8,9 would take the water instead", s.Name())
		used = rule.ground
	} else if water != nil {
		if err := water.release(ctx, yield); err != nil {
			return err
		}
	}
	switch {
	case countOf(&s.Census, rule.ground) == 0 && countOf(&s.Census, rule.fallback) > 0:
		s.notice("%s: no point is classified as ground (class 2), so all points are used%s, trees and roofs too; PDAL can classify it: "+
			"pdal translate IN.laz OUT.laz smrf", s.Name(), rule.exception)
		used = slices.Concat(used, rule.fallback)
		for _, i := range surveys {
			if _, err := s.readFile(ctx, i, rule.fallback, nil, yield); err != nil {
				return err
			}
			if err := s.filesDone(i); err != nil {
				return err
			}
		}
	case unused != nil && total == 0 && countOf(&s.Census, used) == 0:
		return fmt.Errorf("%s: the class filter leaves no points: --classes asks for %s, and there are only %s", some(unused), listClasses(used), DescribeCensus(&s.Census))
	case unused != nil:
		s.notice("%s: nothing is used, since no point is of class %s; see --classes", some(unused), listClasses(used))
	}
	for class, n := range s.Census {
		if used != nil && !slices.Contains(used, uint8(class)) {
			s.LeftOut.ByClass[class] = n
		}
	}
	return nil
}

func listClasses(classes []uint8) string {
	if len(classes) > 128 {
		return "any but " + listClasses(classesBut(classes...))
	}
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
