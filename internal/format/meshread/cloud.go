package meshread

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/pkg/core/geom"
)

// Cloud is a PLY or OBJ file of bare vertices, which are streamed as points.
type Cloud struct {
	name string
	file *infile.Stream
	in   *input
}

var _ source.Points = (*Cloud)(nil)

// OpenCloud opens a file for which IsCloud holds.
func OpenCloud(path string) (*Cloud, error) {
	file, err := infile.OpenStream(path)
	if err != nil {
		return nil, err
	}
	in, err := begin(file, infile.Extension(path))
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", infile.Name(path), err)
	}
	return &Cloud{infile.Name(path), file, in}, nil
}

// IsCloud reports whether a file has vertices and no faces. It reads an OBJ up to its first face.
// What is wrong with a file is left for Read to say.
func IsCloud(path string) bool {
	c, err := OpenCloud(path)
	if err != nil {
		return false
	}
	defer c.Close()
	return holdsCloud(c.in)
}

func holdsCloud(in *input) bool {
	if in.format == ".ply" {
		elements, _ := readPLYHeader(in)
		has := func(names ...string) bool {
			return slices.ContainsFunc(elements, func(e plyElement) bool { return e.count > 0 && slices.Contains(names, e.name) })
		}
		return has("vertex") && !has("face", "tristrips")
	}
	vertices := false
	for in.format == ".obj" && in.nextLine() == nil {
		switch string(in.field()) {
		case "f", "F":
			return false
		case "v", "V":
			vertices = true
		}
	}
	return vertices
}

// Info names the format.
func (c *Cloud) Info() source.Info {
	return source.Info{Format: strings.ToUpper(c.in.format[1:]) + " with no faces", Count: -1}
}

// Close closes the file.
func (c *Cloud) Close() error { return c.file.Close() }

// Read passes on the vertices in the file's order.
func (c *Cloud) Read(ctx context.Context, yield func(*source.Batch) error) error {
	const batchPoints = 1 << 14
	var batch source.Batch
	var stopped error
	flush := func() error {
		stopped = ctx.Err()
		if stopped == nil && len(batch.X) > 0 {
			batch.Done = min(float64(c.in.counted.source.count)/float64(max(c.file.Size, 1)), 1)
			stopped = yield(&batch)
		}
		batch.X, batch.Y, batch.Z = batch.X[:0], batch.Y[:0], batch.Z[:0]
		return stopped
	}
	err := readers[c.in.format](c.in, &builder{drain: func(p geom.Point3) error {
		batch.X, batch.Y, batch.Z = append(batch.X, p.X), append(batch.Y, p.Y), append(batch.Z, p.Z)
		if len(batch.X) < batchPoints {
			return nil
		}
		return flush()
	}})
	switch {
	case stopped != nil:
		return stopped
	case err != nil:
		return fmt.Errorf("%s: %s: %w", c.name, c.in.place(), err)
	}
	return flush()
}
