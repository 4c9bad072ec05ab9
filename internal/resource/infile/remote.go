package infile

import (
	"context"
	"io"
	"slices"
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

type block struct {
	data []byte
	// run counts the blocks that have been fetched in a row, up to this one.
	run int64
}

var (
	// remotes holds an address to one version of its file, though it is opened several times.
	remotes = cache.New[string, *remote](1 << 20)
	blocks  = cache.New[blockKey, block](3 * maxFetch)
)

// remote is a file on a web server.
type remote struct {
	address string
	version
	// fetching keeps two readers from asking for the same blocks.
	fetching sync.Mutex
}

func openRemote(address string) (*remote, error) {
	return remotes.Get(context.Background(), address, func() (*remote, int64, error) {
		data, found, err := request(address, 0, blockBytes, nil)
		if err != nil {
			return nil, 0, err
		}
		r := &remote{address: address, version: found}
		r.keep(0, 0, data)
		return r, int64(len(address)) + 200, nil
	})
}

// ReadAt implements io.ReaderAt.
func (r *remote) ReadAt(p []byte, at int64) (n int, err error) {
	for n < len(p) {
		if at < 0 || at >= r.size {
			return n, io.EOF
		}
		b, found := blocks.Peek(blockKey{r, at / blockBytes})
		if !found {
			if b.data, err = r.fetch(at/blockBytes, (at+int64(len(p)-n)-1)/blockBytes+1); err != nil {
				return n, err
			}
		}
		copied := copy(p[n:], b.data[at%blockBytes:])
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
	if b, found := blocks.Peek(blockKey{r, first}); found {
		return b.data, nil
	}
	before, _ := blocks.Peek(blockKey{r, first - 1})
	end = min(end+before.run/4, first+maxFetch/blockBytes)
	for index := first + 1; index < end; index++ {
		if _, found := blocks.Peek(blockKey{r, index}); found {
			end = index
		}
	}
	data, _, err := request(r.address, first*blockBytes, min(end*blockBytes, r.size), &r.version)
	if err != nil {
		remotes.Forget(func(address string) bool { return address == r.address })
		return nil, err
	}
	r.keep(first, before.run, data)
	return data, nil
}

func (r *remote) keep(index, run int64, data []byte) {
	for piece := range slices.Chunk(data, blockBytes) {
		run++
		_, _ = blocks.Get(context.Background(), blockKey{r, index}, func() (block, int64, error) {
			return block{slices.Clone(piece), run}, blockBytes, nil
		})
		index++
	}
}
