package cli

import (
	"fmt"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/protocol/wire"
)

// filterSummary says which LAS points were asked for, as the flags spell it.
type filterSummary struct {
	Classes string `json:"classes"`
	Returns string `json:"returns"`
}

func newFilterSummary(filter *pb.PointFilter) *filterSummary {
	if filter == nil {
		return nil
	}
	s := &filterSummary{Classes: "default", Returns: "all"}
	if filter.AllClasses {
		s.Classes = "all"
	} else if len(filter.Classes) > 0 {
		s.Classes = strings.ReplaceAll(strings.Trim(fmt.Sprint(filter.Classes), "[]"), " ", ",")
	}
	if filter.Returns != pb.Returns_RETURNS_UNSPECIFIED {
		s.Returns = wire.Name(filter.Returns)
	}
	return s
}

func (s *filterSummary) describe(t *table) {
	if s != nil && (s.Classes != "default" || s.Returns != "all") {
		t.add("classes", "%s, of %s returns", s.Classes, s.Returns)
	}
}

// leftOutSummary counts the LAS points that were not used. Points is the sum of the rest.
type leftOutSummary struct {
	Points       int64         `json:"points"`
	Classes      map[int]int64 `json:"classes"`
	Withheld     int64         `json:"withheld"`
	OtherReturns int64         `json:"other_returns"`

	census string
}

func newLeftOutSummary(set *input.Set) *leftOutSummary {
	if set == nil || set.Filter() == nil {
		return nil
	}
	left := &set.LeftOut
	s := &leftOutSummary{
		Points: left.Withheld + left.OtherReturns, Classes: map[int]int64{},
		Withheld: left.Withheld, OtherReturns: left.OtherReturns, census: input.DescribeCensus(&left.ByClass),
	}
	for class, count := range left.ByClass {
		if count > 0 {
			s.Points, s.Classes[class] = s.Points+count, count
		}
	}
	return s
}

func (s *leftOutSummary) describe(t *table) {
	if s == nil {
		return
	}
	if s.census != "" {
		t.add("left out", "%s; see --classes", s.census)
	}
	t.addCount("left out", s.OtherReturns, "of other returns")
	t.addCount("left out", s.Withheld, "withheld")
}
