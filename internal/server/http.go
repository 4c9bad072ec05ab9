package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"html"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/server/auth"
	"github.com/splined/splined/internal/server/kept"
	"github.com/splined/splined/internal/server/web"
)

// ServeWeb shows the kept surfaces over HTTP until Shutdown, behind the TLS, tokens and limits of the API.
func (s *Server) ServeWeb(listener net.Listener) error {
	address, _ := listener.Addr().(*net.TCPAddr)
	security := s.config.Gate.TLS("http/1.1")
	listener = limitedListener{listener, &s.connections}
	if security != nil {
		listener = tls.NewListener(listener, security)
	}
	site := web.NewSite(s.config.Memory / 32)
	server := &http.Server{
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog:    slog.NewLogLogger(s.config.Log.Handler(), slog.LevelDebug),
		BaseContext: func(net.Listener) context.Context { return s.draining },
		Handler: web.Handler(security == nil && address != nil && address.IP.IsLoopback(), func(w http.ResponseWriter, r *http.Request) error {
			return s.guardWeb(site, w, r)
		}),
	}
	defer context.AfterFunc(s.draining, func() { _ = server.Close() })()
	return server.Serve(listener)
}

// guardWeb is guard for a request over HTTP.
func (s *Server) guardWeb(site *web.Site, w http.ResponseWriter, r *http.Request) error {
	start, authorization := time.Now(), r.Header.Get("Authorization")
	if _, password, basic := r.BasicAuth(); basic { // the only kind that a browser can ask its user for
		authorization = "Bearer " + password
	}
	caller, err := s.config.Gate.Caller(authorization, r.TLS)
	if err != nil {
		return s.conclude("refused", start, err, "peer", r.RemoteAddr)
	}
	if most := s.config.callsOfOneCaller(); s.openCalls.enter(caller.Owner, most) {
		defer s.openCalls.leave(caller.Owner)
		defer s.connections.use(r.RemoteAddr)()
		err = s.contain(func() error { return s.browse(site, impatient{w, s.config.IdleTimeout}, r, caller) })
	} else {
		err = fault.Shortagef("--max-jobs", "this caller has %d calls open, and may have no more", most)
	}
	return s.conclude("HTTP", start, err, "path", r.URL.Path[:min(len(r.URL.Path), 200)], "caller", auth.Name(caller.Owner), "peer", r.RemoteAddr)
}

func (s *Server) browse(site *web.Site, w http.ResponseWriter, r *http.Request, caller auth.Caller) error {
	if r.URL.Path == "/" {
		return s.listSurfaces(w, caller)
	}
	rest, isSurface := strings.CutPrefix(r.URL.Path, "/surfaces/")
	id, path, inside := strings.Cut(rest, "/")
	if !isSurface {
		return status.Error(codes.NotFound, "a kept surface is at /surfaces/ID/")
	}
	return s.jobs.Browse(r.Context(), caller.Owner, id, func(ctx context.Context, name string, surface *kept.Surface) error {
		if !inside {
			http.Redirect(w, r, id+"/", http.StatusFound)
			return nil
		}
		return site.Serve(w, r.WithContext(ctx), web.Terrain{Stored: surface.Stored, ID: id, Name: cmp.Or(name, id)}, path)
	})
}

func (s *Server) listSurfaces(w http.ResponseWriter, caller auth.Caller) error {
	var page strings.Builder
	for request := new(pb.ListJobsRequest); ; {
		listed, err := s.jobs.List(caller, request)
		if err != nil {
			return err
		}
		for _, job := range listed.Jobs {
			if job.Kept {
				fmt.Fprintf(&page, "<li><a href=\"surfaces/%s/\">%s</a>\n", job.Id, html.EscapeString(cmp.Or(job.Name, job.Id)))
			}
		}
		request.PageToken = listed.NextPageToken
		if request.PageToken == "" {
			break
		}
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	fmt.Fprintf(w, "<!doctype html>\n<title>splined</title>\n<h1>Kept surfaces</h1>\n<ul>\n%s</ul>\n", &page)
	return nil
}

// impatient gives up on a client that does not read.
type impatient struct {
	http.ResponseWriter
	patience time.Duration
}

func (w impatient) Write(data []byte) (int, error) {
	if w.patience > 0 {
		_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(w.patience))
	}
	return w.ResponseWriter.Write(data)
}
