package cli

import (
	"math"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/scheme/catalog"
)

// fitFlags are the flags of the commands that run a job.
type fitFlags struct {
	input        inputFlags
	options      pb.Options
	energy       pb.EnergyOptions
	mesh, values string
	lines        lineFlags
	tilePoints   int64
	// shaping names the flags that decide the surface.
	shaping []string
}

// register adds the flags that every job has and, for a choice of scheme, the schemes' own.
func (f *fitFlags) register(c *cobra.Command, schemes bool) {
	others := map[string]bool{}
	c.Flags().VisitAll(func(flag *pflag.Flag) { others[flag.Name] = true })
	f.input.register(c)
	enumFlag(c, &f.options.Duplicates, "duplicates", "what points with equal x,y become: %s (default mean)", valuesOf[pb.Duplicates]())
	positiveFlag(c, &f.options.MaxEdge, "max-edge", "leave out triangles with a longer edge (default: cover the convex hull)")
	enumFlag(c, &f.options.Gaps, "gaps", "what bridges the gaps between points: %s (default smooth, but triangles with linear, --gradients or --overshoot free)", valuesOf[pb.Gaps]())
	c.Flags().BoolVar(&f.options.Fill, "fill", false, "close the voids of a raster that its samples enclose")
	positiveFlag(c, &f.options.Extend, "extend", "carry the surface so far beyond the hull of points or the rim of a raster")
	if schemes {
		f.registerSchemes(c)
	}
	c.Flags().VisitAll(func(flag *pflag.Flag) {
		if !others[flag.Name] {
			f.shaping = append(f.shaping, flag.Name)
		}
	})
	f.input.registerCRS(c)
	countFlag(c, &f.tilePoints, "tile-points", "about how many samples a tile has; it never changes the surface", engine.MinTilePoints, engine.MaxTilePoints)
}

func (f *fitFlags) registerSchemes(c *cobra.Command) {
	o := &f.options
	enumFlag(c, &o.Scheme, "scheme", "%s (default clough-tocher)", catalog.Schemes(func(e catalog.Entry) bool { return !e.Compressed }))
	enumFlag(c, &o.Gradients, "gradients", "where derivatives come from: %s (default quadratic)", valuesOf[pb.Gradients]())
	enumFlag(c, &o.Overshoot, "overshoot", "leaving the range of the nearby data: %s; forbid needs powell-sabin (default limit)", valuesOf[pb.Overshoot]())
	smoothFlag(c, o)
	enumFlag(c, &o.Thin, "thin", "keep one point in each cell of the raster, or of --thin-cell: %s", valuesOf[pb.Thin]())
	positiveFlag(c, &o.ThinCell, "thin-cell", "the cell size for --thin (default: the raster's)")
	f.lines.register(c)
	enumFlag(c, &f.energy.Element, "energy-element", "whose bending energy is least: %s (default: the nearest to the scheme)",
		[]pb.Scheme{pb.Scheme_SCHEME_CLOUGH_TOCHER, pb.Scheme_SCHEME_CLOUGH_TOCHER_CLASSIC, pb.Scheme_SCHEME_POWELL_SABIN, pb.Scheme_SCHEME_QUINTIC})
	optionalFlag(c, &f.energy.Q, "energy-q", "De Marchi's q for energy-weighted, from 0 to 1 (default 0.5)")
	optionalFlag(c, &f.energy.Beta, "energy-beta", "De Marchi's β for energy-weighted (default 0)")
	optionalFlag(c, &f.energy.Gamma, "energy-gamma", "De Marchi's γ for energy-weighted (default 2)")
	countFlag(c, &f.energy.Sweeps, "sweeps", "for energy-global, a number of sweeps, which can be tiled (default: the true solve)", 0, math.MaxInt32)
	countFlag(c, &o.Parameters, "parameters", "for barnhill-gregory, the parameters a triangle: 9 or 12 (default 9)", 9, 12, "9", "12")
	enumFlag(c, &o.QuasiOperator, "quasi-operator", "for quasi: %s (default three-point)", valuesOf[pb.QuasiOperator]())
	addFlag(c, "mesh-size", "size", "for quasi and the lagrange schemes, the cell of a regular mesh: one number, or one an axis", func(text string) (err error) {
		o.MeshSize, err = parseList(text, parsePositive)
		return err
	})
	c.Flags().StringVar(&f.mesh, "mesh", "", "in place of --mesh-size, a mesh of your own: a .vtk, .obj or .ply `file`")
	c.Flags().StringVar(&f.values, "values", "", "in place of INPUT, a `file` of values at the points that 'splinectl sites' gives for --mesh")
}

// header returns what the flags say about a job.
func (f *fitFlags) header(output pb.Output) *pb.FitHeader {
	options := proto.CloneOf(&f.options)
	if proto.Size(&f.energy) > 0 {
		options.Energy = proto.CloneOf(&f.energy)
	}
	return &pb.FitHeader{Options: options, Output: output, TilePoints: f.tilePoints, Lines: f.lines.kinds()}
}

// files lists all that a job reads.
func (f *fitFlags) files(inputs []string) []string {
	return slices.Concat([]string{f.mesh, f.values}, f.lines.paths[:], inputs)
}
