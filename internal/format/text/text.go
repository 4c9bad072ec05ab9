// Package text reads points from tables of numbers, as people save them.
//
// Open works out from the first lines how the table is written (dialect.go), where it
// begins (outline.go, header.go) and which columns are wanted (columns.go). Read then
// parses blocks of lines side by side (rows.go). What is ambiguous is refused, with the cause.
package text

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/pipeline"
)

// Want says which columns to read.
type Want int

// The sets of columns. Those after z go to a batch's Extra, in the order given here.
const (
	// XYZ is x, y, z.
	XYZ Want = iota
	// XY is x, y. A batch's Z is nil.
	XY
	// XYZValue is x, y, z, value. Here z must be finite.
	XYZValue
	// XYZGradient is x, y, z, dzdx, dzdy.
	XYZGradient
	// XYZHessian is x, y, z, dzdx, dzdy, dxx, dxy, dyy.
	XYZHessian
	// Values is one column, which goes to a batch's Z. X and Y are nil.
	Values
)

// Options choose the columns to read, and how.
type Options struct {
	Want Want
	// Columns has a name or a number from 1 for each column that is wanted, or for the first
	// few of them. Those left out are found by the header's names or by their places.
	Columns []string
	// Workers is the number of blocks that are parsed at once; 0 means one a core.
	Workers int
}

// File is an open table. Missing heights and values are read as NaN.
type File struct {
	file    *textenc.File
	blocks  blockReader
	options Options
	// table is nil if the file has no rows.
	table *table
	// head is the rows of the first block, and headLine the number of the first of them.
	head     []byte
	headLine int
	notices  []string
	oddities oddities
}

var _ source.Points = (*File)(nil)

// Open opens a file, or standard input for "-", and works out its columns.
func Open(path string, options Options) (*File, error) {
	file, err := textenc.Open(path)
	if err != nil {
		return nil, err
	}
	f, err := newFile(file, options)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	return f, nil
}

func newFile(file *textenc.File, options Options) (*File, error) {
	f := &File{file: file, blocks: blockReader{in: file}, options: options}
	head, err := f.blocks.next(nil, maxLineBytes)
	if err := refuseOtherFormats(head); err != nil {
		return nil, err
	}
	if err != nil {
		return nil, err
	}
	o, err := outlineOf(head, options)
	if err != nil {
		return nil, err
	}
	if len(o.rows) == 0 {
		if more, err := f.blocks.next(nil, blockBytes); len(more) > 0 || err != nil {
			return nil, fmt.Errorf("no row of numbers in the first %d lines", countLines(head))
		}
		f.notices = []string{file.Name + " has no rows"}
		return f, nil
	}
	if f.table, err = newTable(o, options); err != nil {
		return nil, err
	}
	if l := o.doubtfulTitle; l.number > 0 {
		f.notices = append(f.notices, fmt.Sprintf("%s: line %d is skipped as a title: %.60q", file.Name, l.number, l.text))
	}
	if notice := f.table.notice(); notice != "" {
		f.notices = append(f.notices, file.Name+": "+notice)
	}
	if units := f.table.units; len(f.table.roles) > 2 && strings.Contains(strings.ToLower(units[2]), "ft") && units[2] != units[0] {
		f.notices = append(f.notices, file.Name+": its heights are marked as feet, which only a vertical system in --crs passes on")
	}
	start := f.table.firstRow(head)
	f.head, f.headLine = head[start:], countLines(head[:start])+1
	return f, nil
}

var gridHeader = regexp.MustCompile(`(?i)^\s*n(cols|rows)\s+\d`)

func refuseOtherFormats(head []byte) error {
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return errors.New("this is a zip archive or a spreadsheet; unpack it, or save the sheet as CSV")
	case gridHeader.Match(head[:min(len(head), 100)]):
		return errors.New("this is an ASCII grid, not a table of points; give it the extension .asc")
	case bytes.IndexByte(head[:min(len(head), 4096)], 0) < 0:
		return nil
	case bytes.HasPrefix(head, []byte("LASF")):
		return errors.New("this is LAS or LAZ, which is read from a file, not from a pipe")
	}
	return errors.New("this is not text: it holds zero bytes")
}

// Info says how the table is written and which columns are read.
func (f *File) Info() source.Info {
	if f.table == nil {
		return source.Info{Format: "text"}
	}
	return source.Info{Format: f.table.describe(), Count: -1}
}

// Notices returns what the user should be told: a choice among columns and, after Read, the lines that were left out.
func (f *File) Notices() []string { return slices.Concat(f.notices, f.oddities.notices(f.file.Name)) }

// Geographic reports whether the header calls x and y longitude and latitude.
func (f *File) Geographic() bool { return f.table != nil && f.table.geographic }

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }

// Read passes on the rows in the file's order. No batch is empty.
func (f *File) Read(ctx context.Context, yield func(*source.Batch) error) error {
	if f.table == nil {
		return nil
	}
	line := f.headLine
	var batch source.Batch
	return pipeline.Run(ctx, f.options.Workers, pipeline.Stages[block]{
		Load:   f.load,
		Decode: f.table.parse,
		Deliver: func(b *block) error {
			f.oddities.add(&b.oddities, line)
			line += b.lines
			if b.err != nil {
				return fmt.Errorf("%s: line %d: %w", f.file.Name, line, b.err)
			}
			if len(b.columns[0]) == 0 {
				return nil
			}
			switch c := b.columns[:len(f.table.roles)]; len(c) {
			case 1:
				batch = source.Batch{Z: c[0]}
			case 2:
				batch = source.Batch{X: c[0], Y: c[1]}
			default:
				batch = source.Batch{X: c[0], Y: c[1], Z: c[2], Extra: c[3:]}
			}
			batch.Done = b.done
			return yield(&batch)
		},
	})
}

// load leaves an error in the block, so that it is reported with its line.
func (f *File) load(b *block) (bool, error) {
	if f.head != nil {
		b.text, f.head = f.head, nil
	} else {
		b.text, b.err = f.blocks.next(b.text, blockBytes)
	}
	b.done, b.unfinished = f.file.Done(), f.blocks.unfinished
	return len(b.text) > 0 || b.err != nil, nil
}

// ReadValues returns one column of a file, with NaN for missing values. Want is not used.
func ReadValues(ctx context.Context, path string, options Options) ([]float64, error) {
	options.Want = Values
	f, err := Open(path, options)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var values []float64
	err = f.Read(ctx, func(b *source.Batch) error {
		values = append(values, b.Z...)
		return nil
	})
	return values, err
}
