package cli

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/pkg/client"
)

// tokenVariable holds the bearer token, which as a flag would show in the list of processes.
const tokenVariable = "SPLINED_TOKEN"

// remoteFlags say how to reach a running server.
type remoteFlags struct {
	address                       string
	tls                           bool
	authorities, certificate, key string
	tokenFile                     string
}

func (r *remoteFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&r.address, "server", "", "fit on the splined at `host:port`, not in this process")
	flags.BoolVar(&r.tls, "tls", false, "reach the server by TLS")
	flags.StringVar(&r.authorities, "tls-ca", "", "trust the authorities in this PEM `file`, not the system's; implies --tls")
	flags.StringVar(&r.certificate, "tls-cert", "", "the PEM `file` of this client's certificate, for mutual TLS")
	flags.StringVar(&r.key, "tls-key", "", "the PEM `file` of that certificate's key")
	flags.StringVar(&r.tokenFile, "token-file", "", "the `file` with the server's bearer token (default: $"+tokenVariable+")")
}

func (r *remoteFlags) check() error {
	switch {
	case (r.certificate == "") != (r.key == ""):
		return usagef("--tls-cert and --tls-key go together")
	case r.address == "" && *r != remoteFlags{}:
		return usagef("the TLS and token flags need --server")
	}
	return nil
}

func (r *remoteFlags) options() ([]client.Option, error) {
	token := os.Getenv(tokenVariable)
	if r.tokenFile != "" {
		data, err := textenc.ReadFile(r.tokenFile, 64<<10)
		if err != nil {
			return nil, err
		}
		if token = string(data); len(strings.Fields(token)) != 1 {
			return nil, fmt.Errorf("%s must hold one token and nothing else", r.tokenFile)
		}
	}
	options := []client.Option{client.WithToken(strings.TrimSpace(token))}
	if r.tls || r.authorities != "" {
		options = append(options, client.WithTLS(r.authorities))
	}
	if r.certificate != "" {
		options = append(options, client.WithCertificate(r.certificate, r.key))
	}
	return options, nil
}

// dial returns a client of --server, which the caller must close.
func (a *app) dial() (*client.Client, error) {
	if a.remote.address == "" {
		return nil, usagef("this command needs --server")
	}
	options, err := a.remote.options()
	if err != nil {
		return nil, err
	}
	return client.Dial(a.remote.address, options...)
}

// connect returns a client of --server, or else of a server in this process.
func (a *app) connect() (_ *client.Client, disconnect func(), err error) {
	if a.remote.address != "" {
		c, err := a.dial()
		return c, func() { _ = c.Close() }, err
	}
	conn, stop, err := server.InProcess(server.Config{Workers: a.cores(), Memory: a.budget()})
	if err != nil {
		return nil, nil, err
	}
	return client.New(conn), stop, nil
}
