package jobs

import (
	"encoding/binary"

	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/journal"
)

// totalsLog adds up the counts of a job's tiles, so that a resumed job has its summary without
// fitting again what the client has. Losing it costs only time, so it is never synced, and a job
// goes on without it if it cannot be written.
type totalsLog struct {
	job *job
	sum struct {
		Tiles  int64
		Totals engine.Totals
	}
	// journal has the sum after each tile, or is nil.
	journal *journal.Journal
}

func openTotalsLog(j *job) *totalsLog {
	t := &totalsLog{job: j}
	if j.folder == nil || j.record.Version != version.String() { // another version may count otherwise
		return t
	}
	var err error
	t.journal, err = journal.Open(j.folder.Path(datadir.Totals), journal.Replay{Take: func(data []byte) (err error) {
		if len(data) == binary.Size(&t.sum) {
			_, err = binary.Decode(data, binary.LittleEndian, &t.sum)
		}
		return err
	}})
	j.report(err)
	return t
}

// add counts a tile, and reports whether it had not been counted.
func (t *totalsLog) add(tile int64, totals engine.Totals) bool {
	if tile != t.sum.Tiles {
		return false
	}
	t.sum.Tiles++
	t.sum.Totals.Add(totals)
	if t.journal == nil {
		return true
	}
	data, err := binary.Append(nil, binary.LittleEndian, &t.sum)
	if err == nil {
		err = t.journal.Append(data)
	}
	if err != nil {
		t.job.report(err)
		t.close()
	}
	return true
}

func (t *totalsLog) close() {
	if t.journal != nil {
		_ = t.journal.Close()
		t.journal = nil
	}
}
