// Package web shows stored surfaces over HTTP: as a page for browsers, and as GeoTIFFs that are
// painted when they are read.
package web

import (
	"embed"
	"net"
	"net/http"
	"strings"

	"google.golang.org/grpc/codes"

	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/resource/cache"
	"github.com/splined/splined/internal/server/rpcerr"
)

//go:embed page
var page embed.FS

// Terrain is a surface to show.
type Terrain struct {
	engine.Stored
	// ID stands for its contents in caches, here and in clients. Name is the user's own text.
	ID, Name string
}

// Site answers requests about any number of terrains. It may be used side by side.
type Site struct {
	painted *cache.Cache[tileKey, []float64]
}

// NewSite returns a site that keeps about so many bytes of painted tiles.
func NewSite(memory int64) *Site { return &Site{painted: cache.New[tileKey, []float64](memory)} }

// Serve answers a request for a path below the terrain's address. An error means that nothing has been written.
func (s *Site) Serve(w http.ResponseWriter, r *http.Request, t Terrain, path string) error {
	switch layer, isRaster := strings.CutSuffix(path, ".tif"); {
	case t.Surface.Scheme.Volume:
		return errVolume
	case isRaster:
		return s.serveRaster(w, r, t, layer)
	case path == "":
		http.ServeFileFS(w, r, page, "page/index.html")
	case strings.HasPrefix(path, "page/"):
		http.ServeFileFS(w, r, page, path)
	case questions[path] != nil:
		return questions[path](w, r, t)
	default:
		http.NotFound(w, r)
	}
	return nil
}

// Handler adds to serve what every listener needs. If local, the listener is on loopback, and
// requests must name it so: a page elsewhere could otherwise point its own name here, and read on.
func Handler(local bool, serve func(http.ResponseWriter, *http.Request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "private, no-cache")
		switch site := r.Header.Get("Sec-Fetch-Site"); {
		case local && !namesLoopback(r.Host):
			http.Error(w, "this address answers only as localhost or 127.0.0.1", http.StatusForbidden)
		case (site == "cross-site" || site == "same-site") && r.Header.Get("Sec-Fetch-Mode") != "navigate":
			http.Error(w, "pages from elsewhere may not read this address", http.StatusForbidden)
		case r.Method != http.MethodGet && r.Method != http.MethodHead:
			h.Set("Allow", "GET, HEAD")
			http.Error(w, "this address can only be read", http.StatusMethodNotAllowed)
		default:
			if err := serve(w, r); err != nil {
				fail(w, err)
			}
		}
	})
}

func namesLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.EqualFold(host, "localhost") || net.ParseIP(strings.Trim(host, "[]")).IsLoopback()
}

var httpStatus = map[codes.Code]int{
	codes.InvalidArgument: http.StatusBadRequest, codes.Unauthenticated: http.StatusUnauthorized, codes.PermissionDenied: http.StatusForbidden,
	codes.NotFound: http.StatusNotFound, codes.FailedPrecondition: http.StatusConflict, codes.ResourceExhausted: http.StatusTooManyRequests,
	codes.Unavailable: http.StatusServiceUnavailable,
}

func fail(w http.ResponseWriter, err error) {
	outcome := rpcerr.Status(err)
	code, known := httpStatus[outcome.Code()]
	if !known {
		code = http.StatusInternalServerError
	}
	if code == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Basic realm="splined: any name, and the token as the password"`)
	}
	http.Error(w, outcome.Message(), code)
}
