package main

import (
	"fmt"
	"slices"
	"strings"
)

func init() { suites["memory"] = suite{peers: []string{"gdal"}, run: memoryPeaks} }

func memoryPeaks(b *bench) error {
	side := 4000
	if b.quick {
		side = 1200
	}
	dem, err := mirroredDEM(b, side)
	if err != nil {
		return err
	}
	var strips []string
	for i := range 8 {
		strips = append(strips, b.temp(fmt.Sprint(i, ".tif")))
		if _, err := b.once("gdal_translate", "-q", "-co", "TILED=YES", "-srcwin", fmt.Sprint(i*side/8), "0", fmt.Sprint(side/8), fmt.Sprint(side), dem, strips[i]); err != nil {
			return err
		}
	}
	las, laz := b.data(lidarTile), b.data(strings.TrimSuffix(lidarTile, "las")+"laz")
	grid, compress := []string{"grid", "-o", b.temp("out.tif")}, []string{"compress", "-o", b.temp("out.spl"), "--tolerance", "0.05"}
	b.printf("The peak resident memory of `splinectl` in MiB, the program's own pages included. The DEM has %d × %[1]d samples, and the mosaic is its eight parts.\n", side)
	b.table("Job", "`--memory 64MiB`", "`--memory 128MiB`")
	for _, job := range []struct {
		name            string
		command, inputs []string
	}{
		{"`grid` of the LiDAR tile", grid, []string{las, "--cell", "0.5"}},
		{"`grid` of it as LAZ", grid, []string{laz, "--cell", "0.5"}},
		{"`fit` of it", []string{"fit", "-o", b.temp("out.spl")}, []string{las}},
		{"`compress` of it as LAZ", compress, []string{laz}},
		{"`compress` of the DEM", compress, []string{dem}},
		{"`grid` of the DEM, with `--scheme linear`", grid, []string{dem, "--scheme", "linear"}},
		{"`compress` of the mosaic", compress, strips},
	} {
		row := []string{job.name}
		for _, flag := range []float64{64, 128} {
			u, err := b.once(slices.Concat([]string{b.splinectl}, job.command, job.inputs, []string{"--memory", fmt.Sprint(flag, "MiB")})...)
			if err != nil {
				return err
			}
			row = append(row, atMost(u.peakMiB, 1.15*flag))
		}
		b.row(row...)
	}
	runs, err := b.race(3, slices.Concat([]string{b.splinectl}, grid, []string{las, "--cell", "0.5"}))
	if err != nil {
		return err
	}
	b.printf("\n`grid` of the LiDAR tile with no `--memory`: %s.\n", atMost(runs[0].peakMiB, 64))
	return nil
}
