package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"time"
)

// usage is what one run of a process cost, and what it printed.
type usage struct {
	seconds, cpuSeconds, peakMiB float64
	stdout                       []byte
}

// once runs a command. GNU time starts it, because a child of this process would
// inherit this process's peak memory.
func (b *bench) once(command ...string) (usage, error) {
	var stdout, stderr bytes.Buffer
	peakFile := b.temp("peak")
	cmd := exec.Command("/usr/bin/time", append([]string{"-f", "%M", "-o", peakFile}, command...)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return usage{}, fmt.Errorf("%v: %w\n%s", command, err, &stderr)
	}
	u := usage{seconds: time.Since(start).Seconds(), stdout: stdout.Bytes()}
	u.cpuSeconds = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	peak, err := os.ReadFile(peakFile)
	if err != nil {
		return u, err
	}
	_, err = fmt.Sscan(string(peak), &u.peakMiB)
	u.peakMiB /= 1024
	return u, err
}

// race runs the commands in turn, rounds times over, so that noise falls on all
// alike. It returns the quickest run of each, with the highest peak memory of any.
func (b *bench) race(rounds int, commands ...[]string) ([]usage, error) {
	if b.quick {
		rounds = 1
	}
	best := make([]usage, len(commands))
	for round := range rounds {
		for i, command := range commands {
			u, err := b.once(command...)
			if err != nil {
				return nil, err
			}
			peak := max(u.peakMiB, best[i].peakMiB)
			if round == 0 || u.seconds < best[i].seconds {
				best[i] = u
			}
			best[i].peakMiB = peak
		}
	}
	return best, nil
}
