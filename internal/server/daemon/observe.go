package daemon

import (
	"net/http"
	"net/http/pprof"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"google.golang.org/grpc/codes"

	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/server/jobs"
)

// meters count calls for Prometheus.
type meters struct {
	calls   *prometheus.CounterVec
	seconds *prometheus.HistogramVec
}

func newMeters() *meters {
	return &meters{
		calls: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "splined_calls_total", Help: "Calls that have ended."}, []string{"method", "code"}),
		seconds: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "splined_call_duration_seconds", Help: "How long calls took.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 12),
		}, []string{"method"}),
	}
}

func (m *meters) observe(method string, code codes.Code, took time.Duration) {
	m.calls.WithLabelValues(method, code.String()).Inc()
	m.seconds.WithLabelValues(method).Observe(took.Seconds())
}

func (m *meters) handler(srv *server.Server) http.Handler {
	registry := prometheus.NewRegistry()
	gauge := func(name, help string, read func(jobs.Stats) int64) prometheus.Collector {
		return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Namespace: "splined", Name: name, Help: help}, func() float64 { return float64(read(srv.Stats())) })
	}
	registry.MustRegister(
		m.calls, m.seconds, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "splined_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version.String()}}, func() float64 { return 1 }),
		gauge("jobs_running", "Jobs, and calls on surfaces, that count against --max-jobs.", func(s jobs.Stats) int64 { return int64(s.Active) }),
		gauge("jobs_stored", "Jobs that count against --max-stored-jobs.", func(s jobs.Stats) int64 { return int64(s.Stored) }),
		gauge("workers_busy", "Tasks that are computing.", func(s jobs.Stats) int64 { return int64(s.Pool.Computing) }),
		gauge("tasks_starved", "Tasks that wait for memory.", func(s jobs.Stats) int64 { return int64(s.Pool.Starved) }),
		gauge("task_memory_bytes", "Memory set aside for tasks and their results.", func(s jobs.Stats) int64 { return s.Pool.Memory }),
		gauge("input_memory_bytes", "Input held in memory.", func(s jobs.Stats) int64 { return s.InputMemory }),
		gauge("disk_bytes", "Disk that counts against --max-disk.", func(s jobs.Stats) int64 { return s.Disk }),
	)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	return mux
}

// profiles leaves out the command line, which may hold a password in a URL.
func profiles() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("/debug/pprof/symbol", pprof.Symbol)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	return mux
}
