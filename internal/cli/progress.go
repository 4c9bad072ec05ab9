package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// progress is one bar that shows each stage in turn. Any goroutine may use it.
type progress struct {
	out     io.Writer
	enabled bool

	stage atomic.Pointer[string]
	mu    sync.Mutex
	bars  *mpb.Progress
	bar   *mpb.Bar
}

const barSteps = 1000

// show sets the stage and the part of it that is done.
func (p *progress) show(stage string, done float64) {
	if !p.enabled {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stage.Store(new(stage))
	if p.bars == nil {
		p.bars = mpb.New(mpb.WithOutput(p.out), mpb.WithWidth(48))
		p.bar = p.bars.AddBar(barSteps,
			mpb.PrependDecorators(decor.Any(func(decor.Statistics) string { return fmt.Sprintf("%-10s", *p.stage.Load()) })),
			mpb.AppendDecorators(decor.Percentage(decor.WC{W: 5}), decor.Elapsed(decor.ET_STYLE_GO, decor.WC{W: 8})))
	}
	// A full bar would be finished for good, and further stages may follow.
	p.bar.SetCurrent(min(int64(done*barSteps), barSteps-1))
}

// println writes a line, above the bar if there is one.
func (p *progress) println(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bars != nil {
		fmt.Fprintln(p.bars, line)
	} else {
		fmt.Fprintln(p.out, line)
	}
}

// stop takes the bar off the screen.
func (p *progress) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bars != nil {
		p.bar.Abort(true)
		p.bars.Wait()
		p.bars, p.bar = nil, nil
	}
}
