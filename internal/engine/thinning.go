package engine

import (
	"cmp"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/derive/render"
	"github.com/splined/splined/internal/protocol/fault"
	"github.com/splined/splined/internal/protocol/wire"
	"github.com/splined/splined/internal/scheme/catalog"
)

// checkThinning refuses what it can of thinning, and of layers of points, before the data is known.
func checkThinning(h *pb.FitHeader) error {
	if layer := h.Raster.GetLayer(); render.OfPoints(layer) && h.Options.Extend != 0 {
		return fault.Invalidf("options.extend", "`layer` %s shows the points alone, and has no use for `extend`; give wider `bounds`", wire.Name(layer))
	}
	if h.RasterInput != nil {
		return cmp.Or(checkThinCell(h), needsPoints(h, "a raster"))
	}
	return checkThinCell(h)
}

func checkThinCell(h *pb.FitHeader) error {
	switch o := h.Options; {
	case o.Thin == pb.Thin_THIN_UNSPECIFIED && o.ThinCell != 0:
		return fault.Invalidf("options.thin_cell", "`thin_cell` needs `thin` to say which point is kept")
	case o.Thin == pb.Thin_THIN_UNSPECIFIED || o.ThinCell != 0:
		return checkLength("thin_cell", o.ThinCell, h.Crs)
	case h.Output != pb.Output_OUTPUT_RASTER:
		return fault.Invalidf("options.thin_cell", "`thin` needs `thin_cell`, unless the points are fitted for one raster alone")
	case !wire.Grid(h.Raster.GetGrid()).Aligned():
		return fault.Invalidf("options.thin_cell", "`thin` needs `thin_cell` for a raster that is turned")
	}
	return nil
}

// needsPoints refuses the settings that are for scattered points only.
func needsPoints(h *pb.FitHeader, input string) error {
	switch layer := h.Raster.GetLayer(); {
	case h.Options.GetThin() != pb.Thin_THIN_UNSPECIFIED:
		return fault.Invalidf("options.thin", "`thin` is for scattered points, not for %s", input)
	case render.OfPoints(layer):
		return fault.Invalidf("raster.layer", "`layer` %s is made from scattered points, not from %s", wire.Name(layer), input)
	}
	return nil
}

// resolveStoredView is resolveView for a surface that no longer has its points.
func resolveStoredView(h *pb.FitHeader, entry catalog.Entry) error {
	return cmp.Or(resolveView(h, entry), needsPoints(&pb.FitHeader{Raster: h.Raster}, "a stored surface"))
}
