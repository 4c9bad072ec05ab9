package geotiff

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
)

// Compression is the compression of a file that we write.
type Compression int

// The codecs.
const (
	Deflate Compression = iota
	Zstd
	None
	LERC
)

// ParseCodec reads "deflate", "zstd" or "none".
func ParseCodec(name string) (Compression, error) {
	codec, ok := map[string]Compression{"deflate": Deflate, "zstd": Zstd, "none": None}[strings.ToLower(name)]
	if !ok {
		return 0, fmt.Errorf("there is no codec %q: choose deflate, zstd or none", name)
	}
	return codec, nil
}

func (c Compression) compression() int {
	return [...]int{Deflate: compressionDeflate, Zstd: compressionZstd, None: compressionNone, LERC: compressionLERC}[c]
}

// tileEncoder is one worker's buffers and compressor.
type tileEncoder struct {
	layout *layout
	// thorough is for the blank tile, which is compressed once and may be written a million times.
	thorough  bool
	predicted []byte
	out       bytes.Buffer
	deflater  *zlib.Writer
	zstd      *zstd.Encoder
}

// encode takes a tile with a spare sample at each end, and returns it compressed and framed.
func (e *tileEncoder) encode(tile []byte) ([]byte, error) {
	size := e.layout.sampleBytes
	if e.layout.options.Compression == None {
		return frame(tile[size-4 : len(tile)-size+4]), nil
	}
	if e.layout.options.Compression == LERC {
		return frame(e.encodeLERC(tile[size : len(tile)-size])), nil
	}
	if e.predicted == nil {
		e.predicted = make([]byte, e.layout.tileBytes())
	}
	rowBytes := e.layout.tileWidth * size
	for at := 0; at < len(e.predicted); at += rowBytes {
		predictFloats(e.predicted[at:][:rowBytes], tile[size+at:][:rowBytes], size)
	}
	var blank [frameBytes / 2]byte
	e.out.Reset()
	e.out.Write(blank[:])
	if err := e.compress(&e.out); err != nil {
		return nil, err
	}
	e.out.Write(blank[:])
	return frame(e.out.Bytes()), nil
}

func (e *tileEncoder) compress(out io.Writer) (err error) {
	if e.layout.options.Compression == Zstd {
		if e.zstd == nil {
			// Terrain has few repeats: the gain is in coding the bytes between them.
			e.zstd, err = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true),
				zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<19))
			if err != nil {
				return err
			}
		}
		_, err = out.Write(e.zstd.EncodeAll(e.predicted, e.out.AvailableBuffer()))
		return err
	}
	if e.deflater == nil {
		level := zlib.BestSpeed
		if e.thorough {
			level = zlib.BestCompression
		}
		if e.deflater, err = zlib.NewWriterLevel(out, level); err != nil {
			return err
		}
	}
	e.deflater.Reset(out)
	if _, err = e.deflater.Write(e.predicted); err != nil {
		return err
	}
	return e.deflater.Close()
}

// frame fills in the four bytes at each end.
func frame(b []byte) []byte {
	binary.LittleEndian.PutUint32(b, uint32(len(b)-frameBytes))
	copy(b[len(b)-4:], b[len(b)-8:])
	return b
}
