// Package auth tells who is calling: the holder of a bearer token, or of a client certificate.
package auth

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splined/splined/internal/format/textenc"
)

// Sources are where a Gate's tokens and certificates come from. Any may be empty.
type Sources struct {
	// Tokens is a text like that of TokenFile.
	Tokens, TokenFile string
	// Certificate and Key are the server's PEM files. With ClientCA, every client needs a certificate too.
	Certificate, Key, ClientCA string
}

// Gate has a server's tokens and certificates, for all of its listeners. It may be used side by
// side. A nil Gate lets everyone in.
type Gate struct {
	sources Sources
	callers atomic.Pointer[callers]
	tls     atomic.Pointer[tls.Config]
}

// Load reads the sources.
func Load(sources Sources) (*Gate, error) {
	g := &Gate{sources: sources}
	return g, g.Reload()
}

// Reload reads the files again. After an error, all is as it was.
func (g *Gate) Reload() error {
	known := callers{}
	if g.sources.Tokens != "" {
		if err := known.add("SPLINED_TOKEN", g.sources.Tokens); err != nil {
			return err
		}
	}
	if file := g.sources.TokenFile; file != "" {
		text, err := textenc.ReadFile(file, 16<<20)
		if err != nil {
			return fmt.Errorf("--token-file: %w", err)
		}
		if err := known.add(file, string(text)); err != nil {
			return err
		}
	}
	if g.sources.Certificate != "" {
		config, err := loadTLS(g.sources)
		if err != nil {
			return err
		}
		g.tls.Store(config)
	}
	g.callers.Store(&known)
	return nil
}

func loadTLS(s Sources) (*tls.Config, error) {
	pair, err := tls.LoadX509KeyPair(s.Certificate, s.Key)
	if err != nil {
		return nil, fmt.Errorf("loading the certificate %s with the key %s: %w", s.Certificate, s.Key, err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if s.ClientCA == "" {
		return config, nil
	}
	data, err := os.ReadFile(s.ClientCA)
	if err != nil {
		return nil, err
	}
	// A ticket could outlive the authority that earned it.
	config.ClientAuth, config.ClientCAs, config.SessionTicketsDisabled = tls.RequireAndVerifyClientCert, x509.NewCertPool(), true
	if !config.ClientCAs.AppendCertsFromPEM(data) {
		return nil, fmt.Errorf("%s holds no PEM certificate", s.ClientCA)
	}
	return config, nil
}

// TLS returns the settings of a listener that offers the given protocols, such as "h2", or nil
// for plain text. Each handshake uses the certificates that were loaded last.
func (g *Gate) TLS(protocols ...string) *tls.Config {
	if g == nil || g.tls.Load() == nil {
		return nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: protocols, GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		config := g.tls.Load().Clone()
		config.NextProtos = protocols
		return config, nil
	}}
}

func (g *Gate) known() callers {
	if g == nil {
		return nil
	}
	return *g.callers.Load()
}

// Tokens returns the number of tokens. With none, no call needs one.
func (g *Gate) Tokens() (n int) {
	for owner := range g.known() {
		if strings.HasPrefix(owner, tokenKind) {
			n++
		}
	}
	return n
}

// Caller returns who sent an Authorization header, which may be empty, over a connection, which
// is nil without TLS. If there are tokens, it needs one, and its error has the code Unauthenticated.
// If not, it goes by the client's certificate; those who have none are all one caller.
func (g *Gate) Caller(authorization string, connection *tls.ConnectionState) (Caller, error) {
	known := g.known()
	if len(known) == 0 {
		return certificateHolder(connection), nil
	}
	if authorization == "" {
		return Caller{}, status.Error(codes.Unauthenticated, "this server needs a bearer token")
	}
	scheme, token, _ := strings.Cut(authorization, " ")
	if caller, found := known[hashed(tokenKind, strings.TrimSpace(token))]; found && strings.EqualFold(scheme, "Bearer") {
		return caller, nil
	}
	return Caller{}, status.Error(codes.Unauthenticated, "this server does not know the token")
}

// Heir returns the caller who now has the jobs that were stored under an owner. That is another
// owner only where a token has since been given a name.
func (g *Gate) Heir(owner string) Caller {
	if caller, found := g.known()[owner]; found {
		return caller
	}
	return Caller{Owner: owner}
}

func certificateHolder(connection *tls.ConnectionState) Caller {
	if connection == nil || len(connection.VerifiedChains) == 0 {
		return Caller{}
	}
	// Some authorities leave the subject empty and name the holder only in the alternative names.
	c := connection.VerifiedChains[0][0]
	return Caller{Owner: hashed(certificateKind, fmt.Sprintf("%x %q %q %q %q", c.RawSubject, c.DNSNames, c.EmailAddresses, c.URIs, c.IPAddresses))}
}
