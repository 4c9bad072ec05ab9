package client

import (
	"errors"
	"strings"
	"unicode"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

type statusError interface {
	error
	GRPCStatus() *status.Status
}

// Describe returns an error's text, with any status error in it put as a plain sentence.
func Describe(err error) string {
	if err == nil {
		return ""
	}
	inner, ok := errors.AsType[statusError](err)
	if !ok {
		return err.Error()
	}
	return strings.Replace(err.Error(), inner.Error(), sentence(inner.GRPCStatus()), 1)
}

func sentence(s *status.Status) string {
	text := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s.Message())
	switch s.Code() {
	case codes.Unavailable:
		if _, cause, found := strings.Cut(text, "desc = "); found {
			text = strings.Trim(cause, `"`)
		}
		text = strings.TrimPrefix(strings.TrimPrefix(text, "transport: "), "Error while dialing: ")
		if strings.Contains(text, "server preface") {
			text += "; does it need TLS, or a client certificate?"
		}
		return "cannot reach the server: " + text
	case codes.ResourceExhausted:
		if strings.Contains(text, "received message larger than max") {
			return text + " (the server's --max-message-size)"
		}
	case codes.Internal, codes.Unknown, codes.DataLoss:
		return "the server failed: " + text
	case codes.Unimplemented:
		return "the server is not splined, or too old for this: " + text
	}
	return text
}

// IsInvalid reports whether the server refused the options or the input.
func IsInvalid(err error) bool { return status.Code(err) == codes.InvalidArgument }

// Field returns the proto field that the server refused, such as "options.max_edge", or "".
func Field(err error) string {
	for _, detail := range status.Convert(err).Details() {
		if bad, ok := detail.(*errdetails.BadRequest); ok && len(bad.FieldViolations) > 0 {
			return bad.FieldViolations[0].GetField()
		}
	}
	return ""
}

// Limit returns the server's flag for the limit that a call passed, such as "--max-jobs";
// "disk" if the server's disk is full; or "".
func Limit(err error) string {
	for _, detail := range status.Convert(err).Details() {
		if over, ok := detail.(*errdetails.QuotaFailure); ok && len(over.Violations) > 0 {
			return over.Violations[0].GetSubject()
		}
	}
	return ""
}
