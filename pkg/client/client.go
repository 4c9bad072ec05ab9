// Package client calls a splined server.
//
// [Client.Fit] streams a job's input up and its results down. If the connection drops or the
// server restarts, it reconnects and goes on where it was; its caller sees each result once.
// [Client.Keep] leaves the surface on the server, to be asked about through a [Surface].
//
// Errors from the server are gRPC status errors. [Describe] puts them in plain words.
package client

import (
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/transport"
)

// Client calls one server. Its methods may be called side by side.
type Client struct {
	api   pb.SplineServiceClient
	owned *grpc.ClientConn
}

// quickCodec is the same on the wire as gRPC's own.
var quickCodec = grpc.ForceCodecV2(transport.Codec{})

// New returns a client on a connection that stays the caller's to close.
func New(conn grpc.ClientConnInterface) *Client { return &Client{api: pb.NewSplineServiceClient(conn)} }

// Dial returns a client of the server at host:port, by default port 7447. It connects at the first call.
func Dial(address string, options ...Option) (*Client, error) {
	if !strings.Contains(address, ":") {
		address += ":7447" // gRPC would take 443
	}
	var s settings
	for _, option := range options {
		if err := option(&s); err != nil {
			return nil, err
		}
	}
	security := insecure.NewCredentials()
	if s.tls != nil {
		security = credentials.NewTLS(s.tls)
	}
	all := append(transport.DialOptions(), grpc.WithTransportCredentials(security),
		// Looking for a service's settings in DNS would hold up the first call.
		grpc.WithDisableServiceConfig(),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 20 * time.Second, Timeout: 20 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{BaseDelay: shortestPause, Multiplier: 1.6, Jitter: 0.2, MaxDelay: longestPause}, MinConnectTimeout: 20 * time.Second,
		}))
	if s.token != "" {
		if s.tls == nil && !s.insecure && !isLoopback(address) {
			return nil, errTokenInTheClear
		}
		all = append(all, grpc.WithPerRPCCredentials(bearer(s.token)))
	}
	conn, err := grpc.NewClient(address, all...)
	if err != nil {
		return nil, err
	}
	return &Client{api: pb.NewSplineServiceClient(conn), owned: conn}, nil
}

// Close closes the connection that Dial made.
func (c *Client) Close() error {
	if c.owned == nil {
		return nil
	}
	return c.owned.Close()
}
