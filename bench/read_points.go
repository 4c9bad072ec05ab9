package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"github.com/splined/splined/internal/format/las"
	"github.com/splined/splined/internal/format/text"
	"github.com/splined/splined/internal/protocol/source"
)

func init() {
	suites["read-points"] = suite{peers: []string{"laz-perf"}, run: func(b *bench) error {
		if err := pointsLAZ(b); err != nil {
			return err
		}
		return pointsText(b)
	}}
}

// pointsReading is the quickest reading of a file, with what shows that it was right.
type pointsReading struct {
	seconds, heightSum float64
	count              int
}

func (r pointsReading) rate() string { return number(float64(r.count) / r.seconds / 1e6) }

func pointsRounds(b *bench) int {
	if b.quick {
		return 1
	}
	return 5
}

// pointsTime reads a file on so many cores, from opening it to its last point.
func pointsTime(b *bench, cores int, open func() (source.Points, error)) (pointsReading, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	best := pointsReading{seconds: math.Inf(1)}
	for range pointsRounds(b) {
		var r pointsReading
		start := time.Now()
		file, err := open()
		if err != nil {
			return best, err
		}
		err = file.Read(context.Background(), func(batch *source.Batch) error {
			sum := r.heightSum
			for _, z := range batch.Z {
				sum += z
			}
			r.heightSum, r.count = sum, r.count+len(batch.Z)
			return nil
		})
		if err := errors.Join(err, file.Close()); err != nil {
			return best, err
		}
		r.seconds = time.Since(start).Seconds()
		if r.seconds < best.seconds {
			best = r
		}
	}
	return best, nil
}

func pointsLAZ(b *bench) error {
	b.printf("Millions of points a second. laz-perf decodes every field; splined only coordinates, classes and flags.\n")
	b.table("File", "laz-perf, one core", "splined, one core", "Times as fast", "splined, two cores")
	for i, name := range []string{"ign_lidarhd_pf8.laz", "ign_lidarhd_0292_6833.laz", "autzen_trim.laz", "ign_lidarhd_pf8.las"} {
		path := b.data("points/" + name)
		open := func() (source.Points, error) { return las.Open(path, las.Options{}) }
		one, err1 := pointsTime(b, 1, open)
		two, err2 := pointsTime(b, 2, open)
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		if filepath.Ext(name) == ".las" {
			b.row("`"+name+"`", "", one.rate(), "", two.rate())
			continue
		}
		peer, err := pointsLAZPerf(b, path)
		if err != nil {
			return err
		}
		if peer.count != one.count || math.Abs(peer.heightSum/one.heightSum-1) > 1e-12 {
			return fmt.Errorf("%s: splined reads %+v, and laz-perf %+v", name, one, peer)
		}
		ratio := number(peer.seconds / one.seconds)
		if i == 0 {
			ratio = atLeast(peer.seconds/one.seconds, 2)
		}
		b.row("`"+name+"`", peer.rate(), one.rate(), ratio, two.rate())
	}
	return nil
}

func pointsLAZPerf(b *bench, path string) (r pointsReading, err error) {
	u, err := b.once("node", "bench/peers/laz_perf.js", path, strconv.Itoa(pointsRounds(b)))
	if err == nil {
		_, err = fmt.Sscan(string(u.stdout), &r.seconds, &r.count, &r.heightSum)
	}
	return r, err
}

// pointsStyle is a way of saving points as text.
type pointsStyle struct {
	name, row                     string
	decimalComma, zipped, special bool
}

func pointsText(b *bench) error {
	copies := 4
	if b.quick {
		copies = 1
	}
	b.printf("\nThe same tile, saved as text %d times over. Megabytes of text a second.\n", copies)
	b.table("Text", "One core", "Two cores")
	for _, style := range []pointsStyle{
		{name: "Commas, two decimals", row: "%.2f,%.2f,%.2f\n"},
		{name: "Aligned with spaces", row: "%12.3f %12.3f %9.3f\n"},
		{name: "Semicolons, decimal commas, CRLF", row: "%.2f;%.2f;%.2f\r\n", decimalComma: true},
		{name: "17 digits", row: "%#.17g\t%#.17g\t%#.17g\n"},
		{name: "Every cell in quotes", row: "\"%.2f\",\"%.2f\",\"%.2f\"\n", special: true},
		{name: "gzip", row: "%.2f,%.2f,%.2f\n", zipped: true, special: true},
	} {
		size, count, err := pointsSave(b, style, copies)
		if err != nil {
			return err
		}
		open := func() (source.Points, error) { return text.Open(b.temp("points.txt"), text.Options{}) }
		one, err1 := pointsTime(b, 1, open)
		two, err2 := pointsTime(b, 2, open)
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		if one.count != count || two.count != count || one.heightSum != two.heightSum {
			return fmt.Errorf("%s: %d points were saved, but %+v and %+v read", style.name, count, one, two)
		}
		megabytes := float64(size) / 1e6
		figure := atLeast(megabytes/two.seconds, 300)
		if style.special {
			figure = number(megabytes / two.seconds)
		}
		b.row(style.name, number(megabytes/one.seconds), figure)
	}
	return nil
}

// pointsSave writes points.txt, and returns the bytes of text and the points in it.
func pointsSave(b *bench, style pointsStyle, copies int) (size, count int, err error) {
	tile, err := las.Open(b.data("points/ign_lidarhd_pf8.las"), las.Options{})
	if err != nil {
		return 0, 0, err
	}
	defer tile.Close()
	var saved []byte
	err = tile.Read(context.Background(), func(batch *source.Batch) error {
		for i := range batch.X {
			saved = fmt.Appendf(saved, style.row, batch.X[i], batch.Y[i], batch.Z[i])
		}
		count += copies * len(batch.X)
		return nil
	})
	if style.decimalComma {
		saved = bytes.ReplaceAll(saved, []byte("."), []byte(","))
	}
	size = copies * len(saved)
	if style.zipped {
		var zipped bytes.Buffer
		w := gzip.NewWriter(&zipped)
		_, writeErr := w.Write(saved)
		err = errors.Join(err, writeErr, w.Close())
		saved = zipped.Bytes()
	}
	return size, count, errors.Join(err, os.WriteFile(b.temp("points.txt"), bytes.Repeat(saved, copies), 0o600))
}
