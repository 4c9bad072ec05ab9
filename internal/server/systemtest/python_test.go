//go:build unix

package systemtest

import (
	"os"
	"path/filepath"
	"testing"
)

// The package's own tests run on the wheel, unpacked away from the checkout, against the programs built here.
func TestPythonPackage(t *testing.T) {
	if testing.Short() {
		t.Skip("is slow")
	}
	const python = "/usr/bin/python3"
	need(t, "apt-get install python3-grpcio python3-protobuf python3-numpy python3-scipy python3-build python3-setuptools python3-wheel",
		python, "-c", "import grpc, google.protobuf, numpy, scipy, build, setuptools, wheel")
	folder := t.TempDir()
	source, installed := filepath.Join(folder, "source"), filepath.Join(folder, "installed")
	check(t, os.CopyFS(source, os.DirFS(repository+"clients/python")))
	output(t, 0, python, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, source)
	wheels, _ := filepath.Glob(filepath.Join(folder, "*.whl"))
	output(t, 0, append(append([]string{python, "-m", "zipfile", "-e"}, wheels...), installed)...)
	out := output(t, 0, "env", "PYTHONPATH="+installed, "PATH="+filepath.Dir(splined), python, "-m", "unittest", "discover", "-s", filepath.Join(source, "tests"))
	wantText(t, out, "\nOK\n")
}
