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
	tls, insecure                 bool
	authorities, certificate, key string
	tokenFile                     string
}

func (r *remoteFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&r.address, "server", "", "fit on the splined at `host:port`, not in this process")
	flags.BoolVar(&r.tls, "tls", false, "reach the server by TLS")
	flags.StringVar(&r.authorities, "tls-ca", "", "trust the authorities in this PEM `file`, not the system's; implies --tls")
	flags.StringVar(&r.certificate, "tls-cert", "", "the PEM `file` of this client's certificate, for mutual TLS")
	flags.StringVar(&r.key, "tls-key", "", "the PEM `file` of that certificate's key")
	flags.BoolVar(&r.insecure, "insecure", false, "send the token to another machine even without TLS")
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

// token returns the first token of a file like the server's, or else that of the environment.
func (r *remoteFlags) token() (string, error) {
	if r.tokenFile == "" {
		return strings.TrimSpace(os.Getenv(tokenVariable)), nil
	}
	data, err := textenc.ReadFile(r.tokenFile, 1<<20)
	if err != nil {
		return "", err
	}
	for line := range strings.Lines(string(data)) {
		if words := strings.Fields(line); len(words) > 0 && words[0][0] != '#' {
			return words[0], nil
		}
	}
	return "", fmt.Errorf("%s holds no token", r.tokenFile)
}

func (r *remoteFlags) options() ([]client.Option, error) {
	token, err := r.token()
	if err != nil {
		return nil, err
	}
	options := []client.Option{client.WithToken(token)}
	if r.insecure {
		options = append(options, client.WithInsecure())
	}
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

// connect returns a client of --server, or else of a server in this process, for a job on points or on a raster.
func (a *app) connect(points bool) (_ *client.Client, disconnect func(), err error) {
	if a.remote.address != "" {
		c, err := a.dial()
		return c, func() { _ = c.Close() }, err
	}
	config := server.Config{Workers: a.cores(), Memory: a.budget()}
	if a.memory == 0 && points {
		// A temporary file in the system's cache is nearly as quick, and the system can take that memory back.
		config.InputMemory = 12 << 20
	}
	conn, stop, err := server.InProcess(config)
	if err != nil {
		return nil, nil, err
	}
	return client.New(conn), stop, nil
}
