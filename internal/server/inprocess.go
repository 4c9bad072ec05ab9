package server

import (
	"cmp"
	"context"
	"math"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/splined/splined/internal/protocol/transport"
)

// InProcess starts a server that only the returned connection reaches. stop closes both. Since
// it has one user, it limits neither disk nor idle time unless told to.
func InProcess(config Config) (conn *grpc.ClientConn, stop func(), err error) {
	config.MaxDisk, config.IdleTimeout = cmp.Or(config.MaxDisk, math.MaxInt64), cmp.Or(config.IdleTimeout, -1)
	config.private, config.MaxConnections = true, 2 // the second is for a reconnect
	s, err := New(config)
	if err != nil {
		return nil, nil, err
	}
	listener := bufconn.Listen(256 << 10)
	conn, err = grpc.NewClient("passthrough:///in-process", append(transport.DialOptions(),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))...)
	if err != nil {
		s.Close()
		return nil, nil, err
	}
	s.handlers.Go(func() { _ = s.Serve(listener) }) // it fails only if stop comes first
	return conn, func() { _ = conn.Close(); s.Close() }, nil
}
