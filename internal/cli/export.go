package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/splined/splined/internal/derive/tessellate"
	"github.com/splined/splined/internal/format/meshwrite"
	"github.com/splined/splined/internal/format/table/jsonl"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/core/bezier"
	"github.com/splined/splined/pkg/core/geom"
)

// exportRun is a command line of export. A picture is a grid with its own default cell.
type exportRun struct {
	gridRun
	mesh meshwrite.Options
}

func exportCommand(a *app) *cobra.Command {
	var r exportRun
	c := &cobra.Command{
		Use:   "export surface.spl -o OUT",
		Short: "Write a surface as patches (.jsonl), a mesh (.glb .obj .ply .vtu) or a picture (.png)",
		Example: `  splinectl export surface.spl -o relief.png
  splinectl export surface.spl -o terrain.glb --subdivisions 2
  splinectl export surface.spl -o patches.jsonl --bounds 500000,6800000,500100,6800100`,
		Args: takes(1, 1, "one .spl file"),
		RunE: func(c *cobra.Command, args []string) error {
			if err := r.output.require(args...); err != nil {
				return err
			}
			if err := r.refuseUnused(c); err != nil {
				return err
			}
			summary, err := a.export(c.Context(), &r, args[0])
			if err != nil {
				return err
			}
			return a.summarise(summary)
		},
	}
	r.output.register(c, "the `file` to write, whose extension chooses the format", ".jsonl", ".glb", ".obj", ".ply", ".vtu", ".png")
	boundsFlag(c, &r.spec.Bounds, "only the patches that meet this window")
	countFlag(c, &r.mesh.Subdivisions, "subdivisions", "for a mesh, the pieces that each edge of a patch is cut into (default: up to 8, for about a million cells)", 1, tessellate.MaxSubdivisions)
	c.Flags().BoolVar(&r.mesh.Local, "local", false, "write a mesh in metres from its middle, for viewers that work in float32; a .glb always is")
	r.registerRaster(c)
	a.jsonFlag(c)
	return c
}

func (r *exportRun) refuseUnused(c *cobra.Command) error {
	if r.output.extension() != ".png" {
		if err := refuseFlags(c, "is for a .png", "contours", "cell", "layer", "slice"); err != nil {
			return err
		}
	}
	if !meshwrite.Supports(r.output.path) {
		return refuseFlags(c, "is for meshes", "subdivisions", "local")
	}
	return nil
}

// exportSummary is the summary of export.
type exportSummary struct {
	written
	Patches int64 `json:"patches,omitempty"`
	// Vertices and Cells are those of a mesh.
	Vertices int64          `json:"vertices,omitempty"`
	Cells    int64          `json:"cells,omitempty"`
	Raster   *rasterSummary `json:"raster,omitempty"`
}

func (s *exportSummary) describe(t *table) {
	t.addCount("patches", s.Patches, "")
	t.addCount("mesh", s.Vertices, "vertices, "+grouped(s.Cells)+" cells")
	s.Raster.describe(t)
	s.written.describe(t)
}

func (a *app) export(ctx context.Context, r *exportRun, path string) (*exportSummary, error) {
	s, err := a.openStored(path, r.coarsen)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	summary, window := new(exportSummary), s.surface.Window.Intersect(wire.Rect(r.spec.Bounds))
	switch r.output.extension() {
	case ".png":
		err = a.exportPicture(ctx, r, s, summary)
	case ".jsonl":
		err = r.output.write(func(out io.Writer) (err error) {
			summary.Patches, err = jsonl.Write(ctx, out, s.surface, window, a.pool(), func(done float64) { a.progress.show("writing", done) })
			if err == nil && summary.Patches == 0 {
				return s.emptyWindow()
			}
			return err
		})
	default:
		err = a.exportMesh(ctx, r, s, window, summary)
	}
	summary.written = a.wrote(&r.output)
	return summary, err
}

func (s *stored) emptyWindow() error {
	return fmt.Errorf("%s has no patch in the window; its samples lie in %s", s.path, describeBounds(planBounds(s.Plan)))
}

// pictureSide is the default length of a picture's longer side, in pixels.
const pictureSide = 1400

func (a *app) exportPicture(ctx context.Context, r *exportRun, s *stored, summary *exportSummary) error {
	if r.spec.Cell == 0 {
		extent := wire.Rect(s.Plan.Bounds).Intersect(s.surface.Window)
		if r.spec.Bounds != nil {
			extent = wire.Rect(r.spec.Bounds)
		}
		if size := extent.Size(); size.X > 0 && size.Y > 0 {
			r.spec.Cell, r.spec.Bounds = max(size.X, size.Y)/pictureSide, wire.FromRect(extent)
		}
	}
	gridded, err := a.gridStored(ctx, &r.gridRun, s)
	if err == nil {
		summary.Raster = gridded.Raster
	}
	return err
}

func (a *app) exportMesh(ctx context.Context, r *exportRun, s *stored, window geom.Rect, summary *exportSummary) (err error) {
	// The writers run through the patches more than once.
	pass := func(triangle func(*bezier.Triangle) error, tetrahedron func(*bezier.Tetrahedron) error) error {
		summary.Patches = 0
		tiles := s.surface.Meeting(window)
		for done, i := range tiles {
			a.progress.show("meshing", float64(done)/float64(len(tiles)))
			t, err := s.surface.Tile(ctx, i)
			if err == nil {
				err = s.surface.TilePatches(i, t, window, counting(&summary.Patches, triangle), counting(&summary.Patches, tetrahedron))
			}
			if err != nil {
				return err
			}
		}
		if summary.Patches == 0 {
			return s.emptyWindow()
		}
		return nil
	}
	var counts meshwrite.Counts
	r.mesh.CRS = s.header.Crs
	switch {
	case !s.surface.Scheme.Volume:
		counts, err = meshwrite.Surface(ctx, r.output.path, func(yield func(*bezier.Triangle) error) error { return pass(yield, nil) }, r.mesh)
	case r.output.extension() != ".vtu" || r.mesh.Local:
		return usagef("%s is a volume: it exports to .jsonl, to .vtu without --local, or with --slice to .png", s.path)
	default:
		counts, err = meshwrite.Volume(ctx, r.output.path, func(yield func(*bezier.Tetrahedron) error) error { return pass(nil, yield) }, r.mesh)
	}
	summary.Vertices, summary.Cells = counts.Vertices, counts.Cells
	return err
}

func counting[P any](count *int64, yield func(P) error) func(P) error {
	if yield == nil {
		return nil
	}
	return func(patch P) error {
		*count++
		return yield(patch)
	}
}
