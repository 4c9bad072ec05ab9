// Command splinectl fits, grids, compresses and inspects terrain.
package main

import (
	"os"

	"github.com/splined/splined/internal/cli"
)

func main() { os.Exit(cli.Main()) }
