package client

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
)

// Option is a setting of a Client.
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
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(data) {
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

// WithToken sends a bearer token with each call; "" sends none.
func WithToken(token string) Option {
	return func(s *settings) error {
		s.token = token
		return nil
	}
}
