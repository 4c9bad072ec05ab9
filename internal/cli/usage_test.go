package cli_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/splined/splined/internal/cli"
)

// The input does not exist, so each of these is refused before any file is read.
func TestWrongUsage(t *testing.T) {
	s := newShell(t)
	for line, message := range map[string]string{
		"":                            "a command is needed",
		"gird":                        "grid",
		"grid -o d.tif":               "no INPUT",
		"grid in.csv":                 "-o FILE",
		"grid in.csv -o d.jpg":        "must end in",
		"fit in.csv -o s.tif":         ".spl",
		"eval s.spl":                  "takes",
		"info a b":                    "takes",
		"demo now":                    "takes",
		"sites":                       "one mesh",
		"verify s.spl -o e.png":       "needs the INPUT",
		"export s.spl -o s.stl":       ".jsonl",
		"compress in.csv -o s.spl":    "--tolerance",
		"points in.csv --columns 0,1": "from 1",
		"points - -":                  "only once",

		"compress in.csv -o s.spl --tolerance 0":                       "above zero",
		"compress in.csv -o s.spl --tolerance -1":                      "above zero",
		"export s.spl -o s.jsonl --subdivisions 2":                     "is for meshes",
		"export s.spl -o s.glb --cell 2":                               "is for a .png",
		"grid in.csv -o d.asc --codec zstd":                            "GeoTIFF",
		"fit -o s.spl --scheme lagrange-quad --values v --mesh-size 1": "needs --mesh",
	} {
		s.fails(2, line, message)
	}
	for flags, message := range map[string]string{
		"--no-such-flag":          "unknown flag",
		"--cell 0":                "above zero",
		"--cell NaN":              "finite",
		"--cell 0,5":              "finite",
		"--bounds 1,2,3":          "four numbers",
		"--bounds 5,0,1,1":        "no area",
		"--scheme cubic":          "clough-tocher",
		"--scheme hierarchy":      "clough-tocher",
		"--type int16":            "float32 or float64",
		"--classes 256":           "0 to 255",
		"--columns 1,2,3,4":       "4 columns",
		"--crs mercator":          "--crs",
		"--tile-points 10":        "500",
		"--workers -1":            "--workers",
		"--memory 512":            "1MiB",
		"--memory lots":           "512MiB",
		"--slice 3":               "--slice",
		"--overshoot forbid":      "powell-sabin",
		"--energy-q 0.5":          "energy-weighted",
		"--mesh-size 2":           "no use for --mesh-size",
		"--mesh m.vtk":            "no use for --mesh",
		"--values v.csv":          "lagrange",
		"--scheme quasi":          "needs --mesh-size or --mesh",
		"--tls":                   "need --server",
		"--server x --tls-cert c": "go together",

		"--scheme linear --gradients cubic":                 "no use for --gradients",
		"--scheme lagrange-quad --mesh m.vtk --mesh-size 1": "choose one",
		"--scheme lagrange-tet --mesh-size 1":               "--slice",
	} {
		s.fails(2, "grid in.csv -o d.tif "+flags, message)
	}
}

func TestFlagsThatASurfaceHasNoUseFor(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 20)
	s.run("fit in.csv -o s.spl")
	s.fails(2, "grid s.spl -o d.tif --scheme linear", "fitted already")
	s.fails(2, "grid s.spl -o d.tif --coarsen 1", "one level")
	s.fails(2, "grid in.csv -o d.tif --coarsen 1", ".spl")
	s.fails(2, "grid s.spl in.csv -o d.tif", "alone")
	s.fails(1, "fit s.spl -o t.spl", "fitted surface")
}

func TestOutputsAreSafe(t *testing.T) {
	s := newShell(t)
	s.writeRaster("in.tif", "", northUp(4, 4, 0, 4, 1), plane)
	s.franke("in.csv", 20)
	s.fails(2, "grid in.tif -o ./in.tif", "overwrite")
	s.fails(2, "points in.csv -o in.csv", "overwrite")
	if os.Symlink("in.tif", "link.tif") == nil {
		s.fails(2, "grid link.tif -o in.tif", "overwrite")
	}
	s.write("bad.csv", "0,0,1\n1,0,1\n0,1,1\n2,oops,1\n")
	s.write("old.tif", "precious")
	s.fails(1, "grid bad.csv -o old.tif", "bad.csv", "line 4")
	s.fails(1, "points bad.csv -o p.csv", "line 4")
	s.fails(1, "grid bad.csv -o nowhere/d.tif", "cannot write nowhere/d.tif")
	must(t, os.Mkdir("folder.tif", 0o755))
	s.fails(1, "grid bad.csv -o folder.tif", "cannot write folder.tif")
	s.fails(1, "grid missing.las -o d.tif", "cannot read missing.las")
	s.fails(1, "grid folder.tif -o d.tif", "folder")
}

func TestTextFromFilesCannotSteerTheTerminal(t *testing.T) {
	s := newShell(t)
	if _, _, stderr := s.try("info", "\x1b[2Jgone.csv"); strings.Contains(stderr, "\x1b") || !strings.Contains(stderr, "gone.csv") {
		t.Errorf("stderr is %q", stderr)
	}
}

func TestInterruptionLeavesNothing(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 500)
	s.run("fit in.csv -o s.spl")
	before := s.list()
	for _, line := range []string{"grid in.csv -o d.tif --cell 0.00004", "grid s.spl -o d.asc --cell 0.00004", "export s.spl -o m.ply --subdivisions 64"} {
		ctx, cancel := context.WithCancel(t.Context())
		done, stderr := make(chan int), new(bytes.Buffer)
		go func() { done <- cli.Run(ctx, strings.Fields(line), io.Discard, stderr) }()
		// The first hidden file is the trial of the path, which is gone at once.
		for seen, start := 0, time.Now(); seen < 20; time.Sleep(time.Millisecond) {
			if entries, _ := os.ReadDir("."); len(entries) > len(before) {
				seen++
			} else if time.Since(start) > 2*time.Second {
				break
			}
		}
		cancel()
		if status := <-done; status != 1 || !strings.Contains(stderr.String(), "interrupted") || !slices.Equal(s.list(), before) {
			t.Errorf("%s: status %d, %q, and the files %v", line, status, stderr, s.list())
		}
	}
}

func TestStandardInput(t *testing.T) {
	s := newShell(t)
	s.franke("in.csv", 100)
	file, err := os.Open("in.csv")
	must(t, err)
	defer file.Close()
	defer func(old *os.File) { os.Stdin = old }(os.Stdin)
	os.Stdin = file
	s.fails(2, "points - -o in.csv", "overwrite")
	s.run("fit - -o piped.spl")
	s.run("fit in.csv -o s.spl")
	s.same("piped.spl", "s.spl")
}

func TestAStalledPipeCanBeInterrupted(t *testing.T) {
	newShell(t)
	reader, pipe, err := os.Pipe()
	must(t, err)
	defer reader.Close()
	defer pipe.Close()
	path := fmt.Sprint("/dev/fd/", reader.Fd())
	if _, err := os.Stat(path); err != nil {
		t.Skip("this system has no paths for pipes")
	}
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		// This is more than a pipe holds, so the command is reading when it returns.
		_, _ = pipe.WriteString(strings.Repeat("1,2,3\n", 400_000))
		cancel()
	}()
	var stderr bytes.Buffer
	if status := cli.Run(ctx, []string{"grid", path, "-o", "d.tif"}, io.Discard, &stderr); status != 1 || !strings.Contains(stderr.String(), "interrupted") {
		t.Errorf("status %d: %s", status, &stderr)
	}
}

func TestAServerThatIsNotThere(t *testing.T) {
	s := newShell(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.Close()
		}
	}()
	s.franke("in.csv", 20)
	s.fails(1, "fit in.csv -o s.spl --server "+listener.Addr().String(), listener.Addr().String())
}

func TestVersionHelpAndCompletion(t *testing.T) {
	s := newShell(t)
	for line, want := range map[string]string{
		"--version":                    "splinectl ",
		"grid --help":                  "--cell",
		"completion bash":              "__start_splinectl",
		"__complete grid --scheme pow": "powell-sabin\n",
		"__complete grid --layer a":    "aspect\n",
	} {
		if stdout, _ := s.run(line); !strings.Contains(stdout, want) {
			t.Errorf("%s: no %q in %q", line, want, stdout)
		}
	}
}
