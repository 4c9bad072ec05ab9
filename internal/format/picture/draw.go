package picture

import (
	"image"
	"math"
	"runtime"
	"sync"

	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/pkg/core/geom"
)

// draw returns the map above its legend, and where its pixels lie.
func draw(f field, options Options) (*image.NRGBA, geom.Grid, error) {
	bounds := f.Bounds()
	// A map that spans many latitudes has no one scale, and is drawn with square degrees.
	oneScale := !options.CRS.GetGeographic() || bounds.Size().Y < 20
	ground, metres := crs.GroundOf(options.CRS), geom.Point3{X: 1, Y: 1}
	if oneScale {
		metres = ground.Metres(bounds.Min.Add(bounds.Max).Scale(0.5))
	}
	pixels := pixelsOf(f.Grid, metres)
	s := newStyle(&f, options)
	var light *field
	if s.relief {
		light = illuminate(&f, metres, ground.Up())
	}

	l := legend{style: &s, width: max(pixels.Columns, minSide), top: pixels.Rows}
	if options.CRS != nil && oneScale {
		l.metresPerPixel = pixels.ColumnStep.X * metres.X
	}
	picture := image.NewNRGBA(image.Rect(0, 0, l.width, l.top+l.height()))
	left := (l.width - pixels.Columns) / 2
	eachRow(pixels.Rows, func(y int) {
		for x := range pixels.Columns {
			column, row := f.Locate(pixels.Centre(x, y))
			v := f.at(int(math.Floor(column)), int(math.Floor(row)))
			if math.IsNaN(v) {
				continue
			}
			if !s.blocky {
				v = f.blend(column, row)
			}
			c := s.colour(v)
			if s.relief {
				c = c.lit(light.blend(column, row))
			}
			picture.SetNRGBA(left+x, y, c.opaque())
		}
	})
	if err := drawContours(picture, left, pixels, options.Contours); err != nil {
		return nil, pixels, err
	}
	pixels.ColumnOffset = -left
	return picture, pixels, l.draw(picture)
}

// pixelsOf returns the north-up grid around g whose cells are square on the ground.
func pixelsOf(g geom.Grid, metres geom.Point3) geom.Grid {
	onGround := func(p geom.Point) geom.Point { return geom.Point{X: p.X * metres.X, Y: p.Y * metres.Y} }
	bounds := g.Bounds()
	size := onGround(bounds.Size())
	pixel := min(onGround(g.ColumnStep).Norm(), onGround(g.RowStep).Norm())
	if side := math.Round(max(size.X, size.Y) / pixel); side < minSide {
		pixel /= math.Ceil(minSide / max(side, 1))
	} else if side > maxSide {
		pixel *= side / maxSide
	}
	count := func(length float64) int { return max(1, min(int(math.Round(length/pixel)), maxSide)) }
	columns, rows := count(size.X), count(size.Y)
	return geom.Grid{
		Columns: columns, Rows: rows, Origin: geom.Point{X: bounds.Min.X, Y: bounds.Max.Y},
		ColumnStep: geom.Point{X: bounds.Size().X / float64(columns)}, RowStep: geom.Point{Y: -bounds.Size().Y / float64(rows)},
	}
}

// eachRow shares the rows among the cores.
func eachRow(rows int, work func(row int)) {
	var group sync.WaitGroup
	workers := runtime.GOMAXPROCS(0)
	for worker := range workers {
		group.Go(func() {
			for row := worker; row < rows; row += workers {
				work(row)
			}
		})
	}
	group.Wait()
}
