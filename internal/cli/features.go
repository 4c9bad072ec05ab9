package cli

import (
	"cmp"
	"context"
	"fmt"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/reproject"
	"github.com/splined/splined/internal/format/vector"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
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
	features.CRS = system
	survey := cmp.Or(a.origin, system)
	if own == nil && a.reprojects {
		a.notice(fmt.Sprintf("%s names no system, and is taken to be in %s", infile.Name(path), crs.Name(survey)))
	}
	own = cmp.Or(own, survey)
	compared := own
	if !crs.HasVertical(own) && own != survey { // vector files seldom have one
		compared = crs.WithHeightsOf(own, survey)
	}
	difference := crs.Difference(system, compared)
	if difference == "" {
		return features, nil
	}
	if !a.reprojects {
		return nil, fmt.Errorf("the coordinate systems differ (%s): the survey is in %s, but %s is in %s%s", difference, crs.Name(system), infile.Name(path), crs.Name(own), why)
	}
	if err := a.moveFeatures(ctx, features, compared); err != nil {
		return nil, fmt.Errorf("%s: %w", infile.Name(path), err)
	}
	return features, nil
}

// moveFeatures moves every vertex from a system into features.CRS.
func (a *app) moveFeatures(ctx context.Context, features *source.Features, from *pb.Crs) error {
	transform, err := reproject.New(from, features.CRS, reproject.Options{Workers: a.workers, Notice: a.notice})
	if err != nil {
		return err
	}
	m := wire.FromFeatures(features.List)
	if err := transform.Apply(ctx, m.X, m.Y, m.Z); err != nil {
		return err
	}
	features.List, err = wire.Features("features", m)
	return err
}
