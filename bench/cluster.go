package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/splined/splined/internal/cluster"
	"github.com/splined/splined/internal/cluster/spawn"
	"github.com/splined/splined/internal/server/quota"
)

func init() { suites["cluster"] = suite{page: "cluster.md", run: clusterSuite} }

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
	jobs := []struct {
		extension string
		arguments []string
	}{{".tif", []string{"grid"}}, {".spl", []string{"fit"}}, {".spl", []string{"compress", "--tolerance", "0.05"}}}
	perPoint := func(bytes float64) string { return number(bytes / float64(points)) }
	var traffic [][]string
	measure := func(job int, pageSize quota.Bytes) (clusterCost, error) {
		c, err := clusterRun(b, pageSize, slices.Concat(jobs[job].arguments, []string{input, "-o", b.temp("cluster" + jobs[job].extension)}))
		traffic = append(traffic, []string{
			"`" + jobs[job].arguments[0] + "`", pageSize.String(), perPoint(c.frontSent), perPoint(c.workersGot), perPoint(c.workersSent), perPoint(c.frontGot), perPoint(c.bytes()),
		})
		return c, err
	}

	b.printf("%d LiDAR points, and three workers of one task each. Processor seconds, from the start of each process to its end. "+
		"The cluster's files equal those of one process.\n", points)
	b.table("Job", "One process", "`splinectl`", "Server", "NATS", "Workers", "Cluster over one process")
	for i, job := range jobs {
		alone, err := b.once(slices.Concat([]string{b.splinectl}, job.arguments, []string{input, "-o", b.temp("alone" + job.extension)})...)
		if err != nil {
			return err
		}
		c, err := measure(i, cluster.DefaultPageSize)
		if err = cmp.Or(err, clusterCompare(b.temp("alone"+job.extension), b.temp("cluster"+job.extension))); err != nil {
			return err
		}
		b.row("`"+strings.Join(job.arguments, " ")+"`", number(alone.cpuSeconds), number(c.client), number(c.front), number(c.nats), number(c.workers),
			atMost(c.cpuSeconds()/alone.cpuSeconds, 1.5))
	}
	for _, pageSize := range []quota.Bytes{cluster.DefaultPageSize / 4, cluster.DefaultPageSize * 4} {
		if _, err := measure(0, pageSize); err != nil {
			return err
		}
	}
	b.printf("\nBytes moved for each point, as NATS counts them. A point is 24 bytes.\n")
	b.table("Job", "Page size", "Server to NATS", "NATS to workers", "Workers to NATS", "NATS to server", "In all")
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

func clusterRun(b *bench, pageSize quota.Bytes, arguments []string) (c clusterCost, err error) {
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
	for range 3 {
		worker, err := spawn.Start("msg=working", b.splined, "worker", "--nats", address, "--workers", "1")
		if err != nil {
			return c, err
		}
		defer stop(worker, &c.workers)
	}
	client, err := b.once(slices.Concat([]string{b.splinectl}, arguments, []string{"--server", front.Find(`msg=listening address=(\S+)`)[0]})...)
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
