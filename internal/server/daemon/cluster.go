package daemon

import (
	"context"
	"runtime"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/server/budget"
	"github.com/splined/splined/internal/server/cluster"
	"github.com/splined/splined/internal/server/cluster/bucket"
	"github.com/splined/splined/internal/server/cluster/link"
)

// addCluster adds the flags and the commands for running tiles on several machines.
func addCluster(root *cobra.Command, p *process) connector {
	front := cluster.FrontConfig{PageSize: cluster.DefaultPageSize, Window: cluster.DefaultWindow}
	addNATSFlags(root.PersistentFlags(), &front.NATS)
	flags := root.Flags()
	flags.IntVar(&front.Replicas, "nats-replicas", 0, "copies that NATS keeps of tasks and data (default 3 in a NATS cluster, else 1)")
	flags.DurationVar(&front.Lease, "nats-lease", cluster.DefaultLease, "how long a worker may be silent before its task goes to another")
	flags.Var((*budget.Bytes)(&front.PageSize), "nats-page-size", "unit in which workers fetch a job's input")
	flags.Var((*budget.Bytes)(&front.Window), "nats-window", "about the most results of one job that wait in NATS")
	root.AddCommand(workerCommand(p, &front.NATS))

	return func(ctx context.Context, config *server.Config) (func(), error) {
		switch {
		case front.NATS == link.Config{}:
			return func() {}, nil
		case front.NATS.URLs == "":
			return nil, usagef("the credentials and certificates of NATS need --nats")
		case front.Replicas < 0 || front.Replicas > 5:
			return nil, usagef("--nats-replicas is %d, but must be from 1 to 5", front.Replicas)
		case front.Lease < time.Second:
			return nil, usagef("--nats-lease is %v, but must be at least 1s", front.Lease)
		case front.PageSize < bucket.MinPageSize || front.PageSize > bucket.MaxPageSize:
			return nil, usagef("--nats-page-size must be from %v to %v", budget.Bytes(bucket.MinPageSize), budget.Bytes(bucket.MaxPageSize))
		}
		front.Log = p.log
		executor, err := cluster.NewFront(ctx, front)
		if err != nil {
			return nil, err
		}
		config.Executor = executor
		return executor.Close, nil
	}
}

func addNATSFlags(flags *pflag.FlagSet, c *link.Config) {
	flags.StringVar(&c.URLs, "nats", "", "`URLs` of NATS, with commas between them: tiles then run on workers")
	flags.StringVar(&c.Credentials, "nats-creds", "", "NATS credentials `file`, with a user's JWT and seed")
	flags.StringVar(&c.NKey, "nats-nkey", "", "`file` of a NATS user's NKey seed")
	flags.StringVar(&c.Token, "nats-token-file", "", "`file` of a NATS token")
	flags.StringVar(&c.CA, "nats-tls-ca", "", "PEM `file` of the authorities of the NATS server's certificate")
	flags.StringVar(&c.Certificate, "nats-tls-cert", "", "PEM `file` of the certificate to show to NATS")
	flags.StringVar(&c.Key, "nats-tls-key", "", "PEM `file` of its key")
}

func workerCommand(p *process, nats *link.Config) *cobra.Command {
	var config cluster.WorkerConfig
	command := &cobra.Command{
		Use: "worker --nats URL", Short: "Fit tiles for the servers that use the same NATS", Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if nats.URLs == "" {
				return usagef("a worker needs --nats, such as nats://127.0.0.1:4222")
			}
			if p.workers < runtime.GOMAXPROCS(0) {
				runtime.GOMAXPROCS(p.workers) // or the runtime would spin and collect on the other cores
			}
			config.NATS, config.Log, config.Workers, config.Memory = *nats, p.log, p.workers, p.memory
			config.Watch = new(cluster.WorkerWatch)
			stop, err := p.observe(&health{log: p.log, look: config.Watch.Check}, workerCollectors(config.Watch))
			if err != nil {
				return err
			}
			defer stop()
			return cluster.Work(c.Context(), config)
		},
	}
	command.Flags().DurationVar(&config.DrainTimeout, "drain-timeout", 25*time.Second, "how long tasks may go on after SIGTERM")
	return command
}
