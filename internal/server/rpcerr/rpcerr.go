// Package rpcerr gives errors their gRPC status.
package rpcerr

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"syscall"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/protoadapt"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/journal"
	"github.com/splined/splined/internal/surface/spl"
)

// longestMessage keeps a status, which travels as a header, under the 8 KiB that some clients allow.
const longestMessage = 1000

// Status returns what a client is told of an error.
func Status(err error) *status.Status {
	if s, ok := status.FromError(err); ok {
		return s
	}
	text := describe(err)
	if invalid, ok := errors.AsType[*fault.Invalid](err); ok {
		violation := &errdetails.BadRequest_FieldViolation{Field: invalid.Field, Description: text}
		return detailed(codes.InvalidArgument, text, &errdetails.BadRequest{FieldViolations: []*errdetails.BadRequest_FieldViolation{violation}})
	}
	if exhausted, ok := errors.AsType[*fault.Exhausted](err); ok {
		return overLimit(exhausted.Flag, text, exhausted.Passing)
	}
	switch {
	case diskIsFull(err):
		return overLimit("disk", "the server's disk is full: "+text, true)
	case errors.Is(err, journal.ErrDamaged), errors.Is(err, spl.ErrDamaged), errors.Is(err, spl.ErrNotSPL):
		return status.New(codes.DataLoss, text)
	case errors.Is(err, spl.ErrNewer):
		return status.New(codes.FailedPrecondition, text)
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return status.FromContextError(err)
	}
	return status.New(codes.Internal, text)
}

// overLimit tells by a RetryInfo that a shortage may pass.
func overLimit(subject, text string, passing bool) *status.Status {
	violation := &errdetails.QuotaFailure_Violation{Subject: subject, Description: text}
	details := []protoadapt.MessageV1{&errdetails.QuotaFailure{Violations: []*errdetails.QuotaFailure_Violation{violation}}}
	if passing {
		details = append(details, &errdetails.RetryInfo{RetryDelay: durationpb.New(time.Second)})
	}
	return detailed(codes.ResourceExhausted, text, details...)
}

func detailed(code codes.Code, text string, details ...protoadapt.MessageV1) *status.Status {
	plain := status.New(code, text)
	if s, err := plain.WithDetails(details...); err == nil {
		return s
	}
	return plain
}

// describe leaves out the server's paths, which are no business of a client's.
func describe(err error) string {
	text := err.Error()
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		text = strings.ReplaceAll(text, inner.Error(), inner.Err.Error())
	}
	if inner, ok := errors.AsType[*os.LinkError](err); ok {
		text = strings.ReplaceAll(text, inner.Error(), inner.Err.Error())
	}
	if len(text) > longestMessage {
		text = text[:longestMessage] + "…"
	}
	return strings.ToValidUTF8(text, "?")
}

func diskIsFull(err error) bool {
	errno, _ := errors.AsType[syscall.Errno](err)
	if runtime.GOOS == "windows" {
		const handleDiskFull, diskFull = 39, 112
		return errno == handleDiskFull || errno == diskFull
	}
	return errno == syscall.ENOSPC || errno == syscall.EDQUOT || errno == syscall.EFBIG
}
