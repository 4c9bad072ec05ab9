package store

import (
	"math"
	"slices"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/geom"
	"github.com/splined/splined/pkg/core/spatial/boxtree"
)

// MaxSections keeps a header within one message.
const MaxSections = 8192

// CheckSections refuses what is wrong with a header's sections. One may be a line or a point.
func CheckSections(list []*pb.Section) error {
	if len(list) > MaxSections {
		return fault.Invalidf("header.sections", "there are %d `sections`, and the most is %d; declare neighbours as one", len(list), MaxSections)
	}
	for i, section := range list {
		if r := wire.Rect(section.GetBounds()); r.Empty() || !(geom.Rect{}).Grow(maxMagnitude).Covers(r) {
			return fault.Invalidf("header.sections", "section %d needs bounds whose least x and y do not exceed the greatest, each %s", i, finite)
		}
	}
	return nil
}

// sections holds a client to the sections that it has declared.
type sections struct {
	bounds []geom.Rect
	tree   *boxtree.Tree
	done   []bool
	open   int
	// current is the open section that held the last point, or −1. later has the open ones after it that meet it, the last first.
	current int
	later   []int
}

// newSections returns nil for none.
func newSections(list []*pb.Section) *sections {
	if len(list) == 0 {
		return nil
	}
	s := &sections{done: make([]bool, len(list)), open: len(list), current: -1}
	for _, section := range list {
		r := wire.Rect(section.Bounds)
		s.bounds = append(s.bounds, geom.Rect{Min: canonicalPlace(r.Min.X, r.Min.Y), Max: canonicalPlace(r.Max.X, r.Max.Y)})
	}
	s.tree = boxtree.New(s.bounds)
	return s
}

func canonicalPlace(x, y float64) geom.Point { return geom.Point{X: canonical(x), Y: canonical(y)} }

// meeting lists, in order, the open sections that meet r.
func (s *sections) meeting(list []int, r geom.Rect) []int {
	s.tree.Search(r, func(i int) bool {
		if !s.done[i] {
			list = append(list, i)
		}
		return true
	})
	return list
}

// holds reports whether any open section holds p, and makes one that does the current.
func (s *sections) holds(p geom.Point) bool {
	if s.current >= 0 && s.bounds[s.current].Contains(p) {
		return true
	}
	s.later = s.meeting(s.later[:0], geom.Bounds(p))
	if len(s.later) == 0 {
		s.current = -1
		return false
	}
	s.current = s.later[0]
	s.later = slices.DeleteFunc(s.meeting(s.later[:0], s.bounds[s.current]), func(i int) bool { return i <= s.current })
	slices.Reverse(s.later)
	return true
}

// lastToHold returns the last open section that holds p, or −1.
func (s *sections) lastToHold(p geom.Point) int {
	if s.holds(p) {
		for _, i := range s.later {
			if s.bounds[i].Contains(p) {
				return i
			}
		}
	}
	return s.current
}

// keepToSections returns the section that a chunk closes, or −1.
func (b *Builder) keepToSections(chunk *pb.Chunk) (closed int, err error) {
	switch data := chunk.GetData().(type) {
	case *pb.Chunk_SectionDone:
		return int(data.SectionDone), b.sections.close(int(data.SectionDone))
	case *pb.Chunk_Points:
		var before int64
		if b.points != nil {
			before = b.points.count + b.points.skipped
		}
		return -1, b.sections.check(data.Points, before)
	case *pb.Chunk_Tin:
		if b.sections != nil {
			return -1, fault.Invalidf("header.sections", "`sections` are for points and rasters, not for a TIN")
		}
	}
	return -1, nil
}

// check refuses a point in no open section, given how many came before. What is malformed is the pointWriter's to refuse.
func (s *sections) check(points *pb.Points, before int64) error {
	if s == nil || len(points.GetX()) != len(points.GetY()) {
		return nil
	}
	for i, x := range points.GetX() {
		if y := points.Y[i]; !s.holds(canonicalPlace(x, y)) && math.Abs(x) <= maxMagnitude && math.Abs(y) <= maxMagnitude {
			return fault.Invalidf("chunk.points", "point %d, at x = %s, y = %s, lies in no open section: it is outside all `sections`, or came after the `section_done` of its own",
				before+int64(i)+1, withoutExponent(x), withoutExponent(y))
		}
	}
	return nil
}

func (s *sections) close(i int) error {
	switch {
	case s == nil:
		return fault.Invalidf("chunk.section_done", "section %d is said to be done, but the header has no `sections`", i)
	case i < 0 || i >= len(s.done):
		return fault.Invalidf("chunk.section_done", "there is no section %d: the header's are numbered from 0 to %d", i, len(s.done)-1)
	case s.done[i]:
		return fault.Invalidf("chunk.section_done", "section %d is done already", i)
	}
	s.done[i], s.open, s.current = true, s.open-1, -1
	return nil
}
