// Package daemon is the splined command: its settings, its listeners and its shutdown.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server/budget"
)

// process is what every command of splined has. The flags behind it are persistent.
type process struct {
	workers int
	memory  int64
	// log is set before a command runs.
	log       *slog.Logger
	logLevel  slog.Level
	logFormat string

	metrics, pprof string
	insecure       bool
	// hangUps has each SIGHUP, which a command that has nothing to reload leaves there.
	hangUps chan os.Signal
}

// usageError is a mistake in the settings.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Main runs the command and returns its exit status: 0 done, 1 failed, 2 wrong usage.
func Main(args []string, stdout, stderr io.Writer) int {
	// The first signal starts the drain. A second one, no longer caught, ends the process.
	ctx, release := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer release()
	context.AfterFunc(ctx, release)
	return run(ctx, args, stdout, stderr)
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	p, s, started := new(process), new(settings), false
	p.hangUps = make(chan os.Signal, 1)
	signal.Notify(p.hangUps, syscall.SIGHUP)
	defer signal.Stop(p.hangUps)
	root := &cobra.Command{
		Use: "splined", Version: version.String(), Args: cobra.NoArgs, SilenceErrors: true, SilenceUsage: true,
		Short: "Fit spline surfaces to terrain for gRPC clients",
		Long: `splined fits spline surfaces to terrain for gRPC clients such as splinectl.

Every flag can also be set in the environment: --data-dir is SPLINED_DATA_DIR.
SPLINED_TOKEN gives a bearer token, which has no flag.`,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		PersistentPreRunE: func(c *cobra.Command, _ []string) error {
			if err := readEnvironment(c.Flags()); err != nil {
				return err
			}
			started = true
			return p.start(stderr)
		},
	}
	p.addFlags(root.PersistentFlags())
	s.addFlags(root.Flags())
	connect := addCluster(root, p)
	root.RunE = func(c *cobra.Command, _ []string) error { return serve(c.Context(), p, s, connect) }
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "splined:", err)
	if !started || errors.As(err, new(usageError)) {
		return 2
	}
	return 1
}

// readEnvironment sets each flag that the command line has not.
func readEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "SPLINED_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !flag.Changed && flag.Name != "help" && flag.Name != "version" {
			if failure := flag.Value.Set(value); failure != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", name, failure))
			}
			flag.Changed = true
		}
	})
	return err
}

func (p *process) start(stderr io.Writer) error {
	options := &slog.HandlerOptions{Level: p.logLevel, ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Value.Kind() == slog.KindAny && a.Value.Any() == nil {
			return slog.Attr{}
		}
		return a
	}}
	switch {
	case p.workers < 1:
		return usagef("--workers is %d, but must be at least 1", p.workers)
	case p.memory < 1<<20:
		return usagef("--memory must be at least 1MiB")
	case p.logFormat == "text":
		p.log = slog.New(slog.NewTextHandler(stderr, options))
	case p.logFormat == "json":
		p.log = slog.New(slog.NewJSONHandler(stderr, options))
	default:
		return usagef("--log-format is %q, but must be text or json", p.logFormat)
	}
	budget.PrepareServerHeap(p.memory)
	return nil
}
