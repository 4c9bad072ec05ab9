package cli_test

import (
	"context"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/cli"
	"github.com/splined/splined/internal/testkit"
)

var rewriteTutorial = flag.Bool("rewrite-tutorial", false, "run the tutorial on the whole demo, and put the output into its page")

// TestManualTutorialRuns runs the blocks of sh and console in order. The survey and the rasters are made small to be quick,
// so of the output that the page shows, only the labels can be compared.
func TestManualTutorialRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("runs some twenty commands")
	}
	path := testkit.Must(filepath.Abs("../../docs/tutorial.md"))
	lines := strings.Split(string(testkit.Must(os.ReadFile(path))), "\n")
	s, language, commands := newShell(t), "", 0
	var printed []string
	for i := 0; i < len(lines); i++ {
		line := strings.TrimPrefix(lines[i], "$ ")
		switch {
		case strings.HasPrefix(line, "```"):
			language = line[3:]
		case language != "sh" && language != "console":
		case strings.HasPrefix(line, "splinectl "):
			printed = strings.Split(s.tutorialStep(strings.TrimPrefix(line, "splinectl ")), "\n")
			commands++
		case strings.HasPrefix(line, "cat > "):
			end := i + slices.Index(lines[i:], "END")
			s.write(strings.Fields(line)[2], strings.Join(lines[i+1:end], "\n")+"\n")
			i = end
		default:
			at := slices.IndexFunc(printed, func(real string) bool { return label(real) == label(line) })
			if at < 0 {
				t.Fatalf("line %d shows %q, but the command printed\n%s", i+1, line, strings.Join(printed, "\n"))
			}
			lines[i] = printed[at]
		}
	}
	if commands == 0 {
		t.Fatal("the tutorial has no commands")
	}
	if *rewriteTutorial {
		must(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o666))
	}
}

// label returns the first column of a summary's line.
func label(line string) string { return strings.TrimSpace(line[:min(len(line), 12)]) }

// smaller cuts the tutorial's work to a few percent.
var smaller = strings.NewReplacer("demo --quiet", "demo --quiet --points 4000", "--cell 2 ", "--cell 16 ", "--cell 1 ", "--cell 8 ", "--cell 0.5 ", "--cell 4 ")

// tutorialStep returns all that a command prints.
func (s shell) tutorialStep(line string) string {
	s.Helper()
	if !*rewriteTutorial {
		line = smaller.Replace(line + " ")
	}
	_, noPROJ := exec.LookPath("cs2cs")
	switch {
	case strings.Contains(line, "--to-crs") && noPROJ != nil:
		s.Logf("without PROJ, not run: %s", line)
		return ""
	case strings.HasPrefix(line, "view "):
		ctx, stop := context.WithCancel(s.Context())
		defer stop()
		out := &stopWhenWritten{stop: stop}
		cli.Run(ctx, strings.Fields(line+" --no-open"), out, io.Discard)
		if !strings.Contains(out.text, "height.tif") {
			s.Fatalf("%s printed no address: %q", line, out.text)
		}
		return out.text
	}
	stdout, stderr := s.run(line)
	return stdout + stderr
}

// stopWhenWritten ends a command that would run until Ctrl-C.
type stopWhenWritten struct {
	text string
	stop func()
}

func (w *stopWhenWritten) Write(data []byte) (int, error) {
	w.text += string(data)
	w.stop()
	return len(data), nil
}
