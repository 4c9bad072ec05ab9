package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func init() {
	suites["read-rasters"] = suite{peers: []string{"gdal"}, run: func(b *bench) error {
		side, vastSide := "4096", 32000
		if b.quick {
			side, vastSide = "1024", 4000
		}
		_, buildErr := b.once("go", "build", "-o", b.temp("rastertool"), "./bench/rastertool")
		_, demErr := b.once("gdal_translate", "-outsize", side, side, "-r", "cubic", b.data("dem/lidar6ft_oso_landslide.tif"), b.temp("dem.tif"))
		if err := errors.Join(buildErr, demErr); err != nil {
			return err
		}
		b.printf("The Oso landslide DEM, resampled to %s × %s cells, is copied to an uncompressed, tiled float32 GeoTIFF. ", side, side)
		b.printf("Times are of whole processes, in seconds. Both may use all cores; splined also writes overviews.\n")
		if err := rastersReading(b, side); err != nil {
			return err
		}
		if err := rastersWriting(b); err != nil {
			return err
		}
		return rastersMemory(b, vastSide)
	}}
}

func rastersTranslate(from, to, options string) []string {
	return slices.Concat([]string{"gdal_translate", "--config", "GDAL_NUM_THREADS", "ALL_CPUS"}, strings.Fields(options), []string{from, to})
}

// rastersRace copies a file with both programs, and checks that the copies agree.
func rastersRace(b *bench, from, codec, gdalOptions string) (gdal, ours usage, err error) {
	theirCopy, ourCopy := b.temp("gdal.tif"), b.temp("ours.tif")
	runs, err := b.race(3, rastersTranslate(from, theirCopy, gdalOptions), []string{b.temp("rastertool"), "copy", codec, from, ourCopy})
	if err != nil {
		return gdal, ours, err
	}
	var sums [2][]byte
	for i, path := range []string{theirCopy, ourCopy} {
		info, err := b.once("gdalinfo", "-checksum", path)
		if err != nil {
			return gdal, ours, err
		}
		sums[i] = regexp.MustCompile(`Checksum=\d+`).Find(info.stdout)
	}
	if sums[0] == nil || !bytes.Equal(sums[0], sums[1]) {
		return gdal, ours, fmt.Errorf("GDAL's copy of %s has %s, and ours %s", from, sums[0], sums[1])
	}
	return runs[0], runs[1], nil
}

func rastersReading(b *bench, side string) error {
	b.table("Input", "`gdal_translate`", "splined", "Times as fast", "GDAL's MiB", "splined's MiB")
	for _, input := range [][2]string{
		{"Uncompressed strips", ""},
		{"LZW strips", "-co COMPRESS=LZW"},
		{"Deflate tiles, predictor 3", "-co COMPRESS=DEFLATE -co PREDICTOR=3 -co TILED=YES"},
		{"zstd tiles, predictor 3", "-co COMPRESS=ZSTD -co PREDICTOR=3 -co TILED=YES"},
		{"int16, deflate strips, predictor 2", "-ot Int16 -co COMPRESS=DEFLATE -co PREDICTOR=2"},
		{"LERC tiles, within 0.01", "-co COMPRESS=LERC -co MAX_Z_ERROR=0.01 -co TILED=YES"},
		{"One LZW strip", "-co COMPRESS=LZW -co BLOCKYSIZE=" + side},
		{"One deflate strip, predictor 3", "-co COMPRESS=DEFLATE -co PREDICTOR=3 -co BLOCKYSIZE=" + side},
	} {
		if _, err := b.once(rastersTranslate(b.temp("dem.tif"), b.temp("input.tif"), input[1])...); err != nil {
			return err
		}
		gdal, ours, err := rastersRace(b, b.temp("input.tif"), "none", "-ot Float32 -co TILED=YES")
		if err != nil {
			return err
		}
		b.row(input[0], number(gdal.seconds), number(ours.seconds), atLeast(gdal.seconds/ours.seconds, 1), number(gdal.peakMiB), number(ours.peakMiB))
	}
	return nil
}

func rastersWriting(b *bench) error {
	b.printf("\nThe same DEM is written as a cloud-optimised GeoTIFF, by GDAL at its quickest level.\n")
	b.table("Codec", "`gdal_translate -of COG`", "splined", "Times as fast", "GDAL's MB", "splined's MB")
	for _, codec := range []string{"deflate", "zstd"} {
		gdal, ours, err := rastersRace(b, b.temp("dem.tif"), codec, "-of COG -co LEVEL=1 -co PREDICTOR=YES -co RESAMPLING=AVERAGE -co COMPRESS="+codec)
		if err != nil {
			return err
		}
		row := []string{codec, number(gdal.seconds), number(ours.seconds), number(gdal.seconds / ours.seconds)}
		for _, name := range []string{"gdal.tif", "ours.tif"} {
			info, err := os.Stat(b.temp(name))
			if err != nil {
				return err
			}
			row = append(row, number(float64(info.Size())/1e6))
		}
		b.row(row...)
	}
	return nil
}

func rastersMemory(b *bench, side int) error {
	u, err := b.once(b.temp("rastertool"), "fill", "deflate", strconv.Itoa(side), b.temp("vast.tif"))
	if err != nil {
		return err
	}
	last, err := b.once("gdallocationinfo", "-valonly", b.temp("vast.tif"), strconv.Itoa(side-1), strconv.Itoa(side-1))
	if err != nil {
		return err
	}
	if got := strings.TrimSpace(string(last.stdout)); got != strconv.Itoa(2*(side-1)) {
		return fmt.Errorf("the last cell of the plane is %s", got)
	}
	b.printf("\nPeak MiB to write a plane of %d × %d cells: %s.\n", side, side, atMost(u.peakMiB, 512))
	return nil
}
