// Package catalog is the table of schemes.
package catalog

import (
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/fault"
	"github.com/splined/splined/internal/scheme"
	"github.com/splined/splined/internal/scheme/compress"
	"github.com/splined/splined/internal/scheme/quad"
	"github.com/splined/splined/internal/scheme/quasi"
	"github.com/splined/splined/internal/scheme/tet"
	"github.com/splined/splined/internal/scheme/tin"
	"github.com/splined/splined/internal/wire"
)

// Entry is a scheme, and what it takes.
type Entry struct {
	scheme.Scheme
	// options names the fields of pb.Options that it uses, besides scheme and duplicates.
	options string
}

const triangleOptions = "gradients overshoot energy max_edge"

var table = map[pb.Scheme]Entry{
	pb.Scheme_SCHEME_CLOUGH_TOCHER:         {tin.Scheme{}, triangleOptions},
	pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC: {tin.Scheme{}, triangleOptions},
	pb.Scheme_SCHEME_POWELL_SABIN:          {tin.Scheme{}, triangleOptions},
	pb.Scheme_SCHEME_QUINTIC:               {tin.Scheme{}, triangleOptions},
	pb.Scheme_SCHEME_BARNHILL_GREGORY:      {tin.Scheme{}, triangleOptions + " parameters"},
	pb.Scheme_SCHEME_LINEAR:                {tin.Scheme{}, "max_edge"},
	pb.Scheme_SCHEME_QUASI:                 {quasi.New(), "mesh_size max_edge quasi_operator"},
	pb.Scheme_SCHEME_LAGRANGE_QUAD:         {quad.New(), "mesh_size max_edge"},
	pb.Scheme_SCHEME_LAGRANGE_TET:          {tet.New(), "mesh_size"},
	pb.Scheme_SCHEME_HIERARCHY:             {compress.New(), "tolerance max_edge"},
}

// TakesMesh reports whether the scheme has a second mesh.
func (e Entry) TakesMesh() bool { return e.uses("mesh_size") }

func (e Entry) uses(option string) bool {
	return option == "scheme" || option == "duplicates" || slices.Contains(strings.Fields(e.options), option)
}

// Lookup finds a scheme.
func Lookup(id pb.Scheme) (Entry, error) {
	entry := table[id]
	if entry.Scheme == nil {
		return entry, fault.Invalidf("options.scheme", "unknown scheme %s", wire.Name(id))
	}
	return entry, nil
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
	entry, err := Lookup(options.Scheme)
	if err != nil {
		return nil, err
	}
	message := options.ProtoReflect()
	for i, fields := 0, message.Descriptor().Fields(); i < fields.Len(); i++ {
		if name := string(fields.Get(i).Name()); message.Has(fields.Get(i)) && !entry.uses(name) {
			return nil, fault.Invalidf("options."+name, "the scheme %s has no use for %s", wire.Name(options.Scheme), flagName(fields.Get(i)))
		}
	}
	for name, value := range map[string]float64{"max_edge": options.MaxEdge, "tolerance": options.Tolerance} {
		if value < 0 {
			return nil, fault.Invalidf("options."+name, "--%s is %g, but must be above zero", strings.ReplaceAll(name, "_", "-"), value)
		}
	}
	if slices.ContainsFunc(options.MeshSize, func(size float64) bool { return size <= 0 || math.IsInf(1/size, 0) }) {
		return nil, fault.Invalidf("options.mesh_size", "--mesh-size is %v, but must be above zero", options.MeshSize)
	}
	return options, entry.Resolve(options)
}

func flagName(field protoreflect.FieldDescriptor) string {
	if field.Name() == "energy" {
		return "the settings of the energy estimators"
	}
	return "--" + strings.ReplaceAll(string(field.Name()), "_", "-")
}
