// Package servertest has what tests of the server share: real splined processes on loopback,
// jobs with known results, and certificates.
package servertest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/pkg/client"
)

// Build compiles splined and splinectl into a folder.
func Build(dir string) error {
	if out, err := exec.Command("go", "build", "-o", dir, "github.com/splined/splined/cmd/...").CombinedOutput(); err != nil {
		return fmt.Errorf("building the programs: %w\n%s", err, out)
	}
	return nil
}

// Eventually waits for a condition, for far longer than it should take.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// Buffer is a bytes.Buffer that may be read while a process writes to it.
type Buffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *Buffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(data)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// Process is a running splined. The end of the test kills it.
type Process struct {
	// Address stays the same across restarts.
	Address string
	// Log is that of the latest start.
	Log     *Buffer
	Command *exec.Cmd

	t       testing.TB
	command []string
	exited  chan struct{}
}

// Start runs a command line that ends in the arguments of splined, on a free port.
func Start(t testing.TB, command ...string) *Process {
	t.Helper()
	p := &Process{Address: "127.0.0.1:0", t: t, command: command}
	t.Cleanup(p.Kill)
	if err := p.Restart(); err != nil {
		t.Fatal(err)
	}
	return p
}

// Restart kills the server and starts it again, with any further arguments.
func (p *Process) Restart(more ...string) (err error) {
	// For a moment, another test's connection may have the port.
	for range 20 {
		if err = p.start(more); err == nil || !strings.Contains(err.Error(), "address already in use") {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	return err
}

func (p *Process) start(more []string) error {
	p.Kill()
	command := exec.Command(p.command[0], p.command[1:]...)
	command.Args = append(append(command.Args, more...), "--listen", p.Address, "--log-format", "json")
	p.Log = new(Buffer)
	command.Stderr, command.Env = p.Log, Environment()
	if err := command.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	p.Command, p.exited = command, exited
	go func() { _ = command.Wait(); close(exited) }()
	for deadline := time.After(time.Minute); ; {
		if address := p.Logged("listening", "address"); address != "" {
			if address != p.Address {
				p.Address = address
			}
			return nil
		}
		select {
		case <-exited:
			return fmt.Errorf("splined has exited:\n%s", p.Log)
		case <-deadline:
			return fmt.Errorf("splined does not listen:\n%s", p.Log)
		case <-time.After(2 * time.Millisecond):
		}
	}
}

// Environment is this process's, without the user's own settings of splined.
func Environment() (variables []string) {
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "SPLINED_") && !strings.HasPrefix(variable, "GOMEMLIMIT=") {
			variables = append(variables, variable)
		}
	}
	return variables
}

// Logged returns a text field of the first log line with the given message, or "".
func (p *Process) Logged(message, field string) string {
	for line := range strings.Lines(p.Log.String()) {
		var entry map[string]any
		if json.Unmarshal([]byte(line), &entry) == nil && entry["msg"] == message {
			text, _ := entry[field].(string)
			return text
		}
	}
	return ""
}

// Kill is kill -9.
func (p *Process) Kill() {
	if p.Command != nil {
		_ = p.Command.Process.Kill()
		p.Wait()
	}
}

// Wait returns the exit status.
func (p *Process) Wait() int {
	<-p.exited
	return p.Command.ProcessState.ExitCode()
}

// Client returns a client on a connection of its own.
func (p *Process) Client(options ...client.Option) *client.Client {
	c, err := client.Dial(p.Address, options...)
	if err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() { _ = c.Close() })
	return c
}

// Plain returns a generated client with all of gRPC's defaults, and its connection.
func (p *Process) Plain() (pb.SplineServiceClient, *grpc.ClientConn) {
	conn, err := grpc.NewClient(p.Address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() { _ = conn.Close() })
	return pb.NewSplineServiceClient(conn), conn
}

// Page fetches a page from the server of --metrics or --pprof.
func (p *Process) Page(flag, path string) string {
	p.t.Helper()
	fresh := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := fresh.Get(p.Logged("serving "+flag, "url") + path)
	if err != nil {
		p.t.Fatal(err)
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		p.t.Fatalf("%s: %s, %v", path, response.Status, err)
	}
	return string(page)
}

// Metric returns one value of a server that has --metrics.
func (p *Process) Metric(name string) float64 {
	p.t.Helper()
	for line := range strings.Lines(p.Page("metrics", "/metrics")) {
		if text, found := strings.CutPrefix(line, name+" "); found {
			if value, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil {
				return value
			}
		}
	}
	p.t.Fatalf("there is no metric %s", name)
	return 0
}
