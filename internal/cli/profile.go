package cli

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/profile"
	"github.com/splined/splined/internal/format/plot"
	"github.com/splined/splined/internal/format/table/number"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/protocol/source"
	"github.com/splined/splined/pkg/core/geom"
)

// profileRun is a command line of profile.
type profileRun struct {
	surfaceFlags
	output csvOutput
	step   float64
}

func profileCommand(a *app) *cobra.Command {
	var r profileRun
	c := &cobra.Command{
		Use:   "profile INPUT... LINES --step S",
		Short: "Give heights and slopes along lines, as CSV or a plot",
		Long: `Give the heights and slopes of a surface along lines, as CSV: line,distance,x,y,z,slope.
INPUT is a .spl, or any input that grid takes. LINES is a GeoJSON, Shapefile or GeoPackage.
There is a row at each step and each vertex. The slope is along the line, in degrees, positive uphill.`,
		Example: `  splinectl profile surface.spl road.geojson --step 5
  splinectl profile survey.laz sections.gpkg --step 0.5 -o sections.svg`,
		Args: takes(1, -1, "a surface and a file of lines"),
		RunE: func(c *cobra.Command, args []string) error {
			return a.profile(c, &r, args[:len(args)-1], args[len(args)-1])
		},
	}
	r.output.output.register(c, "write to this `file`, not to stdout: CSV, or a plot if it ends in .svg or .png")
	positiveFlag(c, &r.step, "step", "the distance between rows; in metres if x and y are degrees or Web Mercator")
	r.register(c)
	return c
}

// stations passes on a profile piece by piece, with the name of each piece's line.
type stations func(yield func(name string, p *pb.Profile) error) error

func (a *app) profile(c *cobra.Command, r *profileRun, inputs []string, linesPath string) error {
	if len(inputs) == 0 && r.values == "" {
		return usagef("profile takes a surface and a file of lines, but got 1 argument")
	}
	if r.step == 0 {
		return usagef("--step is needed: the distance between rows")
	}
	if err := r.output.check(append(r.files(inputs), linesPath)...); err != nil {
		return err
	}
	if err := checkPresent(linesPath); err != nil {
		return err
	}
	s, err := a.openSurface(c, &r.surfaceFlags, inputs, r.output.path)
	if err != nil {
		return err
	}
	defer s.Close()
	system := s.surface.Header.Crs
	a.noticeDistortion(system)
	lines, err := a.readFeatures(c.Context(), linesPath, "", system)
	if err != nil {
		return err
	}
	var all, outside int64
	each := stations(func(yield func(string, *pb.Profile) error) error {
		return s.blame(a.measuring(s, r.output.path, "sampling").Profile(c.Context(), lines.List, r.step, func(p *pb.Profile) error {
			for _, z := range p.Z {
				if all++; math.IsNaN(z) {
					outside++
				}
			}
			return yield(lineName(lines.List[p.Feature], p.Path), p)
		}))
	})
	switch extension := r.output.extension(); {
	case slices.Contains([]string{".svg", ".png"}, extension):
		err = r.output.write(func(w io.Writer) error { return each.plot(w, extension, system) })
	case r.output.path != "":
		err = r.output.write(each.csv)
	default:
		a.progress.enabled = a.progress.enabled && !isTerminal(a.stdout)
		err = each.csv(a.stdout)
	}
	if err == nil && outside > 0 {
		a.notice(fmt.Sprintf("%s of %s places lie outside the surface, and have no height", grouped(outside), grouped(all)))
	}
	return err
}

// lineName is a feature's name or else its number, and for one of several paths also that path's.
func lineName(f source.Feature, path int64) string {
	name := cmp.Or(f.Name, strconv.Itoa(f.Number))
	if len(f.Lines)+len(f.Polygons) > 1 || len(profile.Paths(f)) > 1 {
		name += fmt.Sprintf(" part %d", path+1)
	}
	return name
}

func (each stations) csv(to io.Writer) error {
	out, header := bufio.NewWriterSize(to, 64<<10), "line,distance,x,y,z,slope\n"
	err := each(func(name string, p *pb.Profile) (err error) {
		name = csvText(name)
		for i := 0; i < len(p.X) && err == nil; i++ {
			row := append(append(out.AvailableBuffer(), header...), name...)
			for _, v := range [...]float64{p.Distance[i], p.X[i], p.Y[i], p.Z[i], p.Slope[i]} {
				row = number.Append(append(row, ','), v)
			}
			_, err = out.Write(append(row, '\n'))
			header = ""
		}
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

// csvText makes a user's text one cell on one line, which no spreadsheet takes for a formula.
func csvText(text string) string {
	text = strings.Join(strings.Fields(printable(text)), " ")
	if strings.IndexAny(text, "=+-@") == 0 {
		text = "'" + text
	}
	if strings.ContainsAny(text, `,;"`) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func (each stations) plot(to io.Writer, extension string, system *pb.Crs) error {
	ground, u := crs.GroundOf(system), unitsOf(system)
	if !ground.Uniform() {
		u.Length = "m"
	}
	titled := func(title, unit string) string { return strings.TrimSuffix(title+" ("+unit+")", " ()") }
	drawing := plot.Plot{XTitle: titled("Distance", u.Length), YTitle: titled("Height", u.Height)}
	if ground.Up() < 0 {
		drawing.YTitle = titled("Depth", u.Height)
	}
	var last *pb.Profile
	err := each(func(name string, p *pb.Profile) error {
		if last == nil || p.Feature != last.Feature || p.Path != last.Path {
			drawing.Curves = append(drawing.Curves, &plot.Curve{Name: name})
		}
		for i, z := range p.Z {
			drawing.Curves[len(drawing.Curves)-1].Add(geom.Point{X: p.Distance[i], Y: z})
		}
		last = p
		return nil
	})
	if err != nil {
		return err
	}
	if extension == ".png" {
		return drawing.PNG(to)
	}
	return drawing.SVG(to)
}
