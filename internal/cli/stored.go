package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/surface"
	"github.com/splined/splined/internal/surface/spl"
)

// stored is an open .spl file.
type stored struct {
	*spl.File
	path    string
	header  *pb.FitHeader
	surface *surface.Surface
}

func coarsenFlag(c *cobra.Command, levels *int) {
	countFlag(c, levels, "coarsen", "for a compressed surface, leave out this many of the finest levels of detail", 0, 64)
}

func openSPL(path string) (*spl.File, error) {
	found, err := input.DetectOne(path)
	if err != nil {
		return nil, err
	}
	if found.Stream {
		return nil, fmt.Errorf("%s: a .spl is read from a file, not from a pipe", found.Name())
	}
	file, err := infile.Open(found.Path)
	if err != nil {
		return nil, err
	}
	f, err := spl.NewFile(file.Name, file, file.Size())
	if err != nil {
		_ = file.Close()
	}
	return f, err
}

// openStored opens a .spl file, which the caller must close.
func (a *app) openStored(path string, coarsen int) (*stored, error) {
	file, err := openSPL(path)
	if err != nil {
		return nil, err
	}
	path = infile.Name(path)
	s := &stored{File: file, path: path, header: file.Plan.Header}
	if scheme := s.header.Options.Scheme; coarsen > 0 && !catalog.Of(s.header.Options).Compressed {
		err = usagef("--coarsen is for compressed surfaces; %s is %s, which has one level of detail", path, wire.Name(scheme))
	} else {
		s.surface, err = file.Surface(coarsen, a.budget()/4)
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return s, nil
}

// openBeside opens points that are to be laid on a stored surface.
func (a *app) openBeside(ctx context.Context, s *stored, paths []string, flags inputFlags, want text.Want) (*input.Set, error) {
	flags.Duplicates, flags.Beside = s.header.Options.Duplicates, s.Plan
	set, err := a.openInput(ctx, paths, flags, want)
	if err != nil {
		return nil, err
	}
	if _, difference := crs.Complete(set.CRS, s.header.Crs); difference != "" {
		set.Close()
		return nil, fmt.Errorf("the coordinate systems differ (%s): %s is in %s, but %s is in %s; --to-crs reprojects points", difference, s.path, crs.Name(s.header.Crs), set.Name(), crs.Name(set.CRS))
	}
	return set, nil
}

// working gives the surface the means of this process.
func (a *app) working(s *stored) engine.Stored {
	return engine.Stored{
		Compact: &s.Compact, Surface: s.surface, Pool: a.pool(),
		TileMemory: s.TileMemory(), CacheMemory: a.budget() / 4, MaxRasterCells: engine.DefaultLimits.MaxRasterCells,
	}
}

// replay writes what a header asks of a stored surface into a sink, as a server does with one that it keeps.
func (a *app) replay(ctx context.Context, s *stored, header *pb.FitHeader, out sink) error {
	results, err := a.working(s).Replay(header)
	if err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	_, err = a.drain(ctx, "gridding", results, out)
	return err
}

// drain writes results that are made in this process into a sink, and returns their summary.
func (a *app) drain(ctx context.Context, doing string, results engine.Results, out sink) (*pb.Summary, error) {
	defer out.abort()
	plan, sum := results.Plan(), engine.Totals{}
	if err := out.start(plan); err != nil {
		return nil, err
	}
	err := results.Tiles(ctx, 0, func(part *pb.TilePart, totals engine.Totals) error {
		a.progress.show(doing, float64(part.Tile+1)/float64(plan.Tiles))
		sum.Add(totals)
		return out.part(part)
	})
	if err != nil {
		return nil, err
	}
	summary := results.Summary(sum)
	return summary, out.finish(summary)
}
