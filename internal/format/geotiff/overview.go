package geotiff

import "github.com/splined/splined/pkg/core/geom"

// halved returns the cells of the next overview that a tile's window covers.
func halved(w geom.Window) geom.Window {
	return geom.Window{Column: w.Column / 2, Row: w.Row / 2, Columns: ceilDiv(w.Columns, 2), Rows: ceilDiv(w.Rows, 2)}
}

// shrink fills w with the mean of the data in each two by two cells of a tile, or with the first of them.
func shrink[T float](to, tile []T, width int, w geom.Window, pick bool) []T {
	for row := range w.Rows {
		upper, lower := tile[2*row*width:][:width], tile[(2*row+1)*width:][:width]
		line := to[row*w.Columns:][:w.Columns]
		for i := range line {
			a, b, c, d := upper[2*i], upper[2*i+1], lower[2*i], lower[2*i+1]
			mean := ((a + b) + (c + d)) / 4
			if pick || mean-mean != 0 {
				mean = meanOfData([4]T{a, b, c, d}, pick)
			}
			line[i] = mean
		}
	}
	return to[:w.Cells()]
}

func meanOfData[T float](cells [4]T, pick bool) T {
	var sum, count float64
	for _, v := range cells {
		if v == v && (!pick || count == 0) {
			sum += float64(v)
			count++
		}
	}
	return T(sum / count)
}
