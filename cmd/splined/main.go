// Command splined serves the gRPC API.
package main

import (
	"os"

	"github.com/splined/splined/internal/server/daemon"
)

func main() { os.Exit(daemon.Main(os.Args[1:], os.Stdout, os.Stderr)) }
