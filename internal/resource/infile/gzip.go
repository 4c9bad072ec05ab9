package infile

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

const gzipMagic, gzipHead = "\x1f\x8b", 4

// startsGzip also asks for deflate and no unknown flag, since an SRTM tile may start with any two bytes.
func startsGzip(r io.ReaderAt) bool {
	var head [gzipHead]byte
	n, _ := r.ReadAt(head[:], 0)
	return n == len(head) && string(head[:3]) == gzipMagic+"\x08" && head[3] < 0x20
}

// Gunzip returns the bytes of r, decompressed if they are gzip and otherwise as they are.
func Gunzip(r io.Reader) (*bufio.Reader, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(len(gzipMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(head) != gzipMagic {
		return in, nil
	}
	packed := &watched{Reader: in}
	unzipped, err := gzip.NewReader(bufio.NewReaderSize(packed, 64<<10))
	if err != nil {
		return nil, packed.blame("gzip", err)
	}
	return bufio.NewReader(unpacking{unzipped, packed, "gzip"}), nil
}

// watched remembers that packed bytes could not be read, which is no fault of theirs.
type watched struct {
	io.Reader
	err error
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		w.err = err
	}
	return n, err
}

func (w *watched) blame(format string, err error) error {
	switch {
	case w.err != nil:
		return w.err
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return fmt.Errorf("the %s data is cut off", format)
	}
	return fmt.Errorf("the %s data is damaged: %w", format, err)
}

// unpacking keeps a cut-off stream from passing for a short file.
type unpacking struct {
	content io.Reader
	packed  *watched
	format  string
}

func (u unpacking) Read(p []byte) (int, error) {
	n, err := u.content.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = u.packed.blame(u.format, err)
	}
	return n, err
}
