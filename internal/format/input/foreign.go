package input

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/splined/splined/internal/format/rasterio"
	"github.com/splined/splined/internal/resource/infile"
)

// remedy returns the command that turns a file into one that is read.
type remedy func(path string) string

func command(format string) remedy {
	return func(path string) string { return fmt.Sprintf(format, rasterio.ShellWord(infile.Name(path))) }
}

func gdal(format string) remedy {
	return func(path string) string { return fmt.Sprintf(format, rasterio.ForGDAL(path)) }
}

var (
	toGeoTIFF = gdal("gdal_translate %s converted.tif")
	toLAZ     = command("pdal translate %s converted.laz")
	toCSV     = gdal("ogr2ogr -explodecollections -lco GEOMETRY=AS_XYZ converted.csv %s")
)

// foreign is a format that is recognised, but not read.
type foreign struct {
	name string
	// start matches the first bytes, each taken as one character.
	start string
	// extensions are enough where the format has no mark of its own.
	extensions string
	remedy     remedy
}

var foreignFormats = []foreign{
	{"a GDAL virtual raster (VRT)", `\W*(<\?xml[^>]*>\s*)?<VRTDataset`, ".vrt", toGeoTIFF},
	{"a bathymetric grid (BAG)", "", ".bag", gdal("gdal_translate -b 1 %s converted.tif")},
	{"NetCDF", `CDF[\x01\x02\x05]`, ".nc .nc4", toGeoTIFF},
	{"NetCDF 4 or HDF", `\x89HDF\r\n|\x0e\x03\x13\x01`, "", toGeoTIFF},
	{"GRIB", `GRIB(?s:...)[\x01\x02]`, "", toGeoTIFF},
	{"an Erdas Imagine raster (IMG)", `EHFA_HEADER_TAG`, "", toGeoTIFF},
	{"a raw raster (BIL, BIP, BSQ or FLT)", "", ".bil .bip .bsq .flt", toGeoTIFF},
	{"an ArcInfo binary grid", "", ".adf", toGeoTIFF},
	{"a GRASS ASCII grid", `(?i)\W*((north|south|east|west|rows|cols|proj|zone):[ \t]*\S+\s+){4}`, "", toGeoTIFF},
	{"a Surfer grid", `DSAA\s|DSBB(?s:.{0,60})\x00|DSRB\x04`, "", toGeoTIFF},
	{"a ZMap grid", `(![^\n]*\n\s*)*@[^\n,]*,\s*GRID`, "", toGeoTIFF},
	{"a SAGA grid", "", ".sdat .sg-grd-z", toGeoTIFF},
	{"an Idrisi raster", "", ".rst", toGeoTIFF},
	{"an ER Mapper raster", `DatasetHeader Begin`, ".ecw", toGeoTIFF},
	{"DTED", `UHL1\d{7}[EW]`, ".dt0 .dt1 .dt2", toGeoTIFF},
	{"a USGS DEM", `[^\r\n]{144} {3,5}\d{1,3} {5}[0-4] {4}[ -]\d[^\r\n]{700}`, "", toGeoTIFF},
	{"a planetary raster (PDS or ISIS)", `PDS_VERSION_ID|Object = IsisCube`, "", toGeoTIFF},
	{"a raster that GDAL reads", `binterr1|TERRAGEN|\x00\x00\x00\x0cjP  `, ".img .gtx .kea .sid .jp2", toGeoTIFF},
	{"a PNG picture", `\x89PNG`, "", toGeoTIFF},
	{"a GeoPackage", `SQLite format 3\x00`, "", gdal("gdal_translate %[1]s converted.tif (for a raster), or ogr2ogr -lco GEOMETRY=AS_XYZ converted.csv %[1]s (for points)")},
	{"a Shapefile", `\x00\x00\x27\x0a\x00`, "", toCSV},
	{"GeoJSON", `\W*\{(?s:.{0,1000})"type"\s*:\s*"Feature`, ".geojson", toCSV},
	{"a vector file that GDAL reads", `fgb\x03`, ".dxf .kml .kmz .gml", toCSV},
	{"an E57 point cloud", `ASTM-E57`, "", toLAZ},
	{"a PCD point cloud", `# \.PCD`, ".pcd", toLAZ},
	{"a point cloud that PDAL reads", `BPF!`, ".ptx", toLAZ},
	{"a tar archive", `(?s:.{257})ustar`, "", command("tar -xf %s")},
	{"packed with bzip2", `BZh[1-9]1AY`, "", command("bzip2 -dk %s")},
	{"packed with xz", `\xfd7zXZ`, "", command("xz -dk %s")},
	{"packed with zstd", `\x28\xb5\x2f\xfd`, "", command("zstd -d %s")},
	{"a 7-Zip or RAR archive", `7z\xbc\xaf|Rar!\x1a`, "", command("7z x %s")},
}

// foreignStarts is compiled only when a file is none of ours.
var foreignStarts = sync.OnceValue(func() []*regexp.Regexp {
	starts := make([]*regexp.Regexp, len(foreignFormats))
	for i, f := range foreignFormats {
		if f.start != "" {
			starts[i] = regexp.MustCompile("^(?:" + f.start + ")")
		}
	}
	return starts
})

// refuseForeign returns an error for a format that another program can convert.
func refuseForeign(path string, head []byte) error {
	var start strings.Builder
	for _, b := range head[:min(len(head), 1200)] {
		start.WriteRune(rune(b))
	}
	for i, f := range foreignFormats {
		if mark := foreignStarts()[i]; mark != nil && mark.MatchString(start.String()) || slices.Contains(strings.Fields(f.extensions), infile.Extension(path)) {
			return f.refusal(path)
		}
	}
	if bytes.IndexByte(head, 0) >= 0 {
		if name, _, _ := rasterio.ReadSidecar(path, ".hdr", "*.hdr"); name != "" {
			return foreign{name: "a raw raster with a .hdr (ENVI or BIL)", remedy: toGeoTIFF}.refusal(path)
		}
	}
	return nil
}

func (f foreign) refusal(path string) error {
	return fmt.Errorf("it is %s, which splined does not read; convert it with: %s", f.name, f.remedy(path))
}
