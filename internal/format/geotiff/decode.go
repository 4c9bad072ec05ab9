package geotiff

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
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
	}
	name, ok := map[int]string{
		2: "CCITT", 3: "CCITT", 4: "CCITT", 6: "JPEG", 7: "JPEG", 34712: "JPEG 2000", 34887: "LERC",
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
	// stream is the open block, and left is the most that it may still hold.
	stream io.Reader
	left   int64

	buffered          *bufio.Reader
	lzw               *lzwReader
	zlib              io.ReadCloser
	zstd              *zstd.Decoder
	compressed, spare []byte
}

// decode fills rows with the start of a block, and checks the rest.
func (d *blockDecoder) decode(index int, rows []byte) error {
	// One call decodes zstd without a window, which may be far larger than the block.
	if d.codec == zstandard {
		return d.damage(index, d.decodeZstd(index, rows))
	}
	return d.continueBlock(index, rows, true, true)
}

// continueBlock fills rows with the next part of a block that is read as a stream.
func (d *blockDecoder) continueBlock(index int, rows []byte, first, last bool) (err error) {
	if first {
		err = d.open(index)
	}
	if err == nil {
		_, err = io.ReadFull(d.stream, rows)
		d.left -= int64(len(rows))
	}
	if err == nil && last {
		err = d.finish()
	}
	if err == nil {
		d.restore(rows)
	}
	return d.damage(index, err)
}

func (d *blockDecoder) decodeZstd(index int, rows []byte) error {
	size := int(min(d.sizes.at(index), 2*uint64(cap(rows))+1024))
	d.compressed = slices.Grow(d.compressed[:0], size)[:size]
	if _, err := d.file.ReadAt(d.compressed, int64(d.offsets.at(index))); err != nil {
		return err
	}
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

func (d *blockDecoder) startZstd(window int) (err error) {
	if d.zstd == nil {
		d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxWindow(uint64(window)))
	}
	return err
}

// open starts to read a block as a stream.
func (d *blockDecoder) open(index int) (err error) {
	section := io.NewSectionReader(d.file, int64(d.offsets.at(index)), int64(d.sizes.at(index)))
	// A strip may be padded beyond the image's last row.
	d.stream, d.left = section, int64(d.blockHeight+tileSize)*int64(d.rowBytes())
	if d.codec == stored {
		return nil
	}
	if d.buffered == nil {
		d.buffered = bufio.NewReaderSize(section, 64<<10)
	}
	d.buffered.Reset(section)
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
			err = resetter.Reset(d.buffered, nil)
		} else if reader, failed := zlib.NewReader(d.buffered); failed == nil {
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
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errShortBlock
	}
	return d.inBlock(index, fmt.Errorf("damaged %s data: %w", d.codec.name, err))
}

func (d *blockDecoder) close() {
	if d.zstd != nil {
		d.zstd.Close()
	}
}
