// Package datadir lays out the folder in which jobs outlive the server.
//
//	format              "splined data 1\n"; a running server holds a lock on it
//	tmp/                spools and large requests, emptied at each start
//	jobs/ID/job.json    a Record
//	jobs/ID/input       a journal of the job's FitRequests: its chunks, then its finish
//	jobs/ID/synced      how far that journal is synced
//	jobs/ID/totals      a journal of counts over the tiles done; made when the input is complete
//	jobs/ID/surface.spl the kept surface, which is surface.new while it is written
//	jobs/ID/NOTE        see Note
//
// IDs come from NewID, so no name in it is a client's.
package datadir

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Format is the newest layout that this program reads, and the one that it writes.
const Format = 1

const formatLine = "splined data %d\n"

// Dir is an open data directory.
type Dir struct {
	path   string
	locked *os.File
}

// Open creates the directory if need be, and takes it for this process.
func Open(path string) (*Dir, error) {
	d := &Dir{path: path}
	if err := d.open(); err != nil {
		d.Close()
		return nil, fmt.Errorf("the data directory %s: %w", path, err)
	}
	return d, nil
}

func (d *Dir) open() (err error) {
	if err := os.MkdirAll(d.path, 0o700); err != nil {
		return err
	}
	if d.locked, err = os.OpenFile(filepath.Join(d.path, "format"), os.O_RDWR|os.O_CREATE, 0o600); err != nil {
		return err
	}
	if err := lock(d.locked); err != nil {
		return fmt.Errorf("another server is using it: %w", err)
	}
	if err := d.checkFormat(); err != nil {
		return err
	}
	if err := errors.Join(os.MkdirAll(d.jobs(), 0o700), os.MkdirAll(d.Temp(), 0o700)); err != nil {
		return err
	}
	leftovers, err := os.ReadDir(d.Temp())
	for _, entry := range leftovers {
		if strings.HasPrefix(entry.Name(), "splined-") {
			err = errors.Join(err, os.Remove(filepath.Join(d.Temp(), entry.Name())))
		}
	}
	return errors.Join(err, syncPath(d.path))
}

func (d *Dir) checkFormat() error {
	line, err := io.ReadAll(io.LimitReader(d.locked, 100))
	if err != nil {
		return err
	}
	if len(line) == 0 {
		_, err := fmt.Fprintf(d.locked, formatLine, Format)
		return errors.Join(err, d.locked.Sync())
	}
	var format int
	if _, err := fmt.Sscanf(string(line), formatLine, &format); err != nil {
		return errors.New("its file named format is not splined's")
	}
	if format > Format {
		return fmt.Errorf("it has format %d, and this program reads up to %d; upgrade splined", format, Format)
	}
	return nil
}

// Close lets another server have the directory.
func (d *Dir) Close() { _ = d.locked.Close() }

// Temp returns the folder for files that need not outlive the server. Their names start with "splined-".
func (d *Dir) Temp() string { return filepath.Join(d.path, "tmp") }

func (d *Dir) jobs() string { return filepath.Join(d.path, "jobs") }

// Folders lists the jobs' folders.
func (d *Dir) Folders() (folders []*Folder, err error) {
	entries, err := os.ReadDir(d.jobs())
	for _, entry := range entries {
		if id := entry.Name(); entry.IsDir() && len(id) == idLength && strings.Trim(id, "0123456789abcdef") == "" {
			folders = append(folders, d.Folder(id))
		}
	}
	return folders, err
}

// Folder names the folder of a job, which need not exist.
func (d *Dir) Folder(id string) *Folder { return &Folder{ID: id, path: filepath.Join(d.jobs(), id)} }

const idLength = 24

// NewID returns the id of a new job. Ids sort by time.
func NewID(now time.Time) string {
	var random [6]byte
	_, _ = rand.Read(random[:]) // it never fails
	return fmt.Sprintf("%012x%x", now.UnixMilli(), random)
}
