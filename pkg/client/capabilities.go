package client

import (
	"context"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Capabilities says what the server supports. For one of the first release, the error has the code Unimplemented.
func (c *Client) Capabilities(ctx context.Context) (*pb.GetCapabilitiesResponse, error) {
	return c.api.GetCapabilities(ctx, new(pb.GetCapabilitiesRequest))
}

// lastReleasedField is the highest field that the first release knows in each message of settings.
// It ignores the later ones in silence, where every other release refuses what it does not know.
var lastReleasedField = map[protoreflect.Name]protoreflect.FieldNumber{"FitHeader": 9, "Options": 10, "RasterSpec": 6, "RasterInput": 2, "ListJobsRequest": 2}

// harmlessFields may be ignored: they never change a result.
var harmlessFields = map[protoreflect.FullName]bool{
	"splined.v1.Options.packed": true, "splined.v1.FitHeader.point_filter": true, "splined.v1.FitHeader.sections": true,
}

// releasedMeanings has the value of a field that asks for what the first release does anyway.
var releasedMeanings = map[protoreflect.FullName]protoreflect.Enum{
	"splined.v1.Options.gaps": pb.Gaps_GAPS_TRIANGLES, "splined.v1.RasterSpec.sample": pb.Sampling_SAMPLING_CENTRE,
}

// refuseNewer returns an error if settings have a field that the first release would ignore.
func refuseNewer(settings proto.Message) (err error) {
	m := settings.ProtoReflect()
	last, listed := lastReleasedField[m.Descriptor().Name()]
	if !listed {
		return nil
	}
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		meaning, listed := releasedMeanings[field.FullName()]
		released := listed && value.Enum() == meaning.Number()
		if field.Number() > last && !harmlessFields[field.FullName()] && !released {
			err = status.Errorf(codes.FailedPrecondition, "the server is too old for `%s`, and would ignore it; a newer version of splined is needed there", field.Name())
		} else if field.Message() != nil && !field.IsList() {
			err = refuseNewer(value.Message().Interface())
		}
		return err == nil
	})
	return err
}

// checkSupported is for the calls that do not begin with a pb.Accepted.
func checkSupported(ctx context.Context, api pb.SplineServiceClient, settings proto.Message) error {
	refusal := refuseNewer(settings)
	if refusal == nil {
		return nil
	}
	_, err := api.GetCapabilities(ctx, new(pb.GetCapabilitiesRequest))
	if status.Code(err) == codes.Unimplemented {
		return refusal
	}
	return err
}
