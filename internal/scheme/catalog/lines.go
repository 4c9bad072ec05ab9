package catalog

import pb "github.com/splined/splined/gen/splined/v1"

// lineSupport is which lines a surface can hold. Each takes those before it too.
type lineSupport int

const (
	noLines lineSupport = iota
	softLines
	hardLines
)

// TakesLines reports whether a scheme can take a kind of lines.
func (e Entry) TakesLines(kind pb.LineKind) bool {
	switch kind {
	case pb.LineKind_LINE_KIND_BOUNDARY:
		return !e.Volume
	case pb.LineKind_LINE_KIND_SOFT_LINES:
		return e.lines != noLines
	}
	return e.lines == hardLines
}
