package main

import (
	"fmt"
	"os/exec"
	"strings"
)

// python is Debian's own, which sees the python3-* packages.
const python = "/usr/bin/python3"

// peers maps each peer to a command that succeeds if it is there, and to how it is installed.
var peers = map[string]struct {
	probe   []string
	install string
}{
	"time":     {[]string{"/usr/bin/time", "true"}, "apt-get install time"},
	"gdal":     {[]string{"gdal_translate", "--version"}, "apt-get install gdal-bin"},
	"gmt":      {[]string{"gmt", "--version"}, "apt-get install gmt"},
	"scipy":    {[]string{python, "-c", "import scipy, osgeo"}, "apt-get install python3-scipy python3-gdal"},
	"whitebox": {[]string{"whitebox_tools", "--version"}, "whitebox_tools from conda-forge, on the PATH"},
	"pdal":     {[]string{"pdal", "--version"}, "pdal from conda-forge, on the PATH"},
	"cgal":     {[]string{"test", "-d", "/usr/include/CGAL"}, "apt-get install libcgal-dev g++"},
	"laz-perf": {[]string{"test", "-d", "bench/peers/node_modules/laz-perf"}, "npm ci --prefix bench/peers"},
}

func requirePeers(names []string) error {
	var missing []string
	for _, name := range append([]string{"time"}, names...) {
		peer := peers[name]
		if exec.Command(peer.probe[0], peer.probe[1:]...).Run() != nil {
			missing = append(missing, fmt.Sprintf("%s (%s)", name, peer.install))
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("missing peers: %s", strings.Join(missing, ", "))
	}
	return nil
}
