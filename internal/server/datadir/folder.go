package datadir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"
)

// Record is what is stored of a job besides its data.
type Record struct {
	Owner   string    `json:"owner"`
	Key     string    `json:"key,omitempty"`
	Name    string    `json:"name,omitempty"`
	Created time.Time `json:"created"`
	// Version is that of the server that started the job.
	Version string `json:"version"`
	// Header is the splined.v1.FitHeader in force. An uploaded surface has none.
	Header    []byte `json:"header,omitempty"`
	Resumable bool   `json:"resumable,omitempty"`
	Keep      bool   `json:"keep,omitempty"`
	OmitTiles bool   `json:"omit_tiles,omitempty"`
	// Failure is the google.rpc.Status of a job that failed or was cancelled.
	Failure []byte `json:"failure,omitempty"`
}

// The files of a job's data.
const (
	Input        = "input"
	Synced       = "synced"
	Totals       = "totals"
	Surface      = "surface.spl"
	DraftSurface = "surface.new"
)

const recordFile = "job.json"

// Folder holds one job.
type Folder struct {
	ID   string
	path string
}

// Path returns the path of one of the job's files.
func (f *Folder) Path(file string) string { return filepath.Join(f.path, file) }

// Size returns the size of one of the job's files, and whether it is there.
func (f *Folder) Size(file string) (int64, bool) {
	info, err := os.Stat(f.Path(file))
	if err != nil {
		return 0, false
	}
	return info.Size(), true
}

// Create makes the folder. It is safe from a power cut only after Sync, which a short job never needs.
func (f *Folder) Create(record *Record) error {
	if err := os.Mkdir(f.path, 0o700); err != nil {
		return err
	}
	return f.write(recordFile, record)
}

func (f *Folder) write(file string, record *Record) error {
	data, err := json.Marshal(record)
	if err != nil {
		return err
	}
	return os.WriteFile(f.Path(file), sealed(data[:len(data)-1]), 0o600)
}

// sealKey starts the last field of a record, a checksum of the text before it. The first release wrote none.
const sealKey = `,"crc32":`

func sealed(text []byte) []byte {
	return fmt.Appendf(slices.Clip(text), "%s%d}", sealKey, crc32.ChecksumIEEE(text))
}

// MarkComplete notes that the input is complete, by making the file Totals. It is durable after Sync.
func (f *Folder) MarkComplete() error {
	file, err := os.OpenFile(f.Path(Totals), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	return file.Close()
}

// Sync makes the record, and the names of all the job's files, durable.
func (f *Folder) Sync() error {
	return errors.Join(syncPath(f.Path(recordFile)), syncPath(f.path), syncPath(filepath.Dir(f.path)))
}

// Replace changes the record, durably and at a stroke.
func (f *Folder) Replace(record *Record) error {
	const draft = recordFile + ".new"
	if err := errors.Join(f.write(draft, record), syncPath(f.Path(draft))); err != nil {
		return err
	}
	return errors.Join(os.Rename(f.Path(draft), f.Path(recordFile)), f.Sync())
}

// ErrNoRecord is a folder that a crash left half made or half removed.
var ErrNoRecord = errors.New("the job has no record")

// ErrDamaged is a record that has changed since it was written.
var ErrDamaged = errors.New("the job's record is damaged")

// Read returns the record and the time of the last Touch. With ErrDamaged, it has what could be read.
func (f *Folder) Read() (*Record, time.Time, error) {
	info, err := os.Stat(f.Path(recordFile))
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		err = ErrNoRecord
	}
	if err != nil {
		return nil, time.Time{}, err
	}
	data, err := os.ReadFile(f.Path(recordFile))
	if err != nil {
		return nil, time.Time{}, err
	}
	record := new(Record)
	text, _, hasSeal := bytes.Cut(data, []byte(sealKey))
	if json.Unmarshal(data, record) != nil || hasSeal && !bytes.Equal(sealed(text), data) {
		err = ErrDamaged
	}
	return record, info.ModTime(), err
}

// Touch notes when the job was used.
func (f *Folder) Touch(now time.Time) error { return os.Chtimes(f.Path(recordFile), now, now) }

// Remove removes some of the job's files, if they are there.
func (f *Folder) Remove(files ...string) (err error) {
	for _, file := range files {
		if failure := os.Remove(f.Path(file)); !errors.Is(failure, fs.ErrNotExist) {
			err = errors.Join(err, failure)
		}
	}
	return err
}

// RemoveData removes all but the record.
func (f *Folder) RemoveData() error {
	return f.Remove(Input, Synced, Totals, Surface, string(Done), string(Attempts))
}

// RemoveAll removes the job. The record goes first, so that a crash cannot leave it without its data.
func (f *Folder) RemoveAll() error { return errors.Join(f.Remove(recordFile), os.RemoveAll(f.path)) }

func syncPath(path string) error {
	access := os.O_RDONLY
	if runtime.GOOS == "windows" {
		// Windows flushes only what is open for writing, and no folder.
		if info, err := os.Stat(path); err != nil || info.IsDir() {
			return err
		}
		access = os.O_RDWR
	}
	file, err := os.OpenFile(path, access, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
