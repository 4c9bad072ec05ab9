package server

import (
	"context"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/version"
)

// GetCapabilities reads the compiled API, so the list cannot fall behind it.
func (s *service) GetCapabilities(context.Context, *pb.GetCapabilitiesRequest) (*pb.GetCapabilitiesResponse, error) {
	var names []string
	protoregistry.GlobalFiles.RangeFilesByPackage(pb.File_splined_v1_service_proto.Package(), func(file protoreflect.FileDescriptor) bool {
		for _, service := range listed(file.Services()) {
			names = appendNames(names, listed(service.Methods()))
		}
		for _, message := range listed(file.Messages()) {
			names = appendNames(names, listed(message.Fields()))
		}
		for _, enum := range listed(file.Enums()) {
			names = appendNames(names, listed(enum.Values()))
		}
		return true
	})
	slices.Sort(names)
	return &pb.GetCapabilitiesResponse{ServerVersion: version.String(), Names: names}, nil
}

func listed[D any](list interface {
	Len() int
	Get(int) D
}) []D {
	all := make([]D, list.Len())
	for i := range all {
		all[i] = list.Get(i)
	}
	return all
}

func appendNames[D protoreflect.Descriptor](names []string, all []D) []string {
	for _, d := range all {
		names = append(names, string(d.FullName()))
	}
	return names
}
