package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server/web"
)

// viewRun is a command line of view.
type viewRun struct {
	surfaceFlags
	listen string
	noOpen bool
}

func viewCommand(a *app) *cobra.Command {
	var r viewRun
	c := &cobra.Command{
		Use:   "view FILE...",
		Short: "Show a surface in the browser, and serve it to QGIS and GDAL",
		Long: `Show a .spl, or any input that grid takes, in the browser: in 3D and as a map. The same address
serves height.tif, and the other layers likewise, to QGIS and GDAL. It runs until Ctrl-C.`,
		Example: "  splinectl view dem.spl\n  splinectl view survey.laz --max-edge 20\n  splinectl view dem.spl --listen 127.0.0.1:8080 --no-open",
		RunE:    func(c *cobra.Command, inputs []string) error { return a.view(c, &r, inputs) },
	}
	c.Flags().StringVar(&r.listen, "listen", "127.0.0.1:0", "the loopback `address` to serve on; port 0 is any that is free")
	c.Flags().BoolVar(&r.noOpen, "no-open", false, "do not open the browser")
	r.register(c)
	return c
}

func (a *app) view(c *cobra.Command, r *viewRun, inputs []string) error {
	listener, err := listenOnLoopback(r.listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	s, err := a.openSurface(c, &r.surfaceFlags, inputs, "")
	if err != nil {
		return err
	}
	defer s.Close()
	if s.surface.Scheme.Volume {
		return fmt.Errorf("%s is a volume, and view shows surfaces; export it to .vtu, or with --slice to .png", s.path)
	}
	terrain, site := web.Terrain{Stored: a.working(s), ID: rand.Text(), Name: filepath.Base(s.path)}, web.NewSite(a.budget()/16)
	if _, err := terrain.Raster(new(pb.RasterSpec)); err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	server := &http.Server{ReadHeaderTimeout: 10 * time.Second, Handler: web.Handler(true, func(w http.ResponseWriter, r *http.Request) error {
		return site.Serve(w, r, terrain, r.URL.Path[min(len(r.URL.Path), 1):])
	})}
	defer context.AfterFunc(c.Context(), func() { _ = server.Close() })()

	address := "http://" + listener.Addr().String() + "/"
	a.progress.stop()
	fmt.Fprintf(a.stdout, "page         %s\nGDAL, QGIS   /vsicurl/%sheight.tif\n", address, address)
	a.notice("slope.tif, aspect.tif, hillshade.tif and curvature.tif are there too; Ctrl-C stops")
	if !r.noOpen {
		if err := openBrowser(address); err != nil {
			a.notice("no browser could be started; open the page yourself")
		}
	}
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func listenOnLoopback(text string) (net.Listener, error) {
	address, err := net.ResolveTCPAddr("tcp", text)
	switch {
	case err != nil:
		return nil, usagef("--listen must be an address such as 127.0.0.1:8080: %v", err)
	case address.IP == nil:
		address.IP = net.IPv4(127, 0, 0, 1)
	case !address.IP.IsLoopback():
		return nil, usagef("--listen %s is not on loopback, and view has no authentication; splined --http serves other machines", text)
	}
	return net.ListenTCP("tcp", address)
}

func openBrowser(address string) error {
	command := exec.Command("xdg-open", address)
	switch runtime.GOOS {
	case "darwin":
		command = exec.Command("open", address)
	case "windows":
		command = exec.Command("rundll32", "url.dll,FileProtocolHandler", address)
	}
	if err := command.Start(); err != nil {
		return err
	}
	go func() { _ = command.Wait() }()
	return nil
}
