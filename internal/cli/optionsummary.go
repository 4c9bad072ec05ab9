package cli

import (
	"fmt"
	"reflect"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
)

// optionsSummary has the settings in force, named and spelled as their flags are.
type optionsSummary struct {
	Gradients     string    `json:"gradients,omitempty"`
	Overshoot     string    `json:"overshoot,omitempty"`
	EnergyElement string    `json:"energy_element,omitempty"`
	EnergyQ       *float64  `json:"energy_q,omitempty"`
	EnergyBeta    *float64  `json:"energy_beta,omitempty"`
	EnergyGamma   *float64  `json:"energy_gamma,omitempty"`
	Sweeps        int32     `json:"sweeps,omitempty"`
	Parameters    int32     `json:"parameters,omitempty"`
	QuasiOperator string    `json:"quasi_operator,omitempty"`
	MeshSize      []float64 `json:"mesh_size,omitempty"`
	Gaps          string    `json:"gaps,omitempty"`
	Fill          bool      `json:"fill,omitempty"`
	Extend        float64   `json:"extend,omitempty"`
	MaxEdge       float64   `json:"max_edge,omitempty"`
	Updatable     bool      `json:"updatable,omitempty"`
	Thin          string    `json:"thin,omitempty"`
	ThinCell      float64   `json:"thin_cell,omitempty"`
	Duplicates    string    `json:"duplicates,omitempty"`
}

func newOptionsSummary(o *pb.Options) optionsSummary {
	s := optionsSummary{
		Gradients: nameIfSet(o.GetGradients()), Overshoot: nameIfSet(o.GetOvershoot()), Parameters: o.GetParameters(),
		Gaps: nameIfSet(o.GetGaps()), Fill: o.GetFill(), Extend: o.GetExtend(),
		QuasiOperator: nameIfSet(o.GetQuasiOperator()), MeshSize: o.GetMeshSize(), MaxEdge: o.GetMaxEdge(), Updatable: o.GetUpdatable(), Duplicates: nameIfSet(o.GetDuplicates()),
	}
	s.Thin, s.ThinCell = nameIfSet(o.GetThin()), o.GetThinCell()
	if e := o.GetEnergy(); e != nil {
		s.EnergyElement, s.EnergyQ, s.EnergyBeta, s.EnergyGamma, s.Sweeps = nameIfSet(e.Element), e.Q, e.Beta, e.Gamma, e.Sweeps
	}
	return s
}

func nameIfSet[E enum](value E) string {
	if value == 0 {
		return ""
	}
	return wire.Name(value)
}

// list returns the settings of the scheme for people: "gradients quadratic".
func (s optionsSummary) list() (settings []string) {
	s.Duplicates = ""
	for field, value := range reflect.ValueOf(s).Fields() {
		if !value.IsZero() {
			flag := strings.ReplaceAll(strings.TrimSuffix(field.Tag.Get("json"), ",omitempty"), "_", "-")
			settings = append(settings, flag+" "+strings.Trim(fmt.Sprint(reflect.Indirect(value)), "[]"))
		}
	}
	return settings
}
