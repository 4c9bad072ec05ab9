package main

import (
	"os"
	"regexp"
	"runtime"
	"strings"
)

func init() {
	suites["machine"] = suite{peers: []string{"scipy", "gdal", "gmt", "cgal"}, run: describeMachine}
}

func describeMachine(b *bench) error {
	find := func(path, pattern string) string {
		text, _ := os.ReadFile(path) // an unreadable file is just unknown
		if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
			return string(match[1])
		}
		return "unknown"
	}
	peers, err := b.once("sh", "-c", `echo "SciPy $(`+python+` -c 'import scipy; print(scipy.__version__)'), GDAL $(gdal_translate --version | cut -d, -f1 | cut -d' ' -f2), GMT $(gmt --version)"`)
	if err != nil {
		return err
	}
	b.printf("The machine: %d cores of \"%s\", %s/%s, %s. The peers: %s, CGAL %s.\n",
		runtime.NumCPU(), find("/proc/cpuinfo", `model name\s*: (.*)`), runtime.GOOS, runtime.GOARCH, runtime.Version(),
		strings.TrimSpace(string(peers.stdout)), find("/usr/include/CGAL/version.h", `define CGAL_VERSION (\S+)`))
	return nil
}
