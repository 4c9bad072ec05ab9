package main

import (
	"fmt"
	"path/filepath"
)

func init() { suites["python"] = suite{peers: []string{"scipy"}, run: pythonRace} }

func pythonRace(b *bench) error {
	run, err := b.once("env", "PYTHONPATH=clients/python/src", "PATH="+filepath.Dir(b.splined), python, "bench/peers/python_race.py", b.data(lidarTile), "0.5")
	if err != nil {
		return err
	}
	var grid, scattered [2]float64
	if _, err := fmt.Sscan(string(run.stdout), &grid[0], &grid[1], &scattered[0], &scattered[1]); err != nil {
		return err
	}
	b.printf("`CloughTocher2DInterpolator` is made from the LiDAR tile's arrays and then called. splined's time is the best of five, with its server running.\n")
	b.table("Called at", "SciPy, s", "splined, s", "splined is this many times as fast")
	b.row("A grid of 0.5 m", number(grid[0]), number(grid[1]), atLeast(grid[0]/grid[1], 20))
	b.row("68,000 scattered places", number(scattered[0]), number(scattered[1]), atLeast(scattered[0]/scattered[1], 20))
	return nil
}
