package geotiff

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/splined/splined/internal/format/lerc"
)

// codec is a compression that we read.
type codec struct {
	name string
	// maxRatio is more than the format can compress by.
	maxRatio uint64
	predicts bool
}

var (
	stored    = codec{"uncompressed", 1, false}
	lzw       = codec{"LZW", 4096, true}
	deflate   = codec{"deflate", 1040, true}
	packBits  = codec{"PackBits", 64, false}
	zstandard = codec{"zstd", 1 << 16, true}
	lercCodec = codec{"LERC", math.MaxUint64, false}
)

func codecOf(compression int) (codec, error) {
	switch compression {
	case compressionNone:
		return stored, nil
	case compressionLZW:
		return lzw, nil
	case compressionDeflate, compressionOldDeflate:
		return deflate, nil
	case compressionPackBits:
		return packBits, nil
	case compressionZstd:
		return zstandard, nil
	case compressionLERC:
		return lercCodec, nil
	}
	name, ok := map[int]string{
		2: "CCITT", 3: "CCITT", 4: "CCITT", 6: "JPEG", 7: "JPEG", 34712: "JPEG 2000",
		34925: "LZMA", 50001: "WebP", 50002: "JPEG XL", 52546: "JPEG XL",
	}[compression]
	if !ok {
		name = fmt.Sprintf("number %d", compression)
	}
	return codec{}, unsupported(name + " compression is not supported")
}

// Only the three highest levels of zstd need more than the usual window.
const usualZstdWindow, maxZstdWindow = 8 << 20, 128 << 20

var (
	errShortBlock = errors.New("its data ends early")
	errLongBlock  = errors.New("it holds more data than its size allows")
)

// blockDecoder keeps its decompressors and buffers from one block to the next.
type blockDecoder struct {
	*image
	band int
	// stream is the open block, and left is the most that it may still hold. After a failure, it is of no use.
	stream io.Reader
	left   int64
	failed error

	buffered          *bufio.Reader
	lzw               *lzwReader
	zlib              io.ReadCloser
	zstd              *zstd.Decoder
	lerc              lerc.Decoder
	unwrapped         bytes.Buffer
	compressed, spare []byte
}

// unreadable is a failure to fetch bytes, which says nothing about them.
type unreadable struct{ error }

func (u unreadable) Unwrap() error { return u.error }

// section returns the stored bytes of a block.
func (d *blockDecoder) section(index int) io.Reader {
	return fetching{io.NewSectionReader(d.file, int64(d.offsets.at(index)), int64(d.sizes.at(index)))}
}

type fetching struct{ io.Reader }

func (f fetching) Read(p []byte) (int, error) {
	n, err := f.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = unreadable{err}
	}
	return n, err
}

// decode fills rows with the start of a block, and checks the rest.
func (d *blockDecoder) decode(index int, rows []byte) error {
	size := d.sizes.at(index)
	most := 2*uint64(d.blockHeight+tileSize)*uint64(ceilDiv(d.blockWidth*d.interleaved*d.bits, 8)) + 1024
	if d.codec == stored || size > most && d.codec != zstandard && d.codec != lercCodec {
		return d.continueBlock(index, rows, true, true)
	}
	// One read is one request, if the file is on a server.
	d.compressed = slices.Grow(d.compressed[:0], int(min(size, most)))[:min(size, most)]
	_, err := io.ReadFull(d.section(index), d.compressed)
	switch {
	case err != nil:
	case d.codec == lercCodec:
		err = d.decodeLERC(rows)
	case d.codec == zstandard: // in one call it needs no window, which may be far larger than the block
		err = d.decodeZstd(rows)
	default:
		if err = d.open(bytes.NewReader(d.compressed)); err == nil {
			err = d.readRows(rows, true)
		}
	}
	return d.damage(index, err)
}

// continueBlock fills rows with the next part of a block that is read as a stream.
func (d *blockDecoder) continueBlock(index int, rows []byte, first, last bool) error {
	if first && d.failed == nil {
		d.failed = d.open(d.section(index))
	}
	if d.failed == nil {
		d.failed = d.readRows(rows, last)
	}
	return d.damage(index, d.failed)
}

func (d *blockDecoder) readRows(rows []byte, last bool) error {
	_, err := io.ReadFull(d.stream, rows)
	d.left -= int64(len(rows))
	if err == nil && last {
		err = d.finish()
	}
	if err == nil {
		d.restore(rows)
	}
	return err
}

func (d *blockDecoder) decodeZstd(rows []byte) error {
	if err := d.startZstd(maxZstdWindow); err != nil {
		return err
	}
	out, err := d.zstd.DecodeAll(d.compressed, rows[:0])
	if err != nil {
		return err
	}
	if len(out) < len(rows) {
		return errShortBlock
	}
	copy(rows, out) // Free, unless the decoder outgrew the buffer's slack.
	d.restore(rows)
	return nil
}

// startZstd makes a decoder without goroutines, which needs no closing.
func (d *blockDecoder) startZstd(window int) (err error) {
	if d.zstd == nil {
		d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxWindow(uint64(window)))
	}
	return err
}

// open starts to read a block as a stream.
func (d *blockDecoder) open(section io.Reader) (err error) {
	// A strip may be padded beyond the image's last row.
	d.stream, d.left = section, int64(d.blockHeight+tileSize)*int64(d.rowBytes())
	if d.codec == stored {
		return nil
	}
	// Deflate is quickest straight from memory.
	if _, inMemory := section.(*bytes.Reader); !inMemory || d.codec != deflate {
		if d.buffered == nil {
			d.buffered = bufio.NewReaderSize(section, 64<<10)
		}
		d.buffered.Reset(section)
		section = d.buffered
	}
	switch d.codec {
	case lzw:
		if d.lzw == nil {
			d.lzw = new(lzwReader)
		}
		d.lzw.reset(d.buffered)
		d.stream = d.lzw
	case packBits:
		d.stream = &packBitsReader{source: d.buffered}
	case deflate:
		if resetter, ok := d.zlib.(zlib.Resetter); ok {
			err = resetter.Reset(section, nil)
		} else if reader, failed := zlib.NewReader(section); failed == nil {
			d.zlib = reader
		} else {
			err = failed
		}
		d.stream = d.zlib
	case zstandard:
		if err = d.startZstd(max(usualZstdWindow, maxZstdWindow/d.across)); err == nil {
			d.stream, err = d.zstd, d.zstd.Reset(d.buffered)
		}
	}
	return err
}

// finish reads on to the checksum, where the format has one.
func (d *blockDecoder) finish() error {
	if d.codec != deflate && d.codec != zstandard {
		return nil
	}
	_, err := io.CopyN(io.Discard, d.stream, d.left+1)
	if errors.Is(err, io.EOF) {
		return nil
	}
	return cmp.Or(err, errLongBlock)
}

func (d *blockDecoder) restore(rows []byte) {
	if d.spare == nil && d.predictor == predictorFloat {
		d.spare = make([]byte, d.rowBytes())
	}
	d.undo(rows, d.spare)
}

func (d *blockDecoder) damage(index int, err error) error {
	if err == nil {
		return nil
	}
	_, unfetched := errors.AsType[unreadable](err)
	if _, valid := errors.AsType[unsupported](err); valid || unfetched {
		return d.inBlock(index, err)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errShortBlock
	}
	return d.inBlock(index, fmt.Errorf("damaged %s data: %w", d.codec.name, err))
}
