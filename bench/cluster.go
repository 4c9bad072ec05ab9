package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/internal/server/cluster"
	"github.com/splined/splined/internal/testkit/spawn"
)

func init() { suites["cluster"] = suite{run: clusterSuite} }

// clusterCost is what one job cost a cluster that was started for it.
type clusterCost struct {
	// Processor seconds.
	client, front, nats, workers float64
	// Bytes to and from NATS.
	frontSent, frontGot, workersSent, workersGot float64
}

func (c clusterCost) cpuSeconds() float64 { return c.client + c.front + c.nats + c.workers }
func (c clusterCost) bytes() float64 {
	return c.frontSent + c.frontGot + c.workersSent + c.workersGot
}

func clusterSuite(b *bench) error {
	points := b.sized(10_000_000)
	input, err := mirroredLAS(b, points)
	if err = cmp.Or(err, spawn.BuildNATS(b.temp(""))); err != nil {
		return err
	}
	grid, fit, compress := []string{"grid", "-o", "dem.tif"}, []string{"fit", "-o", "fit.spl"}, []string{"compress", "--tolerance", "0.05", "-o", "small.spl"}
	const usual = cluster.DefaultPageSize
	b.printf("%d LiDAR points. Processor seconds, from the start of each process to its end. The workers share the cores. "+
		"The cluster's files equal those of one process, and `compress` has a tolerance of 0.05.\n", points)
	b.table("Job", "Workers", "One process", "`splinectl`", "Server", "NATS", "All workers", "Cluster over one process")
	alone := map[string]usage{}
	var traffic [][]string
	for _, run := range []struct {
		job      []string
		workers  int
		pageSize budget.Bytes
	}{{grid, 1, usual}, {grid, 3, usual}, {compress, 3, usual}, {fit, 3, usual}, {grid, 3, usual / 4}, {grid, 3, usual * 4}} {
		name, file := run.job[0], run.job[len(run.job)-1]
		command := func(output string) []string {
			return slices.Concat([]string{b.splinectl}, run.job[:len(run.job)-1], []string{output, input})
		}
		if _, done := alone[name]; !done {
			if alone[name], err = b.once(command(b.temp(file))...); err != nil {
				return err
			}
		}
		c, err := clusterRun(b, run.workers, run.pageSize, command(b.temp("cluster-"+file)))
		if err = cmp.Or(err, clusterCompare(b.temp(file), b.temp("cluster-"+file))); err != nil {
			return err
		}
		if run.pageSize == usual {
			b.row("`"+name+"`", fmt.Sprint(run.workers), number(alone[name].cpuSeconds), number(c.client), number(c.front), number(c.nats), number(c.workers),
				atMost(c.cpuSeconds()/alone[name].cpuSeconds, map[string]float64{"grid": 1.3, "compress": 1.5, "fit": 1.6}[name]))
		}
		row := []string{"`" + name + "`", fmt.Sprint(run.workers), run.pageSize.String()}
		for _, moved := range []float64{c.frontSent, c.workersGot, c.workersSent, c.frontGot, c.bytes()} {
			row = append(row, number(moved/float64(points)))
		}
		traffic = append(traffic, row)
	}
	b.printf("\nBytes moved for each point, as NATS counts them. A point is 24 bytes.\n")
	b.table("Job", "Workers", "Page size", "Server to NATS", "NATS to workers", "Workers to NATS", "NATS to server", "In all")
	for _, row := range traffic {
		b.row(row...)
	}
	return nil
}

func clusterCompare(alonePath, clusterPath string) error {
	want, err := os.ReadFile(alonePath)
	got, gotErr := os.ReadFile(clusterPath)
	if err = cmp.Or(err, gotErr); err == nil && !bytes.Equal(got, want) {
		return fmt.Errorf("%s differs from the file of one process", filepath.Base(clusterPath))
	}
	return err
}

func clusterRun(b *bench, workers int, pageSize budget.Bytes, command []string) (c clusterCost, err error) {
	defer os.RemoveAll(b.temp("store"))
	nats, address, err := spawn.NATS(b.temp("nats-server"), b.temp("store"), "-1", "-m", "-1")
	if err != nil {
		return c, err
	}
	stop := func(child *spawn.Child, seconds *float64) {
		state := child.Stop()
		*seconds += (state.UserTime() + state.SystemTime()).Seconds()
	}
	defer stop(nats, &c.nats)
	front, err := spawn.Start("msg=listening", b.splined, "--nats", address, "--listen", "127.0.0.1:0", "--nats-page-size", pageSize.String())
	if err != nil {
		return c, err
	}
	defer stop(front, &c.front)
	for range workers {
		worker, err := spawn.Start("msg=working", b.splined, "worker", "--nats", address, "--workers", fmt.Sprint(max(runtime.GOMAXPROCS(0)/workers, 1)))
		if err != nil {
			return c, err
		}
		defer stop(worker, &c.workers)
	}
	client, err := b.once(append(command, "--server", front.Find(`msg=listening address=(\S+)`)[0])...)
	if err != nil {
		return c, err
	}
	c.client = client.cpuSeconds
	err = c.readTraffic(nats.Find(`Starting http monitor on (\S+)`)[0])
	return c, err
}

func (c *clusterCost) readTraffic(monitor string) error {
	response, err := http.Get("http://" + monitor + "/connz")
	if err != nil {
		return err
	}
	defer response.Body.Close()
	var page struct {
		Connections []struct {
			Name string
			Sent float64 `json:"in_bytes"`
			Got  float64 `json:"out_bytes"`
		}
	}
	if err := json.NewDecoder(response.Body).Decode(&page); err != nil {
		return err
	}
	for _, connection := range page.Connections {
		if strings.HasPrefix(connection.Name, "splined worker") {
			c.workersSent, c.workersGot = c.workersSent+connection.Sent, c.workersGot+connection.Got
		} else {
			c.frontSent, c.frontGot = c.frontSent+connection.Sent, c.frontGot+connection.Got
		}
	}
	if c.frontSent == 0 || c.workersGot == 0 {
		return fmt.Errorf("NATS counted no traffic: %+v", page)
	}
	return nil
}
