package rpcerr_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/rpcerr"
	"github.com/splined/splined/internal/surface/spl"
	"github.com/splined/splined/pkg/parallel"
)

func TestStatus(t *testing.T) {
	cases := map[error]codes.Code{
		fault.Invalidf("x", "%s", strings.Repeat("é\xff", 9000)):    codes.InvalidArgument,
		fault.Exhaustedf("--max-points", "many"):                    codes.ResourceExhausted,
		&fs.PathError{Op: "read", Path: "/srv", Err: fs.ErrInvalid}: codes.Internal,
		spl.ErrDamaged: codes.DataLoss, spl.ErrNewer: codes.FailedPrecondition, context.Canceled: codes.Canceled,
		&parallel.PanicError{Value: 1, Stack: []byte("/srv")}: codes.Internal, errors.New("odd"): codes.Internal,
	}
	if runtime.GOOS != "windows" {
		cases[&fs.PathError{Op: "write", Path: "/srv", Err: syscall.ENOSPC}] = codes.ResourceExhausted
	}
	for err, want := range cases {
		got := rpcerr.Status(fmt.Errorf("tile 3: %w", err))
		detailed := want == codes.InvalidArgument || want == codes.ResourceExhausted
		if got.Code() != want || detailed != (len(got.Details()) > 0) || strings.Contains(got.Message(), "/srv") || len(got.Message()) > 1100 {
			t.Errorf("%.40v: got %.200v, want %v", err, got, want)
		}
	}
}
