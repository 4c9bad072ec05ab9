package cli

import (
	"context"
	"fmt"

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
		if !crs.HasVertical(own) { // vector files seldom have one
			own = crs.WithHeightsOf(own, system)
		}
		if difference := crs.Difference(system, own); difference != "" {
			return nil, fmt.Errorf("the coordinate systems differ (%s): the survey is in %s, but %s is in %s%s", difference, crs.Name(system), infile.Name(path), crs.Name(own), why)
		}
	}
	features.CRS = system
	return features, nil
}
