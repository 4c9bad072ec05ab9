package rasterio

import (
	"errors"
	"io/fs"
	"os"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/protocol/crs"
	"github.com/splined/splined/internal/resource/atomicfile"
)

// CommitWithPRJ puts a file at its path, and its system, which may be nil, in a .prj beside it.
func CommitWithPRJ(file *atomicfile.File, path string, system *pb.Crs) error {
	prjPath := Stem(path) + ".prj"
	if system == nil {
		// The .prj of a file that this one replaces would mislabel it.
		_, missing := os.Stat(path)
		if err := file.Commit(); err != nil || missing != nil {
			return err
		}
		if err := os.Remove(prjPath); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	prj, err := atomicfile.Create(prjPath)
	if err != nil {
		return err
	}
	defer prj.Abort()
	if _, err := prj.WriteString(crs.PRJ(system)); err != nil {
		return WriteError(prjPath, err)
	}
	if err := file.Commit(); err != nil {
		return err
	}
	return prj.Commit()
}
