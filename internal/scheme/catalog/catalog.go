// Package catalog is the table of schemes.
package catalog

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress"
	"github.com/splined/splined/internal/scheme/lagrange/quad"
	"github.com/splined/splined/internal/scheme/lagrange/tet"
	"github.com/splined/splined/internal/scheme/quasi"
	"github.com/splined/splined/internal/scheme/triangle"
)

// Entry is a scheme, and all that the rest of the program needs to know about it.
type Entry struct {
	scheme.Scheme
	// options names the fields of pb.Options that it uses, besides scheme and duplicates.
	options string
	// Volume says that its tiles are tile.Volume, and its points have a value besides z.
	Volume bool
	// Creased says that its patches join without a step, but not smoothly.
	Creased bool
	// Compressed says that it keeps a tolerance at every sample, and has levels of detail.
	Compressed bool
	// hessian says that its element always reads second derivatives.
	hessian bool
	lines   lineSupport
}

const triangleOptions = "gradients overshoot energy max_edge gaps updatable packed"

var table = map[pb.Scheme]Entry{
	pb.Scheme_SCHEME_CLOUGH_TOCHER:         {Scheme: triangle.Scheme{}, options: triangleOptions, lines: hardLines},
	pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC: {Scheme: triangle.Scheme{}, options: triangleOptions, lines: hardLines},
	pb.Scheme_SCHEME_POWELL_SABIN:          {Scheme: triangle.Scheme{}, options: triangleOptions, lines: hardLines},
	pb.Scheme_SCHEME_QUINTIC:               {Scheme: triangle.Scheme{}, options: triangleOptions, hessian: true, lines: softLines},
	pb.Scheme_SCHEME_BARNHILL_GREGORY:      {Scheme: triangle.Scheme{}, options: triangleOptions + " parameters", lines: softLines},
	pb.Scheme_SCHEME_LINEAR:                {Scheme: triangle.Scheme{}, options: "max_edge gaps updatable packed", Creased: true, lines: hardLines},
	pb.Scheme_SCHEME_QUASI:                 {Scheme: quasi.New(), options: "mesh_size max_edge gaps quasi_operator"},
	pb.Scheme_SCHEME_LAGRANGE_QUAD:         {Scheme: quad.New(), options: "mesh_size max_edge gaps"},
	pb.Scheme_SCHEME_LAGRANGE_TET:          {Scheme: tet.New(), options: "mesh_size", Volume: true},
	pb.Scheme_SCHEME_HIERARCHY:             {Scheme: compress.New(), options: "tolerance max_edge gaps", Compressed: true},
}

// Of returns the entry of the scheme that options name, or the zero Entry if there is none.
func Of(options *pb.Options) Entry { return table[options.GetScheme()] }

// Schemes lists, in order, the schemes that have a trait.
func Schemes(has func(Entry) bool) []pb.Scheme {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(table)), func(id pb.Scheme) bool { return !has(table[id]) })
}

// GivenOrder returns the highest order of the derivatives that must come with the points: 0, 1 or 2.
func GivenOrder(options *pb.Options) int {
	switch {
	case options.GetGradients() != pb.Gradients_GRADIENTS_GIVEN:
		return 0
	case Of(options).hessian || options.Parameters == 12:
		return 2
	}
	return 1
}

// ChoosesSites reports whether the scheme is a scheme.SiteChooser.
func (e Entry) ChoosesSites() bool {
	_, chooses := e.Scheme.(scheme.SiteChooser)
	return chooses
}

// Updatable reports whether the scheme can keep its points, and take more later.
func (e Entry) Updatable() bool { return e.uses("updatable") }

// Packs reports whether the scheme has a packed form of its tiles.
func (e Entry) Packs() bool { return e.uses("packed") }

// TakesMesh reports whether the scheme has a second mesh.
func (e Entry) TakesMesh() bool { return e.uses("mesh_size") }

func (e Entry) uses(option string) bool {
	if option == "fill" || option == "extend" {
		return !e.Volume
	}
	switch option {
	case "smooth", "smooth_auto":
		return !e.Compressed // which answers for every sample as it came
	case "thin", "thin_cell":
		return !e.Compressed && !e.Volume
	}
	return option == "scheme" || option == "duplicates" || slices.Contains(strings.Fields(e.options), option)
}

// Resolve checks options, which may be nil, and returns a copy with the defaults filled in.
func Resolve(given *pb.Options) (*pb.Options, error) {
	options := new(pb.Options)
	proto.Merge(options, given)
	if options.Scheme == pb.Scheme_SCHEME_UNSPECIFIED {
		options.Scheme = pb.Scheme_SCHEME_CLOUGH_TOCHER
	}
	if options.Duplicates == pb.Duplicates_DUPLICATES_UNSPECIFIED {
		options.Duplicates = pb.Duplicates_DUPLICATES_MEAN
	}
	if err := wire.Check("options", options); err != nil {
		return nil, err
	}
	entry := Of(options)
	if entry.Scheme == nil {
		return nil, fault.Invalidf("options.scheme", "unknown scheme %s", wire.Name(options.Scheme))
	}
	message := options.ProtoReflect()
	for i, fields := 0, message.Descriptor().Fields(); i < fields.Len(); i++ {
		if name := string(fields.Get(i).Name()); message.Has(fields.Get(i)) && !entry.uses(name) {
			return nil, fault.Invalidf("options."+name, "the scheme %s has no use for `%s`", wire.Name(options.Scheme), name)
		}
	}
	for name, value := range map[string]float64{"max_edge": options.MaxEdge, "tolerance": options.Tolerance} {
		if value < 0 {
			return nil, fault.Invalidf("options."+name, "`%s` is %g, but must be above zero", name, value)
		}
	}
	if slices.ContainsFunc(options.MeshSize, func(size float64) bool { return size <= 0 || math.IsInf(1/size, 0) }) {
		return nil, fault.Invalidf("options.mesh_size", "`mesh_size` is %v, but must be above zero", options.MeshSize)
	}
	if err := entry.resolveGaps(options); err != nil {
		return nil, err
	}
	return options, entry.Resolve(options)
}

// WithReleasedDefaults returns a copy of options that were stored. A field that is zero there has the
// meaning that it had in the first release, whatever the default of a new job has since become.
func WithReleasedDefaults(stored *pb.Options) *pb.Options {
	options := new(pb.Options)
	proto.Merge(options, stored)
	options.Scheme = cmp.Or(options.Scheme, pb.Scheme_SCHEME_CLOUGH_TOCHER)
	options.Duplicates = cmp.Or(options.Duplicates, pb.Duplicates_DUPLICATES_MEAN)
	if Of(options).uses("gaps") {
		options.Gaps = cmp.Or(options.Gaps, pb.Gaps_GAPS_TRIANGLES)
	}
	return options
}
