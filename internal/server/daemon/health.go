package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
)

// healthInterval is how long a finding holds.
const healthInterval = 250 * time.Millisecond

// liveness is the name of a service that is healthy whenever the process answers.
const liveness = "liveness"

var errStopping = errors.New("stopping")

// health tells whether the process can take work, over gRPC and HTTP. It looks only when asked.
type health struct {
	healthpb.UnimplementedHealthServer
	log *slog.Logger
	// look returns why the process cannot take work.
	look     func(context.Context) error
	stopping atomic.Bool

	mu      sync.Mutex
	looked  time.Time
	trouble error
}

func (h *health) current() error {
	if h.stopping.Load() {
		return errStopping
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if time.Since(h.looked) < healthInterval {
		return h.trouble
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	trouble := h.look(ctx)
	if trouble != nil && h.trouble == nil {
		h.log.Warn("not healthy", "error", trouble)
	} else if trouble == nil && h.trouble != nil {
		h.log.Info("healthy again")
	}
	h.looked, h.trouble = time.Now(), trouble
	return trouble
}

// stop turns the process unhealthy for good. If anybody has been asking, it gives them time to notice.
func (h *health) stop(delay time.Duration) {
	h.stopping.Store(true)
	h.mu.Lock()
	watched := time.Since(h.looked) < time.Minute
	h.mu.Unlock()
	if watched {
		time.Sleep(delay)
	}
}

func (h *health) of(service string) *healthpb.HealthCheckResponse {
	state := healthpb.HealthCheckResponse_SERVING
	switch service {
	case liveness:
	case "", pb.SplineService_ServiceDesc.ServiceName:
		if h.current() != nil {
			state = healthpb.HealthCheckResponse_NOT_SERVING
		}
	default:
		state = healthpb.HealthCheckResponse_SERVICE_UNKNOWN
	}
	return &healthpb.HealthCheckResponse{Status: state}
}

func (h *health) Check(_ context.Context, request *healthpb.HealthCheckRequest) (*healthpb.HealthCheckResponse, error) {
	response := h.of(request.Service)
	if response.Status == healthpb.HealthCheckResponse_SERVICE_UNKNOWN {
		return nil, status.Error(codes.NotFound, "unknown service")
	}
	return response, nil
}

func (h *health) List(context.Context, *healthpb.HealthListRequest) (*healthpb.HealthListResponse, error) {
	own := pb.SplineService_ServiceDesc.ServiceName
	return &healthpb.HealthListResponse{Statuses: map[string]*healthpb.HealthCheckResponse{"": h.of(""), own: h.of(own), liveness: h.of(liveness)}}, nil
}

func (h *health) Watch(request *healthpb.HealthCheckRequest, stream healthpb.Health_WatchServer) error {
	for told := healthpb.HealthCheckResponse_UNKNOWN; ; {
		if response := h.of(request.Service); response.Status != told {
			if err := stream.Send(response); err != nil {
				return err
			}
			told = response.Status
		}
		select {
		case <-stream.Context().Done():
			return context.Cause(stream.Context())
		case <-time.After(healthInterval):
		}
	}
}

func (h *health) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	if trouble := h.current(); trouble != nil {
		http.Error(w, trouble.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}
