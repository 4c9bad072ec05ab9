package client

import (
	"context"

	pb "github.com/splined/splined/gen/splined/v1"
)

// Jobs lists the caller's jobs, oldest first.
func (c *Client) Jobs(ctx context.Context) (jobs []*pb.Job, err error) {
	return c.listJobs(ctx, new(pb.ListJobsRequest))
}

// AllJobs lists the jobs of every caller, oldest first. Only an administrator may.
func (c *Client) AllJobs(ctx context.Context) ([]*pb.Job, error) {
	return c.listJobs(ctx, &pb.ListJobsRequest{AllCallers: true})
}

func (c *Client) listJobs(ctx context.Context, request *pb.ListJobsRequest) (jobs []*pb.Job, err error) {
	if err := checkSupported(ctx, c.api, request); err != nil {
		return nil, err
	}
	for {
		page, err := c.api.ListJobs(ctx, request)
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, page.Jobs...)
		if page.NextPageToken == "" || len(page.Jobs) == 0 {
			return jobs, nil
		}
		request.PageToken = page.NextPageToken
	}
}

// Job describes one job.
func (c *Client) Job(ctx context.Context, id string) (*pb.Job, error) {
	response, err := c.api.GetJob(ctx, &pb.GetJobRequest{JobId: id})
	return response.GetJob(), err
}

// Cancel stops a job, unless it has ended, and returns it as it then stands.
func (c *Client) Cancel(ctx context.Context, id string) (*pb.Job, error) {
	response, err := c.api.CancelJob(ctx, &pb.CancelJobRequest{JobId: id})
	return response.GetJob(), err
}

// Delete stops a job and removes it, with its surface.
func (c *Client) Delete(ctx context.Context, id string) error {
	_, err := c.api.DeleteJob(ctx, &pb.DeleteJobRequest{JobId: id})
	return err
}
