package jobs

import (
	"encoding/binary"

	"github.com/splined/splined/internal/engine"
	"github.com/splined/splined/internal/protocol/version"
	"github.com/splined/splined/internal/server/datadir"
	"github.com/splined/splined/internal/server/journal"
)

// totalsLog adds up the counts of a job's tiles, so that a resumed job has its summary without
// fitting again what the client has. Losing it costs only time, so it is never synced.
type totalsLog struct {
	sum struct {
		Tiles  int64
		Totals engine.Totals
	}
	// journal has the sum after each tile, or is nil.
	journal *journal.Journal
}

func openTotalsLog(j *job) (t *totalsLog, err error) {
	t = new(totalsLog)
	if j.folder == nil {
		return t, nil
	}
	// Another version may count otherwise.
	current := j.record.Version == version.String()
	t.journal, err = journal.Open(j.folder.Path(datadir.Totals), func(data []byte) (err error) {
		if current && len(data) == binary.Size(&t.sum) {
			_, err = binary.Decode(data, binary.LittleEndian, &t.sum)
		}
		return err
	})
	if err == nil && !current {
		t.close()
	}
	return t, err
}

// add counts a tile, unless it has been counted.
func (t *totalsLog) add(tile int64, totals engine.Totals) error {
	if tile != t.sum.Tiles {
		return nil
	}
	t.sum.Tiles++
	t.sum.Totals.Add(totals)
	if t.journal == nil {
		return nil
	}
	data, err := binary.Append(nil, binary.LittleEndian, &t.sum)
	if err != nil {
		return err
	}
	return t.journal.Append(data)
}

func (t *totalsLog) close() {
	if t.journal != nil {
		_ = t.journal.Close()
		t.journal = nil
	}
}
