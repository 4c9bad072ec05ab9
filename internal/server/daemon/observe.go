package daemon

import (
	"fmt"
	"net"
	"net/http"
	"net/http/pprof"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"google.golang.org/grpc/codes"

	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server/cluster"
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

// collectors returns all the metrics of a server.
func (m *meters) collectors(all *jobs.Manager) []prometheus.Collector {
	used := func(name, help string, read func(jobs.Stats) int64) prometheus.Collector {
		return gauge(name, help, func() int64 { return read(all.Stats()) })
	}
	counts := all.Counts()
	ended := func(outcome string, count *atomic.Int64) prometheus.Collector {
		return counter("jobs_total", "Jobs by how they ended.", prometheus.Labels{"outcome": outcome}, count.Load)
	}
	return []prometheus.Collector{
		m.calls, m.seconds,
		used("jobs_running", "Jobs, and calls on surfaces, that count against --max-jobs.", func(s jobs.Stats) int64 { return int64(s.Active) }),
		used("jobs_in_line", "Calls that wait because of --max-jobs.", func(s jobs.Stats) int64 { return int64(s.InLine) }),
		used("jobs_stored", "Jobs that count against --max-stored-jobs.", func(s jobs.Stats) int64 { return int64(s.Stored) }),
		used("workers_busy", "Tasks that are computing.", func(s jobs.Stats) int64 { return int64(s.Pool.Computing) }),
		used("tasks_starved", "Tasks that wait for memory.", func(s jobs.Stats) int64 { return int64(s.Pool.Starved) }),
		used("task_memory_bytes", "Memory set aside for tasks and their results.", func(s jobs.Stats) int64 { return s.Pool.Memory }),
		used("input_memory_bytes", "Input held in memory.", func(s jobs.Stats) int64 { return s.InputMemory }),
		used("request_memory_bytes", "Memory set aside for large requests.", func(s jobs.Stats) int64 { return s.RequestMemory }),
		used("disk_bytes", "Disk that counts against --max-disk.", func(s jobs.Stats) int64 { return s.Disk }),
		counter("points_total", "Points and raster samples received.", nil, counts.Points.Load),
		counter("tiles_total", "Tiles fitted.", nil, counts.Tiles.Load),
		counter("received_bytes_total", "Requests, uncompressed.", nil, func() int64 { received, _ := all.Intake.Traffic(); return received }),
		counter("sent_bytes_total", "Responses, uncompressed.", nil, func() int64 { _, sent := all.Intake.Traffic(); return sent }),
		counter("setbacks_total", "Shortages and limits that ended a call and left its job to be resumed.", nil, counts.Setbacks.Load),
		ended("done", &counts.Done), ended("failed", &counts.Failed), ended("cancelled", &counts.Cancelled), ended("expired", &counts.Expired),
	}
}

func workerCollectors(watch *cluster.WorkerWatch) []prometheus.Collector {
	ended := func(outcome string, count *atomic.Int64) prometheus.Collector {
		return counter("worker_tasks_total", "Tasks by how they ended.", prometheus.Labels{"outcome": outcome}, count.Load)
	}
	return []prometheus.Collector{
		gauge("worker_tasks_running", "Tasks in hand.", watch.Running.Load),
		ended("done", &watch.Done), ended("failed", &watch.Failed), ended("withdrawn", &watch.Withdrawn), ended("handed_back", &watch.HandedBack),
	}
}

func gauge(name, help string, read func() int64) prometheus.Collector {
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Namespace: "splined", Name: name, Help: help}, func() float64 { return float64(read()) })
}

func counter(name, help string, labels prometheus.Labels, read func() int64) prometheus.Collector {
	return prometheus.NewCounterFunc(prometheus.CounterOpts{Namespace: "splined", Name: name, Help: help, ConstLabels: labels}, func() float64 { return float64(read()) })
}

// monitor serves metrics and health.
func monitor(h *health, own []prometheus.Collector) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(append(own, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "splined_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version.String()}}, func() float64 { return 1 }),
	)...)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /healthz", h)
	return mux
}

// observe serves the pages of --metrics and --pprof, until stop is called.
func (p *process) observe(h *health, own []prometheus.Collector) (stop func(), err error) {
	var pages []*http.Server
	stop = func() {
		for _, page := range pages {
			_ = page.Close()
		}
	}
	for _, page := range []struct {
		flag, address string
		handler       http.Handler
	}{{"metrics", p.metrics, monitor(h, own)}, {"pprof", p.pprof, profiles()}} {
		if page.address == "" {
			continue
		}
		web, err := p.startPage(page.flag, page.address, page.handler)
		if err != nil {
			stop()
			return nil, err
		}
		pages = append(pages, web)
	}
	return stop, nil
}

func (p *process) startPage(flag, text string, handler http.Handler) (*http.Server, error) {
	address, err := resolve(flag, text, p.insecure, "it has no authentication, so use a loopback address")
	if err != nil {
		return nil, err
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--%s: %w", flag, err)
	}
	p.log.Info("serving "+flag, "url", "http://"+listener.Addr().String())
	web := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	go func() { _ = web.Serve(listener) }() // it returns when closed
	return web, nil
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
