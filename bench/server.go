package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"time"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit/servertest"
	"github.com/splined/splined/pkg/client"
)

func init() { suites["server"] = suite{run: benchServer} }

func benchServer(b *bench) error {
	b.table("On loopback", "Ingest, million points a second", "The main job, remote ÷ in-process", "1,000 points, median ms")
	for _, mode := range []struct {
		name  string
		flags []string
	}{{"`splined`", nil}, {"`splined --data-dir`", []string{"--data-dir", b.temp("data")}}} {
		if err := serverRow(b, mode.name, mode.flags); err != nil {
			return err
		}
	}
	return nil
}

func serverRow(b *bench, name string, flags []string) error {
	address, stop, err := serverStart(b, flags)
	if err != nil {
		return err
	}
	defer stop()
	c, err := client.Dial(address)
	if err != nil {
		return err
	}
	defer c.Close()
	latency, err := serverLatency(b, c)
	if err != nil {
		return err
	}
	job := []string{b.splinectl, "grid", b.data("points/ign_lidarhd_pf8.las"), "-o", b.temp("dem.tif"), "--cell", "0.5"}
	runs, err := b.race(11, job, append(slices.Clip(job), "--server", address))
	if err != nil {
		return err
	}
	rate, err := serverIngest(b, c)
	if err != nil {
		return err
	}
	b.row(name, atLeast(rate/1e6, 10), atMost(runs[1].seconds/runs[0].seconds, 1.25), atMost(latency.Seconds()*1000, 20))
	return nil
}

func serverStart(b *bench, flags []string) (address string, stop func(), err error) {
	command := exec.Command(b.splined, append(flags, "--listen", "127.0.0.1:0", "--log-format", "json")...)
	command.Env = servertest.Environment()
	log, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return "", nil, err
	}
	stop = func() { _ = command.Process.Signal(os.Interrupt); _ = command.Wait() }
	line, _ := bufio.NewReader(log).ReadBytes('\n')
	var first struct{ Address string }
	if json.Unmarshal(line, &first) != nil || first.Address == "" {
		stop()
		return "", nil, fmt.Errorf("splined says: %s", line)
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	return first.Address, stop, nil
}

// serverLatency is the median time of a whole job that returns patches, on an open connection.
func serverLatency(b *bench, c *client.Client) (time.Duration, error) {
	input, times := client.Chunks(servertest.Terrain(1000, 1, 1)...), make([]time.Duration, max(b.sized(201), 21))
	for i := range times {
		start := time.Now()
		if _, err := c.Fit(context.Background(), nil, input, client.Handler{}); err != nil {
			return 0, err
		}
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	return times[len(times)/2], nil
}

// serverIngest is the median of three rates, in points a second. The clock runs until the server
// has taken the last point, which it shows by refusing a bad chunk that follows; with a data
// directory, also until it has made them all durable.
func serverIngest(b *bench, c *client.Client) (float64, error) {
	const perChunk = 10000 // few enough that the client sends each as one piece
	chunks, rates := servertest.Terrain(100*perChunk, 100, 1), make([]float64, 3)
	count := b.sized(30_000_000) / perChunk
	for i := range rates {
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
		durable, start := make(chan struct{}), time.Now()
		_, err := c.Fit(ctx, nil, func(ctx context.Context, send func(*pb.Chunk) error) error {
			for n := range count {
				if err := send(chunks[n%len(chunks)]); err != nil {
					return err
				}
			}
			if jobs, err := c.Jobs(ctx); err != nil {
				return err
			} else if len(jobs) == 1 && jobs[0].StoredBytes > 0 {
				select {
				case <-durable:
				case <-ctx.Done():
				}
			}
			return send(new(pb.Chunk))
		}, client.Handler{Durable: func(pieces int64) {
			if pieces == int64(count) {
				close(durable)
			}
		}})
		took := time.Since(start)
		cancel()
		if client.Field(err) != "chunk" {
			return 0, errors.Join(errors.New("the upload did not end at its bad chunk"), err)
		}
		rates[i] = float64(count*perChunk) / took.Seconds()
	}
	slices.Sort(rates)
	return rates[1], nil
}
