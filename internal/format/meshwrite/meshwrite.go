// Package meshwrite writes surfaces as .glb, .obj, .ply and .vtu meshes, and volumes as .vtu.
package meshwrite

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/tessellate"
	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/resource/atomicfile"
	"github.com/splined/splined/pkg/core/bezier"
)

// Options are the choices in writing a mesh.
type Options struct {
	CRS *pb.Crs
	// Subdivisions is how many pieces each edge of a patch is cut into. With 0, it is
	// up to 8, for about a million cells.
	Subdivisions int
	// Local writes a surface in metres from its middle, as viewers that work in float32
	// need. A .glb is always local.
	Local bool
}

// Counts are the size of a mesh that was written.
type Counts struct{ Vertices, Cells int64 }

// encoder spools a mesh, since most formats start with its counts.
type encoder[V any] interface {
	tessellate.Sink[V]
	finish(out io.Writer, counts Counts) error
}

var surfaceFormats = map[string]func(*spools, frame) encoder[tessellate.Vertex]{
	".glb": newGLB, ".obj": newOBJ, ".ply": newPLY, ".vtu": newSurfaceVTU,
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Supports reports whether Surface knows the path's extension.
func Supports(path string) bool { return surfaceFormats[extension(path)] != nil }

// Surface writes the format that the path's extension names. It runs through the patches twice.
func Surface(ctx context.Context, path string, patches tessellate.Patches[bezier.Triangle], options Options) (Counts, error) {
	if !Supports(path) {
		return Counts{}, rasterio.WriteError(path, errors.New("a mesh must be .glb, .obj, .ply or .vtu"))
	}
	var surface *tessellate.Surface
	start := func(s *spools) (e encoder[tessellate.Vertex], err error) {
		if surface, err = tessellate.Survey(watched(ctx, patches)); err != nil {
			return nil, err
		}
		return surfaceFormats[extension(path)](s, newFrame(surface.Bounds, options.CRS, options.Local || extension(path) == ".glb")), nil
	}
	return write(path, start, func(sink tessellate.Sink[tessellate.Vertex]) error { return surface.Mesh(options.Subdivisions, sink) })
}

// Volume writes a .vtu of tetrahedra, with the field's value and gradient at each vertex.
func Volume(ctx context.Context, path string, patches tessellate.Patches[bezier.Tetrahedron], options Options) (Counts, error) {
	if extension(path) != ".vtu" {
		return Counts{}, rasterio.WriteError(path, errors.New("the mesh of a volume must be .vtu"))
	}
	start := func(s *spools) (encoder[tessellate.Node], error) {
		return newVolumeVTU(s, frame{crs: options.CRS}), nil
	}
	return write(path, start, func(sink tessellate.Sink[tessellate.Node]) error {
		return tessellate.Volume(watched(ctx, patches), options.Subdivisions, sink)
	})
}

// watched ends the stream when the context does.
func watched[P any](ctx context.Context, patches tessellate.Patches[P]) tessellate.Patches[P] {
	return func(yield func(*P) error) error {
		return patches(func(p *P) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return yield(p)
		})
	}
}

func write[V any](path string, start func(*spools) (encoder[V], error), mesh func(tessellate.Sink[V]) error) (Counts, error) {
	file, err := atomicfile.Create(path)
	if err != nil {
		return Counts{}, err
	}
	defer file.Abort()
	s := &spools{output: path}
	defer s.close()
	e, err := start(s)
	if err != nil {
		return Counts{}, err
	}
	c := &counter[V]{sink: e, path: path}
	if err := mesh(c); err != nil {
		return Counts{}, err
	}
	if err := e.finish(file.File, c.Counts); err != nil {
		return Counts{}, rasterio.WriteError(path, err)
	}
	return c.Counts, file.Commit()
}

type counter[V any] struct {
	Counts
	sink tessellate.Sink[V]
	path string
}

func (c *counter[V]) Vertex(v V) error {
	c.Vertices++
	return rasterio.WriteError(c.path, c.sink.Vertex(v))
}

func (c *counter[V]) Cell(vertices []uint32) error {
	c.Cells++
	return rasterio.WriteError(c.path, c.sink.Cell(vertices))
}
