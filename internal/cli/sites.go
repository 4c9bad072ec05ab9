package cli

import (
	"context"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/table/csvwrite"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/pkg/core/mesh"
)

func sitesCommand(a *app) *cobra.Command {
	var flags fitFlags
	var out csvOutput
	c := &cobra.Command{
		Use:   "sites MESH",
		Short: "Print the interpolation points of a Lagrange scheme on a mesh, as CSV",
		Long: `Print the interpolation points of a Lagrange scheme on a mesh, as CSV: x,y, or x,y,z for tetrahedra.
Give your function's values at them, in the same order, to 'splinectl fit --mesh MESH --values FILE'.`,
		Example: "  splinectl sites mesh.vtk > sites.csv",
		Args:    takes(0, 1, "one mesh file"),
		RunE: func(c *cobra.Command, args []string) error {
			if (len(args) == 1) == (flags.mesh != "") {
				return usagef("sites takes one mesh file")
			}
			if len(args) == 1 {
				flags.mesh = args[0]
			}
			return a.sites(c.Context(), &flags, &out)
		},
	}
	out.register(c)
	c.Flags().StringVar(&flags.mesh, "mesh", "", "the mesh `file`, in place of the argument")
	enumFlag(c, &flags.options.Scheme, "scheme", "%s (default: by the mesh's cells)", catalog.Schemes(catalog.Entry.ChoosesSites))
	return c
}

func (a *app) sites(ctx context.Context, flags *fitFlags, out *csvOutput) error {
	if err := out.check(flags.mesh); err != nil {
		return err
	}
	j, err := a.openJob(ctx, flags, flags.header(pb.Output_OUTPUT_SITES), nil)
	if err != nil {
		return err
	}
	defer j.close()
	options, names := j.header.Options, []string{"x", "y"}
	if options.Scheme == pb.Scheme_SCHEME_UNSPECIFIED {
		options.Scheme = pb.Scheme_SCHEME_LAGRANGE_QUAD
		if j.mesh.Shape == mesh.Tetrahedron {
			options.Scheme = pb.Scheme_SCHEME_LAGRANGE_TET
		}
	}
	if catalog.Of(options).Volume {
		names = append(names, "z")
	}
	return a.writeCSV(ctx, out, names, func(w *csvwrite.Writer) error {
		_, err := a.runJob(ctx, j, siteSink(func(p *pb.Points) error { return w.Write(ctx, p.GetX(), p.GetY(), p.GetZ()) }))
		return err
	})
}

// siteSink passes on interpolation points.
type siteSink func(*pb.Points) error

func (s siteSink) part(part *pb.TilePart) error { return s(part.GetSites()) }
func (siteSink) start(*pb.Plan) error           { return nil }
func (siteSink) shared([]byte) error            { return nil }
func (siteSink) finish(*pb.Summary) error       { return nil }
func (siteSink) abort()                         {}
