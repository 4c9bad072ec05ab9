// Package auth tells who is calling: the holder of a bearer token, or of a client certificate.
package auth

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"fmt"
	"os"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// Tokens is a set of bearer tokens. It holds only their hashes, so it cannot leak one, and the
// time that a look-up takes says nothing about them.
type Tokens map[string]bool

func owner(kind string, identity []byte) string {
	hash := sha256.Sum256(append([]byte("splined "+kind+" "), identity...))
	return kind + ":" + hex.EncodeToString(hash[:])
}

// Add adds the tokens of a text: one a line, between blank lines and lines that start with #.
// Errors name the source, and never quote it.
func (t Tokens) Add(source, text string) error {
	found := false
	for i, line := range strings.Split(strings.TrimPrefix(text, "\uFEFF"), "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		if strings.ContainsFunc(line, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return fmt.Errorf("%s, line %d: a token is printable ASCII without spaces", source, i+1)
		}
		t[owner("token", []byte(line))], found = true, true
	}
	if !found {
		return fmt.Errorf("%s holds no token", source)
	}
	return nil
}

// Owner returns a name for the caller that stays the same from call to call. If there are tokens,
// it needs one. If not, it goes by the subject of a client certificate, or else is empty.
func (t Tokens) Owner(ctx context.Context) (string, error) {
	if len(t) == 0 {
		return certificateOwner(ctx), nil
	}
	values := metadata.ValueFromIncomingContext(ctx, "authorization")
	if len(values) != 1 {
		return "", status.Error(codes.Unauthenticated, "this server needs a bearer token")
	}
	scheme, token, _ := strings.Cut(values[0], " ")
	if name := owner("token", []byte(strings.TrimSpace(token))); t[name] && strings.EqualFold(scheme, "Bearer") {
		return name, nil
	}
	return "", status.Error(codes.Unauthenticated, "this server does not know the token")
}

func certificateOwner(ctx context.Context) string {
	caller, ok := peer.FromContext(ctx)
	if !ok {
		return ""
	}
	info, ok := caller.AuthInfo.(credentials.TLSInfo)
	if !ok || len(info.State.VerifiedChains) == 0 {
		return ""
	}
	// Some authorities leave the subject empty and name the holder only in the alternative names.
	c := info.State.VerifiedChains[0][0]
	return owner("certificate", fmt.Appendf(nil, "%x %q %q %q %q", c.RawSubject, c.DNSNames, c.EmailAddresses, c.URIs, c.IPAddresses))
}

// TLS loads a server's certificate and key. With authorities, every client needs a certificate from one of them.
func TLS(certificateFile, keyFile, authoritiesFile string) (*tls.Config, error) {
	pair, err := tls.LoadX509KeyPair(certificateFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("loading the certificate %s with the key %s: %w", certificateFile, keyFile, err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if authoritiesFile == "" {
		return config, nil
	}
	data, err := os.ReadFile(authoritiesFile)
	if err != nil {
		return nil, err
	}
	config.ClientAuth, config.ClientCAs = tls.RequireAndVerifyClientCert, x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(data) {
		return nil, fmt.Errorf("%s holds no PEM certificate", authoritiesFile)
	}
	return config, nil
}
