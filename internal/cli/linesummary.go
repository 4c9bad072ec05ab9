package cli

import (
	"fmt"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
)

// linesSummary is what became of a job's lines.
type linesSummary struct {
	Kinds         []string     `json:"kinds"`
	Segments      int64        `json:"segments"`
	Vertices      int64        `json:"vertices"`
	Disagreements int64        `json:"disagreements"`
	PointsLeftOut int64        `json:"points_left_out"`
	WaterBodies   int64        `json:"water_bodies"`
	Water         []waterLevel `json:"water,omitempty"`
}

type waterLevel struct {
	Feature   int64   `json:"feature"`
	Name      string  `json:"name,omitempty"`
	Level     float64 `json:"level"`
	Fall      float64 `json:"fall"`
	Estimated bool    `json:"estimated"`
}

func newLinesSummary(kinds []pb.LineKind, m *pb.LinesSummary) *linesSummary {
	if len(kinds) == 0 {
		return nil
	}
	s := &linesSummary{
		Segments: m.GetSegments(), Vertices: m.GetVertices(), Disagreements: m.GetDisagreements(),
		PointsLeftOut: m.GetPointsLeftOut(), WaterBodies: m.GetWaterBodies(),
	}
	for _, kind := range kinds {
		s.Kinds = append(s.Kinds, wire.Name(kind))
	}
	for _, w := range m.GetWater() {
		s.Water = append(s.Water, waterLevel{w.Feature, w.Name, w.Level, w.Fall, w.Estimated})
	}
	return s
}

func (s *linesSummary) describe(t *table) {
	if s == nil {
		return
	}
	counts := ""
	if s.Segments > 0 {
		counts = fmt.Sprintf(": %s segments, which add %s vertices", grouped(s.Segments), grouped(s.Vertices))
	}
	t.add("lines", "%s%s", strings.Join(s.Kinds, ", "), counts)
	t.addCount("left out", s.PointsLeftOut, "points lie in water or on a line")
	const mostShown = 10
	for _, w := range s.Water[:min(len(s.Water), mostShown)] {
		name, level := fmt.Sprint("feature ", w.Feature), measure("%.8g", w.Level, t.units.Height)
		if w.Name != "" {
			name += " (" + w.Name + ")"
		}
		switch {
		case w.Fall > 0:
			t.add("water", "%s falls from %.8g to %s", name, w.Level+w.Fall, level)
		case w.Estimated:
			t.add("water", "%s is level at %s, from the ground along its shore", name, level)
		default:
			t.add("water", "%s is level at %s", name, level)
		}
	}
	t.addCount("water", max(s.WaterBodies-mostShown, 0), "more polygons; --json lists the first 1,000")
}
