package client

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
)

type settings struct {
	tls      *tls.Config
	token    string
	insecure bool
}

// Option is a setting of Dial.
type Option func(*settings) error

func (s *settings) needTLS() *tls.Config {
	if s.tls == nil {
		s.tls = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	return s.tls
}

// WithTLS makes Dial use TLS and trust the authorities in a PEM file, or with "" the system's.
func WithTLS(authoritiesFile string) Option {
	return func(s *settings) error {
		config := s.needTLS()
		if authoritiesFile == "" {
			return nil
		}
		data, err := os.ReadFile(authoritiesFile)
		if err != nil {
			return err
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(data) {
			return fmt.Errorf("%s holds no PEM certificate", authoritiesFile)
		}
		return nil
	}
}

// WithCertificate makes Dial use mutual TLS, with a certificate and its key from PEM files.
func WithCertificate(certificateFile, keyFile string) Option {
	return func(s *settings) error {
		pair, err := tls.LoadX509KeyPair(certificateFile, keyFile)
		if err != nil {
			return fmt.Errorf("loading the certificate %s with the key %s: %w", certificateFile, keyFile, err)
		}
		s.needTLS().Certificates = []tls.Certificate{pair}
		return nil
	}
}

// WithToken sends a bearer token with each call; "" sends none. Beyond loopback it needs TLS.
func WithToken(token string) Option {
	return func(s *settings) error {
		s.token = strings.TrimSpace(token)
		if strings.ContainsFunc(s.token, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return errors.New("a token is one word of printable ASCII")
		}
		return nil
	}
}

// WithInsecure lets a token go to another machine without TLS.
func WithInsecure() Option {
	return func(s *settings) error {
		s.insecure = true
		return nil
	}
}

var errTokenInTheClear = errors.New("without TLS, the token would cross the network in the clear")

func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	return err == nil && (host == "" || host == "localhost" || net.ParseIP(host).IsLoopback())
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// RequireTransportSecurity is false because Dial has checked it.
func (bearer) RequireTransportSecurity() bool { return false }
