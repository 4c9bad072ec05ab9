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
)

// Stem returns a path without its extension, and without a ".gz" after that.
func Stem(path string) string {
	if strings.EqualFold(filepath.Ext(path), ".gz") {
		path = path[:len(path)-3]
	}
	return strings.TrimSuffix(path, filepath.Ext(path))
}

// ReadSidecar returns the name and text of the first file that is stem and one of the
// extensions, in either case. The name is empty if there is none.
func ReadSidecar(stem string, extensions ...string) (name, text string, err error) {
	for _, extension := range extensions {
		for _, name := range []string{stem + extension, stem + strings.ToUpper(extension)} {
			if text, err := textenc.ReadFile(name, 4<<20); !errors.Is(err, fs.ErrNotExist) {
				return name, string(text), err
			}
		}
	}
	return "", "", nil
}

// ReadPRJ returns the system in the .prj beside a raster, or nil.
func ReadPRJ(raster string) (*pb.Crs, error) {
	name, text, err := ReadSidecar(Stem(raster), ".prj")
	if err != nil {
		return nil, err
	}
	c, err := crs.FromPRJ(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return c, nil
}
