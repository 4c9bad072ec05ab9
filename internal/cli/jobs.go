package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/pkg/client"
)

func jobsCommand(a *app) *cobra.Command {
	all := false
	list := &cobra.Command{
		Use: "list", Short: "List your jobs, oldest first", Args: takes(0, 0, "no arguments"),
		Example: "  splinectl jobs list --server 127.0.0.1:7447\n  splinectl jobs list --server 127.0.0.1:7447 --all --json",
		RunE: a.withServer(func(ctx context.Context, c *client.Client, _ []string) error {
			listJobs := c.Jobs
			if all {
				listJobs = c.AllJobs
			}
			jobs, err := listJobs(ctx)
			if err != nil {
				return err
			}
			return a.answer(newJobList(jobs, all))
		}),
	}
	list.Flags().BoolVar(&all, "all", false, "list the jobs of every caller; only an administrator may")
	a.jsonFlag(list)
	cancel := &cobra.Command{
		Use: "cancel ID...", Short: "Stop jobs and free their data", Args: takes(1, -1, "the ids of jobs"),
		Example: "  splinectl jobs cancel ID --server 127.0.0.1:7447",
		RunE: a.eachJob(func(ctx context.Context, c *client.Client, id string) error {
			job, err := c.Cancel(ctx, id)
			if err == nil && job.GetState() != pb.JobState_JOB_STATE_CANCELLED {
				a.notice(fmt.Sprintf("job %s had already ended: %s", id, wire.Name(job.GetState())))
			}
			return err
		}),
	}
	remove := &cobra.Command{
		Use: "delete ID...", Short: "Stop jobs and remove them, with their surfaces", Args: takes(1, -1, "the ids of jobs"),
		Example: "  splinectl jobs delete ID --server 127.0.0.1:7447",
		RunE:    a.eachJob(func(ctx context.Context, c *client.Client, id string) error { return c.Delete(ctx, id) }),
	}
	jobs := &cobra.Command{
		Use: "jobs", Short: "List, cancel or delete the jobs of a server", Args: cobra.NoArgs,
		Example: "  splinectl jobs list --server 127.0.0.1:7447",
		RunE:    func(*cobra.Command, []string) error { return usagef("jobs needs one of list, cancel and delete") },
	}
	jobs.AddCommand(list, cancel, remove)
	return jobs
}

func (a *app) withServer(use func(context.Context, *client.Client, []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		c, err := a.dial()
		if err != nil {
			return err
		}
		defer c.Close()
		return use(command.Context(), c, args)
	}
}

// eachJob goes on past a job that fails.
func (a *app) eachJob(act func(ctx context.Context, c *client.Client, id string) error) func(*cobra.Command, []string) error {
	return a.withServer(func(ctx context.Context, c *client.Client, ids []string) (failures error) {
		for _, id := range ids {
			if err := act(ctx, c, id); err != nil {
				failures = errors.Join(failures, errors.New(client.Describe(err)))
			}
		}
		return failures
	})
}

type jobList struct {
	Jobs        []listedJob `json:"jobs"`
	showCallers bool
}

type listedJob struct {
	ID          string    `json:"id"`
	Name        string    `json:"name"`
	State       string    `json:"state"`
	Status      string    `json:"status"`
	Active      bool      `json:"active"`
	Kept        bool      `json:"kept"`
	Tiles       int64     `json:"tiles"`
	TilesDone   int64     `json:"tiles_done"`
	StoredBytes int64     `json:"stored_bytes"`
	Created     time.Time `json:"created"`
	Expires     time.Time `json:"expires"`
	Caller      string    `json:"caller"`
}

func newJobList(jobs []*pb.Job, showCallers bool) *jobList {
	list := &jobList{Jobs: make([]listedJob, len(jobs)), showCallers: showCallers}
	for i, j := range jobs {
		list.Jobs[i] = listedJob{
			j.Id, j.Name, wire.Name(j.State), j.Status, j.Active, j.Kept, j.Tiles, j.TilesDone, j.StoredBytes, j.CreateTime.AsTime(), j.ExpireTime.AsTime(), j.Caller,
		}
	}
	return list
}

func (l *jobList) describe(t *table) {
	oneLine := func(text string) string { return cmp.Or(strings.Join(strings.Fields(printable(text)), " "), "-") }
	columns := tabwriter.NewWriter(t, 0, 0, 2, ' ', 0)
	callerColumn := func(text string) {
		if l.showCallers {
			fmt.Fprintf(columns, "%s\t", oneLine(text))
		}
	}
	callerColumn("CALLER")
	fmt.Fprintln(columns, "ID\tSTATE\tTILES\tBYTES\tSTARTED\tNAME\tSTATUS")
	for _, j := range l.Jobs {
		status := j.Status
		if j.Kept {
			status = "kept"
		} else if !j.Active && (j.State == "uploading" || j.State == "fitting") {
			status = strings.TrimSuffix("waiting to be resumed: "+j.Status, ": ")
		}
		callerColumn(j.Caller)
		fmt.Fprintf(columns, "%s\t%s\t%d/%d\t%s\t%s\t%s\t%s\n",
			oneLine(j.ID), j.State, j.TilesDone, j.Tiles, grouped(j.StoredBytes), j.Created.Local().Format(time.DateTime), oneLine(j.Name), oneLine(status))
	}
	_ = columns.Flush() // a table takes every write
}
