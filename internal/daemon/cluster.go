package daemon

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/splined/splined/internal/server"
)

// addCluster adds the flags and the commands for running tiles on several machines.
func addCluster(_ *cobra.Command, _ *process) connector {
	return func(context.Context, *server.Config) (func(), error) { return func() {}, nil }
}
