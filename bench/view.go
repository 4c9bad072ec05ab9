package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"time"
)

// viewLarge times the requests of the viewer's page, which draws as soon as the first is answered.
func viewLarge(b *bench, path string) error {
	start := time.Now()
	viewer := exec.Command(b.splinectl, "view", path, "--no-open", "--memory", "256MiB")
	stdout, err := viewer.StdoutPipe()
	if err == nil {
		err = viewer.Start()
	}
	if err != nil {
		return err
	}
	defer func() { _, _ = viewer.Process.Kill(), viewer.Wait() }()
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		return err
	}
	address := strings.Fields(line)[1]
	var surface struct {
		Bounds [4]float64
		Cell   float64
	}
	text, err := download(address + "surface.json")
	if err == nil {
		err = json.Unmarshal(text, &surface)
	}
	whole := surface.Bounds[2] - surface.Bounds[0]
	window := func(x, y, side float64) {
		if err == nil {
			_, err = download(fmt.Sprintf("%sheights?side=259&step=%f&first=%f,%f", address, side/256, surface.Bounds[0]+x, surface.Bounds[1]+y))
		}
	}
	window(0, 0, whole)
	first := time.Since(start).Seconds()

	b.printf("\n`splinectl view` of that file. A window is 256 × 256 heights, as the page asks for them: the slowest of five at random places.\n")
	b.table("With `--memory 256MiB`", "Seconds")
	b.row("From the start of the program to the heights of the first picture", atMost(first, 2))
	random := rand.New(rand.NewPCG(1, 1))
	for _, parts := range []float64{2, 4, 8, 32, 128, 1024} {
		slowest := 0.0
		for range 5 {
			start, side := time.Now(), whole/parts
			window(side*math.Floor(parts*random.Float64()), side*math.Floor(parts*random.Float64()), side)
			slowest = max(slowest, time.Since(start).Seconds())
		}
		b.row(fmt.Sprintf("A window over 1/%g of the width", parts), atMost(slowest, 0.3))
	}
	if err != nil {
		return err
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", viewer.Process.Pid))
	if err != nil {
		return err
	}
	var peak float64
	_, after, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(after, &peak)
	b.printf("\nThe viewer's peak memory was %s MiB.\n", atMost(peak/1024, 1.15*256))
	return err
}

func download(address string) ([]byte, error) {
	response, err := http.Get(address)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", response.Status, body)
	}
	return body, err
}
