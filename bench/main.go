// Command bench measures splined beside its peers and writes the figures into docs/.
//
//	go run ./bench [-write] [SUITE...]
package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
)

// A suite measures one subject. Its report replaces the text between
// <!-- bench:NAME --> and <!-- /bench --> in docs/benchmarks.md, or else is added at the end.
type suite struct {
	peers []string // keys of the table in peers.go
	run   func(b *bench) error
}

// suites is filled by the file of each suite.
var suites = map[string]suite{}

func main() {
	write := flag.Bool("write", false, "write the reports into docs/")
	quick := flag.Bool("quick", false, "small inputs and one run each, to try the suites out")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "usage: go run ./bench [flags] [SUITE...]\nsuites: %s\n", strings.Join(allSuites(), " "))
		flag.PrintDefaults()
	}
	flag.Parse()
	if err := runSuites(flag.Args(), *write, *quick); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func allSuites() []string { return slices.Sorted(maps.Keys(suites)) }

func runSuites(names []string, write, quick bool) error {
	if write && quick {
		return fmt.Errorf("the figures of a -quick run are not for the docs")
	}
	if len(names) == 0 {
		names = allSuites()
	}
	for _, name := range names {
		if _, ok := suites[name]; !ok {
			return fmt.Errorf("no suite %q; there are: %s", name, strings.Join(allSuites(), " "))
		}
	}
	b, err := newBench(quick, write)
	if err != nil {
		return err
	}
	defer os.RemoveAll(b.root)
	var failed []string
	for _, name := range names {
		if err := b.runSuite(name, suites[name]); err != nil {
			fmt.Fprintf(os.Stderr, "bench: %s: %v\n", name, err)
			failed = append(failed, name)
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("not measured: %s", strings.Join(failed, " "))
	}
	return nil
}
