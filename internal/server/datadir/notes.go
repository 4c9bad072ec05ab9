package datadir

import (
	"os"
	"strconv"
)

// Note is a small file about a job. It is not synced: it outlasts a kill, and a power cut that
// takes it costs only time. The first release passes over it.
type Note string

// The notes.
const (
	// Done has the number of tiles of a job whose summary was sent.
	Done Note = "done"
	// Attempts has how often the fitting began and did not end or get on.
	Attempts Note = "attempts"
	// Halted has the google.rpc.Status of a job that failed and keeps its files.
	Halted Note = "halted"
)

// ReadNote returns nil for a note that is missing.
func (f *Folder) ReadNote(note Note) []byte {
	data, _ := os.ReadFile(f.Path(string(note)))
	return data
}

// WriteNote replaces a note.
func (f *Folder) WriteNote(note Note, data []byte) error {
	return os.WriteFile(f.Path(string(note)), data, 0o600)
}

// Number returns the number in a note, or 0.
func (f *Folder) Number(note Note) int64 {
	n, _ := strconv.ParseInt(string(f.ReadNote(note)), 10, 64)
	return n
}

// SetNumber puts a number in a note, or with 0 removes it.
func (f *Folder) SetNumber(note Note, n int64) error {
	if n == 0 {
		return f.Remove(string(note))
	}
	return f.WriteNote(note, strconv.AppendInt(nil, n, 10))
}
