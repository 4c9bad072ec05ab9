package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/splined/splined/internal/format/geotiff"
	"github.com/splined/splined/internal/scheme/compress/dense"
	"github.com/splined/splined/pkg/core/geom"
)

func init() {
	suites["compress-size"] = suite{run: compressSizes}
	suites["compress-points"] = suite{run: compressPoints}
	suites["compress-speed"] = suite{peers: []string{"gdal"}, run: compressSpeed}
}

// compressPeerFile has the bytes of other codecs' files, beside the folder of real data.
const compressPeerFile = "../reference/peer-sizes.tsv"

// compressed is what a file came to. Verify has checked the bound at every sample of the
// decoded file, and every join, or there would be no result.
type compressed struct {
	Samples, Bytes, Exceptions float64
	Error                      struct{ Max, RMS float64 }
}

func (c compressed) bitsEach() float64 { return 8 * c.Bytes / c.Samples }

func (b *bench) compressAndVerify(input, tolerance string, flags ...string) (c compressed, err error) {
	output := b.temp("out.spl")
	run, err := b.once(slices.Concat([]string{b.splinectl, "compress", input, "-o", output, "--tolerance", tolerance, "--json"}, flags)...)
	if err != nil {
		return c, err
	}
	if err := json.Unmarshal(run.stdout, &c); err != nil {
		return c, err
	}
	info, err := os.Stat(output)
	if err != nil {
		return c, err
	}
	c.Bytes = float64(info.Size())
	_, err = b.once(b.splinectl, "verify", output, input)
	return c, err
}

func compressSizes(b *bench) error {
	text, err := os.ReadFile(b.data(compressPeerFile))
	if err != nil {
		return err
	}
	reader := csv.NewReader(strings.NewReader(string(text)))
	reader.Comma = '\t'
	rows, err := reader.ReadAll()
	if err != nil {
		return err
	}
	peers := []string{"LERC_ZSTD", "ZFP", "SZ3", "SPERR"}
	if len(rows) < 2 || !slices.Equal(rows[0], []string{"file", "tolerance", "samples", "lerc_zstd", "zfp", "sz3", "sperr"}) {
		return fmt.Errorf("%s has other columns than expected", compressPeerFile)
	}
	rows = rows[1:]
	if b.quick {
		rows = rows[len(rows)-1:]
	}
	var logs, counts [4]float64
	closest := math.Inf(1)
	b.table(append([]string{"DEM", "Tolerance", "Bytes", "Bits a sample", "RMS error"}, peers...)...)
	for _, row := range rows {
		c, err := b.compressAndVerify(b.data("dem/"+row[0]), row[1])
		if err != nil {
			return err
		}
		cells := []string{"`" + row[0] + "`", row[1], number(c.Bytes), number(c.bitsEach()), number(c.Error.RMS)}
		for k, field := range row[3:] {
			size, err := strconv.ParseFloat(field, 64)
			if err != nil {
				cells = append(cells, "–") // the peer has no holes
				continue
			}
			logs[k], counts[k], closest = logs[k]+math.Log(size/c.Bytes), counts[k]+1, min(closest, size/c.Bytes)
			cells = append(cells, number(size/c.Bytes)+"×")
		}
		b.row(cells...)
	}
	mean := func(k int) float64 { return math.Exp(logs[k] / counts[k]) }
	b.row("Geometric mean", "", "", "", "", atLeast(mean(0), 3), number(mean(1)), atLeast(mean(2), 1.25), number(mean(3)))
	b.printf("\nThe closest that any peer comes on any row: %s.\n", atLeast(closest, 1))
	return nil
}

func compressPoints(b *bench) error {
	b.table("Points", "Tolerance", "Count", "Bytes", "Bits a point", "RMS error", "Exceptions, %")
	for k, set := range [][]string{
		{"ign_lidarhd_pf8.laz", "0.05"}, {"ign_lidarhd_pf8.laz", "0.1"},
		{"ign_lidarhd_0292_6833.laz", "0.1"}, {"ign_lidarhd_0292_6833.laz", "0.25", "--max-edge", "10"},
		{"autzen_trim.laz", "0.3"}, {"isprs_samp11.txt", "0.25"},
		{"baja_bathymetry.csv", "50"}, {"contours_2m_slovenia_DERIVED.xyz", "0.25"},
	} {
		c, err := b.compressAndVerify(b.data("points/"+set[0]), set[1], set[2:]...)
		if err != nil {
			return err
		}
		bits, exceptions := number(c.bitsEach()), number(100*c.Exceptions/c.Samples)
		if k == 0 {
			bits, exceptions = atMost(c.bitsEach(), 0.8), atMost(100*c.Exceptions/c.Samples, 0.01)
		}
		name := strings.Join(append(set[:1:1], set[2:]...), " ")
		b.row("`"+name+"`", set[1], number(c.Samples), number(c.Bytes), bits, number(c.Error.RMS), exceptions)
		if b.quick {
			break
		}
	}
	return nil
}

func compressSpeed(b *bench) error {
	const tolerance = "0.05"
	side, largeSide := 4096, 10000
	if b.quick {
		side, largeSide = 1024, 2048
	}
	dem, err := mirroredDEM(b, side)
	if err != nil {
		return err
	}
	packed, lidar := b.temp("dem.spl"), b.data(lidarTile)
	pack := func(input string) []string {
		return []string{b.splinectl, "compress", input, "-o", packed, "--tolerance", tolerance}
	}
	restore := []string{b.splinectl, "grid", packed, "-o", b.temp("back.tif"), "--codec", "none"}
	lerc := []string{"gdal_translate", "-q", "-co", "TILED=YES", "-co", "COMPRESS=LERC_ZSTD", "-co", "MAX_Z_ERROR=" + tolerance, dem, b.temp("lerc.tif")}
	unpack := []string{"gdal_translate", "-q", "-co", "TILED=YES", b.temp("lerc.tif"), b.temp("unpacked.tif")}
	rasters, err := b.race(3, lerc, pack(dem), unpack, restore)
	if err != nil {
		return err
	}
	points, err := b.race(3, []string{b.splinectl, "grid", lidar, "-o", b.temp("lidar.tif"), "--cell", "0.5"}, pack(lidar))
	if err != nil {
		return err
	}

	large, err := mirroredDEM(b, largeSide)
	if err != nil {
		return err
	}
	bounds, err := compressWindow(large)
	if err != nil {
		return err
	}
	if _, err := b.once(pack(large)...); err != nil {
		return err
	}
	if err := os.Remove(large); err != nil {
		return err
	}
	whole, err := b.race(2, restore)
	if err != nil {
		return err
	}
	window, err := b.race(5, []string{b.splinectl, "grid", packed, "-o", b.temp("window.tif"), "--codec", "none", "--bounds", bounds})
	if err != nil {
		return err
	}

	start, err := b.race(5, []string{b.splinectl, "--version"})
	if err != nil {
		return err
	}

	b.table("Job", "Seconds", "Peak MiB", "Against", "Seconds", "Ratio")
	row := func(job string, ours usage, peer string, theirs usage, target float64) {
		b.row(job, number(ours.seconds), number(ours.peakMiB), peer, number(theirs.seconds), atMost(ours.seconds/theirs.seconds, target))
	}
	row(fmt.Sprintf("`compress` of %d × %[1]d samples", side), rasters[1], "`gdal_translate` to LERC_ZSTD", rasters[0], 0.5)
	row("`grid` of that to a plain GeoTIFF", rasters[3], "`gdal_translate` from LERC_ZSTD to the same", rasters[2], 1.5)
	row("`compress` of the LiDAR tile", points[1], "`grid --cell 0.5` of it", points[0], 2)
	row(fmt.Sprintf("A 256 × 256 window of %d × %[1]d samples", largeSide), window[0], "`grid` of them all", whole[0], 0.01)
	b.printf("\nOf the window's time, %s s is the start of the process, as `splinectl --version` shows.\n", number(start[0].seconds))
	return nil
}

// compressWindow returns --bounds for the worst place of a window: where four blocks meet.
func compressWindow(path string) (string, error) {
	raster, err := geotiff.Open(path)
	if err != nil {
		return "", err
	}
	defer raster.Close()
	grid := raster.Grid()
	layout := dense.NewLayout(grid.Columns, grid.Rows)
	across, down := layout.Blocks()
	block := layout.Block(down/2*across + across/2)
	x, y := float64(block.X), float64(block.Y)
	r := geom.Bounds(grid.At(x-128, y-128), grid.At(x+128, y+128))
	return fmt.Sprintf("%f,%f,%f,%f", r.Min.X, r.Min.Y, r.Max.X, r.Max.Y), nil
}
