package cli

import (
	"context"
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/scheme/catalog"
)

// inputFlags choose what is read from the INPUT files.
type inputFlags struct{ input.Options }

func (f *inputFlags) register(c *cobra.Command) {
	addFlag(c, "classes", "list", "LAS classes to read, such as 2,6, or all (default: ground, key points, and water or its bed)", f.parseClasses, "all")
	enumFlag(c, &f.Returns, "returns", "LAS returns to read, of all classes but noise: %s (default: all returns)", valuesOf[pb.Returns]())
	addFlag(c, "nodata", "list", "heights that stand for no data, such as -9999, besides any that a file declares", func(list string) (err error) {
		f.NoData, err = parseList(list, parseNumber)
		return err
	})
	f.registerColumns(c, "text columns for x,y,z and any further values, by name or from 1, such as 3,2,4")
}

func (f *inputFlags) registerColumns(c *cobra.Command, usage string) {
	addFlag(c, "columns", "list", usage, func(list string) error {
		f.Columns = nil
		for column := range strings.SplitSeq(list, ",") {
			column = strings.TrimSpace(column)
			if n, err := strconv.Atoi(column); column == "" || err == nil && n < 1 {
				return errors.New("each column must be a name, or a number from 1")
			}
			f.Columns = append(f.Columns, column)
		}
		return nil
	})
}

func (f *inputFlags) registerCRS(c *cobra.Command) {
	add := func(system **pb.Crs, name, usage string) {
		addFlag(c, name, "code", usage, func(code string) (err error) {
			*system, err = crs.Parse(code)
			if f.CRS != nil && f.OverrideCRS != nil {
				return errors.New("--crs and --override-crs do not go together: choose one")
			}
			return err
		})
	}
	add(&f.CRS, "crs", "the coordinate system, as far as the input names none, such as EPSG:2154 or EPSG:2154+5720")
	add(&f.OverrideCRS, "override-crs", "the coordinate system, whatever the input says")
	add(&f.ToCRS, "to-crs", "move the points into this coordinate system, with PROJ's cs2cs")
}

func (f *inputFlags) parseClasses(list string) error {
	f.Classes, f.AllClasses = nil, strings.EqualFold(list, "all")
	if f.AllClasses {
		return nil
	}
	for field := range strings.SplitSeq(list, ",") {
		class, err := strconv.ParseUint(strings.TrimSpace(field), 10, 8)
		if err != nil {
			return errors.New(`it must be "all", or numbers from 0 to 255 such as 2,9`)
		}
		f.Classes = append(f.Classes, uint8(class))
	}
	return nil
}

// columnsFor returns the columns that a fit needs.
func columnsFor(options *pb.Options) text.Want {
	if catalog.Of(options).Volume {
		return text.XYZValue
	}
	return [...]text.Want{text.XYZ, text.XYZGradient, text.XYZHessian}[catalog.GivenOrder(options)]
}

// columnNames are the headers of each set of columns.
var columnNames = map[text.Want][]string{
	text.Values:      {"value"},
	text.XY:          {"x", "y"},
	text.XYZ:         {"x", "y", "z"},
	text.XYZValue:    {"x", "y", "z", "value"},
	text.XYZGradient: {"x", "y", "z", "dzdx", "dzdy"},
	text.XYZHessian:  {"x", "y", "z", "dzdx", "dzdy", "dzdxx", "dzdxy", "dzdyy"},
}

// openInput opens the files as one input, which the caller must close.
func (a *app) openInput(ctx context.Context, paths []string, flags inputFlags, want text.Want) (*input.Set, error) {
	if names := columnNames[want]; len(flags.Columns) > len(names) {
		return nil, usagef("--columns lists %d columns, but only %s are read", len(flags.Columns), strings.Join(names, ","))
	}
	if at := slices.Index(paths, input.Stdin); at >= 0 && slices.Contains(paths[at+1:], input.Stdin) {
		return nil, usagef("standard input can be read only once")
	}
	files, err := input.Detect(paths...)
	if err != nil {
		return nil, err
	}
	if len(flags.Columns) > 0 && !slices.ContainsFunc(files, input.File.IsText) {
		a.notice("--columns has no effect: no input is a text table")
	}
	if flags.Returns != pb.Returns_RETURNS_UNSPECIFIED && !slices.ContainsFunc(files, input.File.IsLAS) {
		a.notice("--returns has no effect: no input is LAS or LAZ")
	}
	if len(flags.Classes) > 0 && !slices.ContainsFunc(files, input.File.IsLAS) {
		a.notice("--classes has no effect: no input is LAS or LAZ")
	}
	if slices.Contains(paths, input.Stdin) && isTerminal(os.Stdin) {
		a.notice("reading standard input; end it with Ctrl-D")
	}
	if len(flags.NoData) > 0 && files[0].Kind() == input.Mesh {
		a.notice("--nodata has no effect on a TIN")
	}
	flags.Want, flags.Workers, flags.Memory, flags.Notice = want, a.cores(), a.spare(), a.notice
	set, err := input.Open(ctx, files, flags.Options)
	if err == nil && flags.ToCRS != nil && !a.reprojects {
		a.reprojects, a.origin = true, set.Origin()
	}
	return set, err
}

// distortion is the notice for what is measured in a system whose stretch is not undone, or "".
func distortion(system *pb.Crs) string {
	if !crs.Distorts(system) {
		return ""
	}
	return crs.Name(system) + " stretches the ground away from its centre, and lengths are measured on the map; for true ones, reproject the input to a local system"
}

func (a *app) noticeDistortion(system *pb.Crs) {
	if notice := distortion(system); notice != "" {
		a.notice(notice)
	}
}
