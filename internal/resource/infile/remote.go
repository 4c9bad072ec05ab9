package infile

import (
	"context"
	"io"
	"sync"

	"github.com/splined/splined/internal/resource/cache"
)

const (
	// blockBytes is the least that is asked for. It holds the header of most files.
	blockBytes = 16 << 10
	// maxFetch bounds one request.
	maxFetch = 4 << 20
)

type blockKey struct {
	*remote
	index int64
}

var (
	// remotes holds an address to one version of its file, though it is opened several times.
	remotes = cache.New[string, *remote](1 << 20)
	blocks  = cache.New[blockKey, []byte](2 * maxFetch)
)

// remote is a file on a web server.
type remote struct {
	address string
	version

	fetching sync.Mutex
	// runStart and runEnd are the blocks that the last requests have fetched one after the other.
	runStart, runEnd int64
}

func openRemote(address string) (*remote, error) {
	return remotes.Get(context.Background(), address, func() (*remote, int64, error) {
		data, found, err := request(address, 0, blockBytes, nil)
		if err != nil {
			return nil, 0, err
		}
		r := &remote{address: address, version: found, runEnd: 1}
		r.keep(0, data)
		return r, int64(len(address)) + 200, nil
	})
}

// ReadAt implements io.ReaderAt.
func (r *remote) ReadAt(p []byte, at int64) (n int, err error) {
	for n < len(p) {
		if at < 0 || at >= r.size {
			return n, io.EOF
		}
		data, found := blocks.Peek(blockKey{r, at / blockBytes})
		if !found {
			if data, err = r.fetch(at/blockBytes, (at+int64(len(p)-n)-1)/blockBytes+1); err != nil {
				return n, err
			}
		}
		copied := copy(p[n:], data[at%blockBytes:])
		n, at = n+copied, at+int64(copied)
	}
	return n, nil
}

// fetch returns the blocks from first on: at least one, and if it can, those before end.
// A reader that goes straight on gets a quarter of its run more, so that a whole file takes
// few requests and a window takes little beyond its tiles.
func (r *remote) fetch(first, end int64) ([]byte, error) {
	r.fetching.Lock()
	defer r.fetching.Unlock()
	if data, found := blocks.Peek(blockKey{r, first}); found {
		return data, nil
	}
	// Workers side by side read a little out of order.
	if ahead := (r.runEnd - r.runStart) / 4; first < r.runStart || first > r.runEnd+max(ahead, end-first) {
		r.runStart, r.runEnd = first, first
	} else if first >= r.runEnd {
		end += ahead
	}
	end = min(end, first+maxFetch/blockBytes)
	r.runEnd = max(r.runEnd, end)
	data, _, err := request(r.address, first*blockBytes, min(end*blockBytes, r.size), &r.version)
	if err != nil {
		remotes.Forget(func(address string) bool { return address == r.address })
		return nil, err
	}
	r.keep(first, data)
	return data, nil
}

func (r *remote) keep(index int64, data []byte) {
	for ; len(data) > 0; index++ {
		block := data[:min(len(data), blockBytes)]
		data = data[len(block):]
		_, _ = blocks.Get(context.Background(), blockKey{r, index}, func() ([]byte, int64, error) {
			return append([]byte(nil), block...), blockBytes, nil
		})
	}
}
