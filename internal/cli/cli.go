// Package cli is the commands of splinectl.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/pkg/client"
	"github.com/splined/splined/pkg/parallel"
)

// commands make the subcommands, in the order of the help. An error from a command's RunE
// ends with status 1, unless it is from usagef.
var commands = []func(*app) *cobra.Command{
	gridCommand, fitCommand, compressCommand, updateCommand, contourCommand, cutFillCommand, profileCommand, evalCommand, exportCommand, verifyCommand, pointsCommand, sitesCommand, infoCommand, demoCommand, viewCommand, jobsCommand,
}

// The exit statuses.
const (
	statusDone = iota
	statusFailed
	statusUsage
)

// app is one run of the program, with the flags that all commands share.
type app struct {
	stdout, stderr io.Writer
	root           *cobra.Command
	progress       *progress
	started        time.Time
	// process is nil unless the run has the process to itself.
	process *process
	// parsed is set once the command line has been accepted.
	parsed bool
	// reprojects is set if vector files are to be moved into the survey's system, and origin is the one that the survey came in.
	reprojects bool
	origin     *pb.Crs

	remote     remoteFlags
	workers    int
	memory     budget.Bytes
	json       bool
	quiet      bool
	cpuProfile string
}

// Run runs one command line and returns its exit status.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	return (&app{stdout: stdout, stderr: stderr}).run(ctx, args)
}

func (a *app) run(ctx context.Context, args []string) int {
	a.started, a.progress = time.Now(), &progress{out: a.stderr}
	a.root = a.rootCommand()
	a.root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	command, err := a.root.ExecuteContextC(ctx)
	a.progress.stop()
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return statusDone
	case ctx.Err() != nil:
		fmt.Fprintln(a.stderr, "splinectl: interrupted")
	case misused || !a.parsed:
		fmt.Fprintf(a.stderr, "splinectl: %s\nRun '%s --help' for usage.\n", a.worded(err.Error()), command.CommandPath())
		return statusUsage
	default:
		fmt.Fprintf(a.stderr, "splinectl: %s\n", a.worded(client.Describe(err)))
	}
	return statusFailed
}

func init() { cobra.EnableCommandSorting = false }

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:     "splinectl",
		Short:   "Fit, grid and compress terrain as smooth Bézier surfaces",
		Example: "  splinectl demo\n  splinectl grid survey.laz -o dem.tif --cell 0.5\n  splinectl compress dem.tif -o dem.spl --tolerance 0.05",
		Version: version.String(), SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(*cobra.Command, []string) error { return a.prepare() },
		RunE: func(c *cobra.Command, _ []string) error {
			c.SetOut(a.stderr)
			_ = c.Help()
			return usagef("a command is needed")
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetVersionTemplate("splinectl {{.Version}}\n")
	flags := root.PersistentFlags()
	a.remote.register(flags)
	flags.IntVar(&a.workers, "workers", 0, "the most tiles worked on at once (default: one a core)")
	flags.Var(&a.memory, "memory", "the memory to work in, such as 256MiB or 4GiB")
	flags.Lookup("memory").DefValue = budget.Bytes(engine.DefaultMemory).String()
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print no progress, notices or summary on stderr")
	flags.StringVar(&a.cpuProfile, "cpuprofile", "", "write a CPU profile to this file")
	flags.Lookup("cpuprofile").Hidden = true
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	arrangeHelp(root)
	return root
}

func (a *app) prepare() error {
	a.parsed = true
	switch {
	case a.workers < 0 || a.workers > math.MaxInt16:
		return usagef("--workers is %d, but must be from 1 to %d", a.workers, math.MaxInt16)
	case a.memory != 0 && a.memory < engine.MinMemory:
		return usagef("--memory is %d bytes, but must be at least 1MiB", a.memory)
	}
	a.progress.enabled = !a.quiet && isTerminal(a.stderr)
	if err := a.remote.check(); err != nil || a.process == nil {
		return err
	}
	return a.process.prepare(a.budget(), a.cpuProfile)
}

// budget is --memory, for work done in this process.
func (a *app) budget() int64 { return cmp.Or(int64(a.memory), engine.DefaultMemory) }

// spare is the part of the budget from which input, caches and buffers have their shares.
func (a *app) spare() int64 { return budget.Spare(a.budget()) }

// cores is --workers, for work done in this process.
func (a *app) cores() int { return cmp.Or(a.workers, runtime.GOMAXPROCS(0)) }

func (a *app) pool() *parallel.Pool { return parallel.NewPool(a.cores(), a.budget()/2) }

// notice tells the user something on stderr.
func (a *app) notice(message string) {
	if !a.quiet {
		a.progress.println("splinectl: " + a.worded(message))
	}
}

// worded makes a message fit for the terminal.
func (a *app) worded(message string) string { return printable(withFlags(a.root, message)) }

// usageError is a command line that cannot be right, whatever the files hold.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// takes checks the number of arguments. most is −1 for any number.
func takes(least, most int, what string) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) < least || most >= 0 && len(args) > most {
			return usagef("%s takes %s, but got %d arguments", c.Name(), what, len(args))
		}
		return nil
	}
}
