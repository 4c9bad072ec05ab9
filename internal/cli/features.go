package cli

import (
	"cmp"
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/vector"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
)

// readFeatures reads a vector file that goes with a survey in the given system, which may be nil.
func (a *app) readFeatures(ctx context.Context, path, heightField string, system *pb.Crs) (*source.Features, error) {
	features, err := vector.Read(ctx, path, vector.Options{HeightField: heightField, Notice: a.notice})
	if err != nil || system == nil {
		return features, err
	}
	own, why := features.CRS, ""
	if features.MayBeDegrees {
		own, why = &pb.Crs{Epsg: 4326, Geographic: true}, `, as is any GeoJSON with no "crs" whose numbers can be degrees`
	}
	if own != nil {
		// Vector files seldom have a vertical system: their heights are then in the survey's unit.
		own = proto.CloneOf(own)
		own.MetresPerHeightUnit = cmp.Or(own.MetresPerHeightUnit, system.MetresPerHeightUnit)
		if !crs.Same(own, system) {
			return nil, fmt.Errorf("the coordinate systems differ: the survey is in %s, but %s is in %s%s", crs.Name(system), infile.Name(path), crs.Name(own), why)
		}
	}
	features.CRS = system
	return features, nil
}
