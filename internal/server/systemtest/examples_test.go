//go:build unix

package systemtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const repository = "../../../"

// need skips a test whose tool is missing, unless SPLINED_EXAMPLES says that all must run.
func need(t *testing.T, install string, probe ...string) {
	t.Helper()
	if err := command(t, probe...).Run(); err != nil && os.Getenv("SPLINED_EXAMPLES") != "" {
		t.Fatalf("%v; %s", err, install)
	} else if err != nil {
		t.Skip("needs: " + install)
	}
}

func wantAgreement(t *testing.T, line ...string) {
	server := start(t)
	out := output(t, 0, append(line, server.Address)...)
	counts := regexp.MustCompile(`(\d{5,}) of (\d+) heights agree`).FindStringSubmatch(out)
	if jobs, err := server.Client().Jobs(t.Context()); counts == nil || counts[1] != counts[2] || err != nil || len(jobs) > 0 {
		t.Errorf("it says %q, and leaves %v, %v", out, jobs, err)
	}
	if !strings.Contains(out, "the new summit is at 250\n") {
		t.Errorf("the updated surface misses its new point: %q", out)
	}
}

func TestPythonExample(t *testing.T) {
	const python, install = "/usr/bin/python3", "apt-get install python3-grpcio python3-protobuf protobuf-compiler protobuf-compiler-grpc libprotobuf-dev"
	need(t, install, "sh", "-c", python+` -c "import grpc, google.protobuf" && command -v protoc && command -v grpc_python_plugin && test -d /usr/include/google/protobuf`)
	stubs := t.TempDir()
	plugin, _ := exec.LookPath("grpc_python_plugin")
	protos, _ := filepath.Glob(repository + "proto/splined/v1/*.proto")
	output(t, 0, append([]string{"protoc", "-I", repository + "proto", "--python_out", stubs, "--grpc_out", stubs, "--plugin", "protoc-gen-grpc=" + plugin}, protos...)...)
	wantAgreement(t, "env", "PYTHONPATH="+stubs, python, repository+"examples/python/client.py")
}

func TestNodeExample(t *testing.T) {
	need(t, "npm ci --prefix examples/node", "sh", "-c", "command -v node && test -d "+repository+"examples/node/node_modules")
	wantAgreement(t, "node", repository+"examples/node/client.js")
}

func TestTheDocumentedGrpcurlCall(t *testing.T) {
	need(t, "go install github.com/fullstorydev/grpcurl/cmd/grpcurl@v1.9.4", "grpcurl", "-version")
	page, err := os.ReadFile(repository + "docs/reference/api.md")
	check(t, err)
	_, rest, _ := strings.Cut(string(page), "```sh\n")
	script, _, _ := strings.Cut(rest, "```")
	out := output(t, 0, "sh", "-ec", strings.ReplaceAll(script, "127.0.0.1:7447", start(t).Address))
	wantText(t, out, `"coefficients"`, `"patches": "6"`)
}
