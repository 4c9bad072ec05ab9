package rasterio

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/format/textenc"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/resource/infile"
)

// Stem returns a path without its extension, and without a ".gz" after that.
func Stem(path string) string { return infile.Beside(path, "") }

// SidecarNames lists the names that files beside a raster may have, given patterns as for infile.Beside.
// On a server, where each costs a request, they are tried only in lower case.
func SidecarNames(raster string, patterns ...string) (names []string) {
	if raster == "" {
		return nil
	}
	for _, pattern := range patterns {
		names = append(names, infile.Beside(raster, pattern))
		if !infile.IsAddress(raster) {
			names = append(names, infile.Beside(raster, strings.ToUpper(pattern)))
		}
	}
	return names
}

// ReadSidecar returns the name and text of the first file beside a raster that fits one of the
// patterns. The name is empty if there is none.
func ReadSidecar(raster string, patterns ...string) (name, text string, err error) {
	for _, name := range SidecarNames(raster, patterns...) {
		if text, err := textenc.ReadFile(name, 4<<20); !errors.Is(err, fs.ErrNotExist) {
			return infile.Name(name), string(text), err
		}
	}
	return "", "", nil
}

// ReadPRJ returns the system in the .prj beside a raster, or nil.
func ReadPRJ(raster string) (*pb.Crs, error) {
	name, text, err := ReadSidecar(raster, ".prj")
	if err != nil {
		return nil, err
	}
	c, err := crs.FromPRJ(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return c, nil
}

// ForGDAL returns an input's name as a word of a shell command for one of GDAL's programs.
func ForGDAL(name string) string {
	path := infile.Name(name)
	archive, member, zipped := infile.SplitMember(path)
	if zipped {
		path = archive
	}
	if infile.IsAddress(path) {
		path = "/vsicurl/" + path
	}
	if zipped {
		path = "/vsizip/" + path + "/" + member
	}
	if strings.EqualFold(filepath.Ext(path), ".gz") {
		path = "/vsigzip/" + path
	}
	return ShellWord(path)
}

// ShellWord quotes a path for a shell, where it needs that.
func ShellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if !strings.ContainsAny(path, " \t\n'\"\\$`&|;<>()*?[]{}!#~") {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
