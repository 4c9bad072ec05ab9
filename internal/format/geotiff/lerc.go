package geotiff

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/zlib"

	"github.com/splined/splined/internal/format/lerc"
)

// What is wrapped around each LERC blob, as the second value of its tag says.
const (
	lercAlone = iota
	lercInDeflate
	lercInZstd
)

func (m *image) readLERCTag(d *directory) error {
	if parameters := d.table(tagLERC); parameters.len() > 1 {
		m.lercWrapping = parameters.at(1)
	}
	switch {
	case m.lercWrapping > lercInZstd:
		return unsupported("LERC within an unknown compression is not supported")
	case m.bigEndian() && m.bits > 8: // libtiff may or may not have swapped the bytes of the values before coding them
		return unsupported("LERC in a big-endian file is not supported")
	}
	return nil
}

// decodeLERC fills rows with one band as float64.
func (d *blockDecoder) decodeLERC(rows []byte) (err error) {
	// No blob is much larger than its values as they are, with their mask.
	most := int64(d.blockWidth) * int64(d.blockHeight) * int64(d.interleaved*d.bits/8+2)
	var wrapped io.Reader
	switch d.lercWrapping {
	case lercInDeflate:
		wrapped, err = zlib.NewReader(bytes.NewReader(d.compressed))
	case lercInZstd:
		if err = d.startZstd(maxZstdWindow); err == nil {
			wrapped, err = d.zstd, d.zstd.Reset(bytes.NewReader(d.compressed))
		}
	}
	blob := d.compressed
	if wrapped != nil && err == nil {
		d.unwrapped.Reset()
		_, err = d.unwrapped.ReadFrom(io.LimitReader(wrapped, most+1024))
		blob = d.unwrapped.Bytes()
	}
	if err != nil {
		return err
	}
	room := view[float64](rows[:d.blockHeight*d.rowBytes()])
	err = d.lerc.Decode(room[:len(rows)/8], d.blockWidth, blob, d.band%d.interleaved)
	if errors.Is(err, lerc.ErrUnsupported) {
		return unsupported(err.Error())
	}
	return err
}

// encodeLERC returns a tile's blob with room for its frame.
func (e *tileEncoder) encodeLERC(samples []byte) []byte {
	var room [frameBytes / 2]byte
	out, l := append(e.predicted[:0], room[:]...), e.layout
	if l.sampleBytes == 4 {
		out = lerc.Append(out, view[float32](samples), l.tileWidth, l.options.MaxError)
	} else {
		out = lerc.Append(out, view[float64](samples), l.tileWidth, l.options.MaxError)
	}
	e.predicted = append(out, room[:]...)
	return e.predicted
}
