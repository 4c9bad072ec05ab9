package cli

import (
	"context"
	"os"
	"os/signal"
	"runtime/pprof"
	"syscall"

	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/internal/server/budget"
)

// Main runs the process's own command line and returns its exit status.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	// The first signal lets the command clean up; a second ends the process at once.
	context.AfterFunc(ctx, stop)
	context.AfterFunc(ctx, infile.Interrupt)
	a := &app{stdout: os.Stdout, stderr: os.Stderr, process: new(process)}
	defer a.process.finish()
	return a.run(ctx, os.Args[1:])
}

// process holds the settings that reach beyond one run, which tests leave alone.
type process struct{ profile *os.File }

func (p *process) prepare(memory int64, cpuProfile string) (err error) {
	budget.PrepareHeap(memory)
	budget.PaceCollector()
	if cpuProfile == "" {
		return nil
	}
	if p.profile, err = os.Create(cpuProfile); err != nil {
		return err
	}
	return pprof.StartCPUProfile(p.profile)
}

func (p *process) finish() {
	if p.profile != nil {
		pprof.StopCPUProfile()
		_ = p.profile.Close()
	}
}
