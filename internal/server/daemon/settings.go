package daemon

import (
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/spf13/pflag"

	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/internal/server/journal"
)

// settings are the server's own flags.
type settings struct {
	config                                server.Config
	listen, http                          string
	private                               bool
	certificate, key, clientCA, tokenFile string
	drainDelay, drainTimeout              time.Duration
}

func (p *process) addFlags(flags *pflag.FlagSet) {
	defaults := server.Defaults()
	p.memory = defaults.Memory
	flags.IntVar(&p.workers, "workers", defaults.Workers, "tiles fitted at once, by all jobs together")
	flags.Var((*budget.Bytes)(&p.memory), "memory", "memory budget of all jobs together")
	flags.TextVar(&p.logLevel, "log-level", slog.LevelInfo, "least `level` logged: debug, info, warn or error")
	flags.StringVar(&p.logFormat, "log-format", "text", "text or json")
	flags.StringVar(&p.metrics, "metrics", "", "`address` of Prometheus metrics at /metrics, and of health at /healthz (default off)")
	flags.StringVar(&p.pprof, "pprof", "", "`address` of Go profiles at /debug/pprof/ (default off)")
	flags.BoolVar(&p.insecure, "insecure", false, "listen beyond loopback even without TLS and authentication")
}

func (s *settings) addFlags(flags *pflag.FlagSet) {
	s.config = server.Defaults()
	c := &s.config
	flags.StringVar(&s.listen, "listen", "127.0.0.1:7447", "`address` of the gRPC API")
	flags.StringVar(&s.http, "http", "", "`address` of the viewer and the GeoTIFFs of kept surfaces (default off)")
	flags.BoolVar(&s.private, "stop-with-stdin", false, "stop when standard input is closed, as by the end of the program that started this one")
	flags.StringVar(&c.DataDir, "data-dir", "", "`folder` in which jobs outlive a connection and a restart")
	flags.DurationVar(&c.JobTTL, "job-ttl", c.JobTTL, "how long a job stays after its last use")
	flags.DurationVar(&s.drainDelay, "drain-delay", 2*time.Second, "how long the listener stays open after SIGTERM, if health is being watched")
	flags.DurationVar(&s.drainTimeout, "drain-timeout", 25*time.Second, "how long calls may go on after SIGTERM")

	flags.Int64Var(&c.MaxPoints, "max-points", c.MaxPoints, "most points of a job")
	flags.Int64Var(&c.MaxRasterCells, "max-raster-cells", c.MaxRasterCells, "most cells of a raster, sent or asked for")
	flags.Int64Var(&c.MaxMeshCells, "max-mesh-cells", c.MaxMeshCells, "most cells of a mesh")
	flags.Var((*budget.Bytes)(&c.MaxMessageSize), "max-message-size", "largest request message")
	flags.Var((*budget.Bytes)(&c.MaxDisk), "max-disk", "most disk that all jobs take together")
	flags.IntVar(&c.MaxJobs, "max-jobs", c.MaxJobs, "most jobs, and calls on surfaces, running at once")
	flags.IntVar(&c.MaxStoredJobs, "max-stored-jobs", c.MaxStoredJobs, "most jobs, running or not")
	flags.IntVar(&c.MaxConnections, "max-connections", c.MaxConnections, "most connections to the gRPC API")
	flags.DurationVar(&c.IdleTimeout, "idle-timeout", c.IdleTimeout, "how long a client may neither send nor read when it should")

	flags.StringVar(&s.certificate, "tls-cert", "", "PEM `file` of the server's certificate")
	flags.StringVar(&s.key, "tls-key", "", "PEM `file` of its key")
	flags.StringVar(&s.clientCA, "tls-client-ca", "", "PEM `file` of the authorities of which every client needs a certificate")
	flags.StringVar(&s.tokenFile, "token-file", "", "`file` of bearer tokens, one a line, each with any name and limits of its caller")
}

// load checks the settings and reads the files that they name.
func (s *settings) load(p *process) (c server.Config, err error) {
	c = s.config
	c.Workers, c.Memory, c.Log = p.workers, p.memory, p.log
	for flag, value := range map[string]int64{
		"max-points": c.MaxPoints, "max-raster-cells": c.MaxRasterCells, "max-mesh-cells": c.MaxMeshCells, "max-jobs": int64(c.MaxJobs),
		"max-stored-jobs": int64(c.MaxStoredJobs), "max-connections": int64(c.MaxConnections), "idle-timeout": int64(c.IdleTimeout), "job-ttl": int64(c.JobTTL),
	} {
		if value <= 0 {
			return c, usagef("--%s must be above zero", flag)
		}
	}
	switch {
	case c.MaxMessageSize > journal.MaxRecord:
		return c, usagef("--max-message-size may be at most %v", budget.Bytes(journal.MaxRecord))
	case (s.certificate == "") != (s.key == ""):
		return c, usagef("--tls-cert and --tls-key go together")
	case s.clientCA != "" && s.certificate == "":
		return c, usagef("--tls-client-ca needs --tls-cert and --tls-key")
	}
	c.Gate, err = auth.Load(auth.Sources{Tokens: os.Getenv("SPLINED_TOKEN"), TokenFile: s.tokenFile, Certificate: s.certificate, Key: s.key, ClientCA: s.clientCA})
	return c, err
}

// address returns where to serve the API, or the viewer.
func (s *settings) address(flag, text string, hasTokens, insecure bool) (*net.TCPAddr, error) {
	protected := s.certificate != "" && (hasTokens || s.clientCA != "")
	return resolve(flag, text, protected || insecure, "use TLS (--tls-cert, --tls-key) and authentication (--token-file or --tls-client-ca)")
}

// resolve returns the address of a flag, unless it would expose what is not protected. The
// check is of the very address that is then bound, whatever name the flag gave.
func resolve(flag, text string, mayExpose bool, remedy string) (*net.TCPAddr, error) {
	address, err := net.ResolveTCPAddr("tcp", text)
	if err != nil {
		return nil, usagef("--%s: %v", flag, err)
	}
	if !address.IP.IsLoopback() && !mayExpose {
		return nil, usagef("--%s %s is open to other machines: %s, or give --insecure", flag, text, remedy)
	}
	return address, nil
}
