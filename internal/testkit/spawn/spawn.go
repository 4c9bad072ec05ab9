// Package spawn runs nats-server and splined as child processes, for tests and benchmarks.
package spawn

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"

	"github.com/splined/splined/internal/testkit/servertest"
)

// BuildNATS compiles nats-server, at the version of go.mod, into a folder.
func BuildNATS(dir string) error {
	if out, err := exec.Command("go", "build", "-o", dir, "github.com/nats-io/nats-server/v2").CombinedOutput(); err != nil {
		return fmt.Errorf("building nats-server: %w\n%s", err, out)
	}
	return nil
}

// Child is a process, which its parent must end.
type Child struct {
	Log     servertest.Buffer
	command *exec.Cmd
	exited  chan struct{}
}

// Start runs a command, and waits until its log matches a pattern.
func Start(ready string, command ...string) (*Child, error) {
	c := &Child{command: exec.Command(command[0], command[1:]...), exited: make(chan struct{})}
	c.command.Stderr, c.command.Env = &c.Log, servertest.Environment()
	if err := c.command.Start(); err != nil {
		return nil, err
	}
	go func() { _ = c.command.Wait(); close(c.exited) }()
	pattern := regexp.MustCompile(ready)
	for deadline, exited := time.Now().Add(time.Minute), false; !pattern.MatchString(c.Log.String()); {
		if exited || time.Now().After(deadline) {
			c.Kill()
			return nil, fmt.Errorf("%v did not log %q, but:\n%s", command, ready, &c.Log)
		}
		select {
		case <-c.exited:
			exited = true
		case <-time.After(2 * time.Millisecond):
		}
	}
	return c, nil
}

// Find returns the first group of each match of a pattern in the log.
func (c *Child) Find(pattern string) (groups []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(c.Log.String(), -1) {
		groups = append(groups, match[1])
	}
	return groups
}

// PeakMemory returns the most bytes that the running process has had resident. It needs Linux.
func (c *Child) PeakMemory() (int64, error) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.command.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, line, _ := strings.Cut(string(text), "VmHWM:")
	var kibibytes int64
	_, err = fmt.Sscan(line, &kibibytes)
	return kibibytes << 10, err
}

// Wait waits for the process to end by itself.
func (c *Child) Wait() *os.ProcessState {
	<-c.exited
	return c.command.ProcessState
}

// Kill is kill -9.
func (c *Child) Kill() {
	_ = c.command.Process.Kill()
	c.Wait()
}

// Stop interrupts the process, where the system can, and waits for its end.
func (c *Child) Stop() *os.ProcessState {
	if c.command.Process.Signal(os.Interrupt) != nil {
		c.Kill()
	}
	return c.Wait()
}

// NATS starts a nats-server with JetStream on loopback. A port of "-1" is any that is free.
func NATS(program, storeDir, port string, more ...string) (c *Child, address string, err error) {
	const listening = `Listening for client connections on (\S+)`
	command := append([]string{program, "-js", "-a", "127.0.0.1", "-p", port, "-sd", storeDir}, more...)
	if c, err = Start("Server is ready", command...); err != nil {
		return nil, "", err
	}
	return c, c.Find(listening)[0], nil
}
