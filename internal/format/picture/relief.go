package picture

import (
	"math"

	"github.com/splined/splined/pkg/core/geom"
)

const (
	// The heights are stretched until nine slopes in ten are below this, so that
	// plains and mountains both show their shape.
	steepSlope = 0.75
	// skyPart is the share of the light on level ground that comes from the whole sky.
	skyPart = 0.34
)

// lamps are a main light in the north-west, and weaker ones for the slopes that run toward it.
var lamps = []struct{ azimuth, altitude, weight float64 }{{315, 38, 0.64}, {265, 42, 0.18}, {5, 42, 0.18}}

// illuminate returns the light on each cell, which is 1 on open level ground.
// Cells are stretched by metres.X and metres.Y into their true shape; up is -1 for depths.
func illuminate(heights *field, metres geom.Point3, up float64) *field {
	toMap := func(p geom.Point) geom.Point { return geom.Point{X: p.X * metres.X, Y: p.Y * metres.Y} }
	along, down := toMap(heights.ColumnStep), toMap(heights.RowStep)
	area := along.Cross(down)
	gradient := func(column, row int) geom.Point {
		z := heights.at(column, row)
		byColumn := difference(heights.at(column-1, row), z, heights.at(column+1, row))
		byRow := difference(heights.at(column, row-1), z, heights.at(column, row+1))
		return geom.Point{X: (byColumn*down.Y - byRow*along.Y) / area, Y: (byRow*along.X - byColumn*down.X) / area}
	}
	stretch := 0.0
	// Level water would hide how steep the rest is.
	if steep := heights.sampleOf(func(column, row int) float64 {
		if slope := gradient(column, row).Norm(); slope > 0 {
			return slope
		}
		return math.NaN()
	}).quantile(0.9); steep > 0 {
		stretch = up * steepSlope / steep
	}

	var directions []geom.Point3
	for _, lamp := range lamps {
		east, north := math.Sincos(lamp.azimuth * math.Pi / 180)
		run := 1 / math.Tan(lamp.altitude*math.Pi/180)
		directions = append(directions, geom.Point3{X: east * run, Y: north * run, Z: 1}.Scale(lamp.weight))
	}
	light := &field{heights.Grid, make([]float32, len(heights.values))}
	eachRow(heights.Rows, func(row int) {
		for column := range heights.Columns {
			g := gradient(column, row).Scale(stretch)
			normal := geom.Point3{X: -g.X, Y: -g.Y, Z: 1}
			var sun float64
			for _, direction := range directions {
				sun += max(0, normal.Dot(direction))
			}
			sky := openness(heights, column, row, stretch/along.Norm(), stretch/down.Norm())
			light.values[row*heights.Columns+column] = float32((1-skyPart)*sun/normal.Norm() + skyPart*sky)
		}
	})
	return light
}

// difference is central where both neighbours have data. It is NaN if z is.
func difference(before, z, after float64) float64 {
	switch {
	case !math.IsNaN(before + z + after):
		return (after - before) / 2
	case !math.IsNaN(before):
		return z - before
	case !math.IsNaN(after):
		return after - z
	}
	return 0 * z
}

// openness estimates how much sky a cell sees: under 1 in hollows, and over 1 on ridges.
// The factors turn a rise into a slope over one column and over one row.
func openness(heights *field, column, row int, perColumn, perRow float64) float64 {
	z := heights.at(column, row)
	var hollow float64
	for _, reach := range [...]int{2, 6, 18} {
		for _, bend := range [2]float64{
			(heights.at(column-reach, row) + heights.at(column+reach, row) - 2*z) * perColumn,
			(heights.at(column, row-reach) + heights.at(column, row+reach) - 2*z) * perRow,
		} {
			if !math.IsNaN(bend) {
				hollow += bend / float64(reach)
			}
		}
	}
	return 1 - 0.7*hollow/(1.6+math.Abs(hollow))
}
