package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/resource/atomicfile"
)

// output is the -o flag.
type output struct {
	path string
	// extensions are those that it may have; with none, any will do.
	extensions []string
}

func (o *output) register(c *cobra.Command, usage string, extensions ...string) {
	c.Flags().StringVarP(&o.path, "output", "o", "", usage)
	o.extensions = extensions
}

func (o *output) extension() string { return strings.ToLower(filepath.Ext(o.path)) }

// require is check for an output that must be given.
func (o *output) require(inputs ...string) error {
	if o.path == "" {
		return usagef("an output is needed: -o FILE, ending in %s", listChoices(o.extensions))
	}
	return o.check(inputs...)
}

// check finds, before the long work, what would keep the file from being written.
func (o *output) check(inputs ...string) error {
	if o.path == "" {
		return nil
	}
	if existing, err := os.Stat(o.path); err == nil {
		for _, path := range inputs {
			read, err := os.Stat(path)
			if path == input.Stdin {
				read, err = os.Stdin.Stat()
			}
			if err == nil && os.SameFile(existing, read) {
				return usagef("the output %s would overwrite the input %s", o.path, path)
			}
		}
	}
	if len(o.extensions) > 0 && !slices.Contains(o.extensions, o.extension()) {
		return usagef("the output %s must end in %s", o.path, listChoices(o.extensions))
	}
	trial, err := atomicfile.Create(o.path)
	if err == nil {
		trial.Abort()
	}
	return err
}

// size returns the size of the finished file.
func (o *output) size() int64 {
	info, err := os.Stat(o.path)
	if err != nil {
		return 0
	}
	return info.Size()
}

// write makes the file appear, whole, if fill succeeds.
func (o *output) write(fill func(io.Writer) error) error {
	file, err := o.create()
	if err != nil {
		return err
	}
	defer file.abort()
	if err := fill(file); err != nil {
		return err
	}
	return file.commit()
}

// outputFile is an output being written. Its errors name the user's path, not the hidden file's.
type outputFile struct {
	path     string
	file     *atomicfile.File
	buffered *bufio.Writer
}

func (o *output) create() (*outputFile, error) {
	file, err := atomicfile.Create(o.path)
	if err != nil {
		return nil, err
	}
	return &outputFile{path: o.path, file: file, buffered: bufio.NewWriterSize(file, 64<<10)}, nil
}

func (f *outputFile) Write(data []byte) (int, error) {
	n, err := f.buffered.Write(data)
	return n, f.describe(err)
}

func (f *outputFile) commit() error {
	if err := f.buffered.Flush(); err != nil {
		return f.describe(err)
	}
	return f.file.Commit()
}

func (f *outputFile) abort() { f.file.Abort() }

func (f *outputFile) describe(err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", f.path, inner.Err)
	}
	return err
}
