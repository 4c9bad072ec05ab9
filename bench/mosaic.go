package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

func init() {
	suites["mosaic"] = suite{run: func(b *bench) error {
		files := 10_000
		if b.quick {
			files = 1000
		}
		b.printf("%d ASCII grids of 10 × 10 cells are gridded as one raster, under `ulimit -n 256` and with `--memory 128MiB`. ", files)
		b.printf("Two of them, 300 km apart, are then refused.\n")
		b.table("Tiles side by side", "Seconds", "Peak MiB")
		for _, across := range []int{100, files} {
			u, err := mosaicOf(b, files, across)
			if err != nil {
				return err
			}
			b.row(fmt.Sprint(across), number(u.seconds), atMost(u.peakMiB, 1.15*128))
		}
		if err := mosaicTile(b.temp("far.asc"), 30_000, 30_000); err != nil {
			return err
		}
		u, err := b.once("sh", "-c", `"$@" 2>&1 | grep "too far apart"`, "sh", b.splinectl, "grid", b.temp("tiles/0.asc"), b.temp("far.asc"), "-o", b.temp("mosaic.tif"))
		b.printf("\nSeconds to refuse: %s.\n", atMost(u.seconds, 1))
		return err
	}}
}

// mosaicTile writes a level tile whose height is its column.
func mosaicTile(path string, column, row int) error {
	header := fmt.Sprintf("ncols 10\nnrows 10\nxllcorner %d\nyllcorner %d\ncellsize 1\n", 10*column, 10*row)
	return os.WriteFile(path, []byte(header+strings.Repeat(fmt.Sprintln(column), 100)), 0o600)
}

func mosaicOf(b *bench, files, across int) (usage, error) {
	err := os.MkdirAll(b.temp("tiles"), 0o700)
	for i := 0; i < files && err == nil; i++ {
		err = mosaicTile(filepath.Join(b.temp("tiles"), fmt.Sprint(i, ".asc")), i%across, i/across)
	}
	if err != nil {
		return usage{}, err
	}
	u, err := b.once("sh", "-c", `ulimit -n 256 && exec "$1" grid "$2"/*.asc -o "$3" --memory 128MiB --json`, "sh", b.splinectl, b.temp("tiles"), b.temp("mosaic.tif"))
	if want := fmt.Sprintf(`"samples":%d,`, 100*files); err == nil && !strings.Contains(string(u.stdout), want) {
		err = fmt.Errorf("the summary lacks %s: %s", want, u.stdout)
	}
	return u, err
}
