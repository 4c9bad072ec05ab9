// Package link is a connection to NATS whose calls outlast restarts and elections.
package link

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Config says how to reach NATS. All but URLs are optional, and are the paths of files.
type Config struct {
	// URLs are separated by commas. Each may hold a user and a password.
	URLs string
	// Credentials has a user's JWT and seed, NKey a seed alone, and Token a token.
	Credentials, NKey, Token string
	// CA has the authorities of the server's certificate; Certificate and Key are the client's own.
	CA, Certificate, Key string
}

// MaxMessage is the most data that splined puts in a message: half of a server's default max_payload.
const MaxMessage = 512 << 10

// startPatience is how long Connect waits for a server that may be starting too.
const startPatience = 10 * time.Second

// Link is a connection. It reconnects for as long as it is open.
type Link struct {
	Conn *nats.Conn
	JS   jetstream.JetStream
	Log  *slog.Logger

	mu sync.Mutex
	// session ends when the connection drops, and with it the calls that wait for answers on it.
	session    context.Context
	endSession context.CancelFunc
}

// Connect opens a link, under a name for the server's monitoring.
func Connect(ctx context.Context, config Config, name string, log *slog.Logger) (*Link, error) {
	options, err := config.options()
	if err != nil {
		return nil, err
	}
	l := &Link{Log: log}
	l.session, l.endSession = context.WithCancel(context.Background())
	options = append(options, nats.Name(name), nats.MaxReconnects(-1), nats.ReconnectWait(250*time.Millisecond), nats.IgnoreAuthErrorAbort(),
		// Without a buffer, nothing that was given up during an outage is sent after it.
		nats.ReconnectBufSize(-1),
		// A machine that vanishes closes no socket. The default would take minutes to notice.
		nats.PingInterval(5*time.Second), nats.MaxPingsOutstanding(3),
		nats.DisconnectErrHandler(l.dropped), nats.NoCallbacksAfterClientClose(),
		nats.ReconnectHandler(func(c *nats.Conn) { log.Info("reconnected to NATS", "address", c.ConnectedAddr()) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS reports an error", "error", err) }))
	for deadline := time.Now().Add(startPatience); ; {
		l.Conn, err = nats.Connect(config.URLs, options...)
		if !errors.Is(err, nats.ErrNoServers) || time.Now().After(deadline) || Sleep(ctx, 100*time.Millisecond) != nil {
			break
		}
	}
	if malformed, ok := errors.AsType[*url.Error](err); ok && malformed.Op == "parse" {
		return nil, errors.New("--nats is not a list of URLs such as nats://127.0.0.1:4222") // the cause would quote any password
	} else if err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	if limit := l.Conn.MaxPayload(); limit < MaxMessage+1024 {
		l.Close()
		return nil, fmt.Errorf("the NATS server's max_payload is %d bytes, but must be at least %d; its default will do", limit, MaxMessage+1024)
	}
	if l.JS, err = jetstream.New(l.Conn); err != nil {
		l.Close()
		return nil, err
	}
	_, plain := l.Conn.TLSConnectionState()
	log.Info("connected to NATS", "address", l.Conn.ConnectedAddr(), "tls", plain == nil)
	return l, nil
}

func (l *Link) dropped(_ *nats.Conn, err error) {
	l.Log.Warn("lost the connection to NATS", "error", err)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.endSession()
	l.session, l.endSession = context.WithCancel(context.Background())
}

// Close closes the connection.
func (l *Link) Close() { l.Conn.Close() }

func (c Config) options() (options []nats.Option, err error) {
	if c.Credentials != "" {
		if _, err := os.Stat(c.Credentials); err != nil {
			return nil, fmt.Errorf("--nats-creds: %w", err)
		}
		options = append(options, nats.UserCredentials(c.Credentials))
	}
	if c.NKey != "" {
		option, err := nats.NkeyOptionFromSeed(c.NKey)
		if err != nil {
			return nil, fmt.Errorf("--nats-nkey: %w", err)
		}
		options = append(options, option)
	}
	if c.Token != "" {
		token, err := os.ReadFile(c.Token)
		if err != nil {
			return nil, fmt.Errorf("--nats-token-file: %w", err)
		}
		options = append(options, nats.Token(strings.TrimSpace(strings.TrimPrefix(string(token), "\ufeff"))))
	}
	if c.CA == "" && c.Certificate == "" && c.Key == "" {
		return options, nil
	}
	security, err := c.tls()
	return append(options, nats.Secure(security)), err
}

func (c Config) tls() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CA != "" {
		authorities, err := os.ReadFile(c.CA)
		if err != nil {
			return nil, fmt.Errorf("--nats-tls-ca: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("--nats-tls-ca: %s holds no PEM certificate", c.CA)
		}
	}
	if c.Certificate != "" || c.Key != "" {
		own, err := tls.LoadX509KeyPair(c.Certificate, c.Key)
		if err != nil {
			return nil, fmt.Errorf("--nats-tls-cert and --nats-tls-key: %w", err)
		}
		config.Certificates = []tls.Certificate{own}
	}
	return config, nil
}
