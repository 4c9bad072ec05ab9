package cli

import (
	"context"
	"math"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/input"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/resource/infile"
	"github.com/splined/splined/internal/scheme/catalog"
	"github.com/splined/splined/internal/surface/spl"
	"github.com/splined/splined/pkg/core/geom"
)

func infoCommand(a *app) *cobra.Command {
	var flags inputFlags
	c := &cobra.Command{
		Use:     "info FILE",
		Short:   "Say what a file holds",
		Example: "  splinectl info survey.laz\n  splinectl info dem.spl --json",
		Args:    takes(1, 1, "one file"),
		RunE: func(c *cobra.Command, args []string) error {
			file, err := input.DetectOne(args[0])
			if err != nil {
				return err
			}
			var info report
			switch file.Kind() {
			case input.Surface:
				info, err = a.storedInfo(file)
			case input.Mesh:
				info, err = meshInfo(file)
			default:
				flags.AllClasses = len(flags.Classes) == 0
				info, err = a.samplesInfo(c.Context(), file, flags)
			}
			if err != nil {
				return err
			}
			return a.answer(info)
		},
	}
	a.jsonFlag(c)
	flags.register(c)
	c.Flags().Lookup("classes").Usage = "LAS classes to count, such as 2,9 (default all)"
	return c
}

// fileInfo is what info says of every file.
type fileInfo struct {
	File   string `json:"file"`
	Bytes  int64  `json:"bytes"`
	Kind   string `json:"kind"`
	Format string `json:"format"`
}

func newFileInfo(file input.File, format string) fileInfo {
	return fileInfo{File: infile.Name(file.Path), Bytes: file.Size, Kind: file.Kind().String(), Format: format}
}

func (i fileInfo) describe(t *table) {
	t.add("file", "%s, %s bytes", i.File, grouped(i.Bytes))
	t.add("holds", "%s: %s", i.Kind, i.Format)
}

// storedInfo comes from the directory of a .spl alone.
type storedInfo struct {
	fileInfo
	Version int `json:"version"`
	fitSummary
	Window *[4]float64    `json:"window,omitempty"`
	Raster *rasterSummary `json:"raster,omitempty"`
}

func (a *app) storedInfo(file input.File) (*storedInfo, error) {
	f, err := openSPL(file.Path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return newStoredInfo(file, f), nil
}

func newStoredInfo(file input.File, f *spl.File) *storedInfo {
	header := f.Plan.Header
	info := &storedInfo{fileInfo: newFileInfo(file, "splined"), Version: f.Version, fitSummary: newFitSummary(f.Plan, f.Summary)}
	if catalog.Of(header.Options).Volume {
		info.Kind = "volume"
	}
	if header.Window == nil {
		info.stored(f.Size)
	} else {
		info.Window = new(corners(wire.Rect(header.Window)))
	}
	if raster := header.RasterInput; raster != nil {
		info.Raster = newRasterSummary(wire.Grid(raster.Grid), raster.SampleType, pb.Layer_LAYER_UNSPECIFIED)
	}
	return info
}

func (i *storedInfo) describe(t *table) {
	file := i.fileInfo
	file.Format += " format " + grouped(i.Version) + ", in " + grouped(i.Tiles) + " tiles"
	file.describe(t)
	i.fitSummary.describe(t)
	i.Raster.describe(t)
	if i.Window != nil {
		t.add("window", "%s", describeBounds(*i.Window))
	}
	for _, warning := range i.Warnings {
		t.add("warning", "%s", warning)
	}
}

// samplesInfo is for points, rasters and meshes.
type samplesInfo struct {
	fileInfo
	CRS *crsSummary `json:"crs"`
	// Samples are the points, the cells with data, or the vertices. Skipped ones have no height.
	Samples int64 `json:"samples"`
	Skipped int64 `json:"skipped"`
	// Bounds and ZRange are nil if there are no samples.
	Bounds  *[4]float64    `json:"bounds"`
	ZRange  *[2]float64    `json:"z_range"`
	Classes map[int]int64  `json:"classes,omitempty"`
	Raster  *rasterSummary `json:"raster,omitempty"`
	Cells   int            `json:"cells,omitempty"`

	box    geom.Box
	census string
}

func (i *samplesInfo) add(p geom.Point3) {
	if math.IsNaN(p.Z) {
		i.Skipped++
	} else if i.Samples++; !i.box.Contains(p) {
		i.box = i.box.Union(geom.Box{Min: p, Max: p})
	}
}

func (i *samplesInfo) settle() {
	if i.Samples > 0 {
		i.Bounds, i.ZRange = new(corners(i.box.XY())), &[2]float64{i.box.Min.Z, i.box.Max.Z}
	}
}

func (a *app) samplesInfo(ctx context.Context, file input.File, flags inputFlags) (*samplesInfo, error) {
	set, err := a.openInput(ctx, []string{file.Path}, flags, flags.listedColumns())
	if err != nil {
		return nil, err
	}
	defer set.Close()
	info := &samplesInfo{fileInfo: newFileInfo(file, set.Formats[0]), CRS: newCRSSummary(set.CRS), Classes: map[int]int64{}, box: geom.Bounds3()}
	err = set.Points(ctx, func(b *source.Batch) error {
		a.progress.show("reading", set.Done())
		for i, z := range b.Z {
			info.add(geom.Point3{X: b.X[i], Y: b.Y[i], Z: z})
		}
		return nil
	})
	info.settle()
	if set.Kind == input.Raster {
		info.Raster = newRasterSummary(set.Grid, set.SampleType, pb.Layer_LAYER_UNSPECIFIED)
		info.Skipped = int64(set.Grid.Columns)*int64(set.Grid.Rows) - info.Samples
	}
	for class, count := range set.Census {
		if count > 0 {
			info.Classes[class] = count
		}
	}
	info.census = input.DescribeCensus(&set.Census)
	return info, err
}

func meshInfo(file input.File) (*samplesInfo, error) {
	cells, err := readMesh(file.Path)
	if err != nil {
		return nil, err
	}
	shape := [...]string{1: "triangles", 2: "quadrilaterals", 3: "tetrahedra"}[cells.Shape]
	info := &samplesInfo{fileInfo: newFileInfo(file, shape), Cells: cells.Len(), box: geom.Bounds3()}
	for _, vertex := range cells.Vertices {
		info.add(vertex)
	}
	info.settle()
	return info, nil
}

func (i *samplesInfo) describe(t *table) {
	i.fileInfo.describe(t)
	i.CRS.describe(t)
	i.Raster.describe(t)
	t.addCount("cells", int64(i.Cells), "")
	if i.Bounds == nil {
		t.add("samples", "0")
	} else {
		t.add("samples", "%s, in %s", grouped(i.Samples), describeBounds(*i.Bounds))
		t.add("z", "from %.8g to %s", i.ZRange[0], measure("%.8g", i.ZRange[1], t.units.Height))
	}
	t.addCount("no data", i.Skipped, "")
	if i.census != "" {
		t.add("classes", "%s", i.census)
	}
}
