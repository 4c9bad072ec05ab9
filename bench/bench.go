package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// bench is what a suite works with.
type bench struct {
	// quick asks for small inputs; write, for pictures in docs/img.
	quick, write bool
	// splinectl and splined are the programs, freshly built.
	splinectl, splined string

	root, dataDir string
	report        strings.Builder
}

func newBench(quick, write bool) (*bench, error) {
	dataDir := os.Getenv("SPLINED_TESTDATA")
	if dataDir == "" {
		return nil, errors.New("set SPLINED_TESTDATA to the folder of real data")
	}
	root, err := os.MkdirTemp("", "splined-bench-")
	if err != nil {
		return nil, err
	}
	if out, err := exec.Command("go", "build", "-o", root, "./cmd/...").CombinedOutput(); err != nil {
		return nil, errors.Join(fmt.Errorf("building from the repository's root: %s", out), os.RemoveAll(root))
	}
	return &bench{
		quick: quick, write: write, root: root, dataDir: dataDir,
		splinectl: filepath.Join(root, "splinectl"), splined: filepath.Join(root, "splined"),
	}, nil
}

// data returns the path of a real data file.
func (b *bench) data(name string) string { return filepath.Join(b.dataDir, name) }

// temp returns a path that is removed when the suite ends.
func (b *bench) temp(name string) string { return filepath.Join(b.root, "scratch", name) }

func (b *bench) runSuite(name string, s suite) error {
	if err := requirePeers(s.peers); err != nil {
		return err
	}
	if err := os.MkdirAll(b.temp(""), 0o700); err != nil {
		return err
	}
	defer os.RemoveAll(b.temp(""))
	b.report.Reset()
	fmt.Printf("\n## %s\n\n", name)
	if err := s.run(b); err != nil || !b.write {
		return err
	}
	return replaceSection(filepath.Join("docs", "benchmarks.md"), name, verdicts.ReplaceAllString(b.report.String(), ""))
}
