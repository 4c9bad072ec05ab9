package textenc

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func zipped(text []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(text)
	w.Close()
	return out.Bytes()
}

func decode(r io.Reader) (string, error) {
	r, err := NewReader(r)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	return string(text), err
}

func TestEveryWayOfSavingReadsAlike(t *testing.T) {
	want := "x;y;Höhe €\n" + strings.Repeat("1;2;3 é\n\n", 100) + "é"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":         unicode.UTF8,
		"UTF-8 BOM":     unicode.UTF8BOM,
		"UTF-16LE BOM":  unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE BOM":  unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE bare": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE bare": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE BOM":  utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE BOM":  utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":  charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			saved, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			for _, file := range [][]byte{saved, zipped(saved)} {
				if got, err := decode(iotest.OneByteReader(bytes.NewReader(file))); got != want || err != nil {
					t.Errorf("%s, %q, a byte at a time: got %q, %v", name, end, got, err)
				}
				r, err := NewReader(bytes.NewReader(file))
				if err != nil {
					t.Fatal(err)
				}
				if err := iotest.TestReader(r, []byte(want)); err != nil {
					t.Errorf("%s, %q: %v", name, end, err)
				}
			}
		}
	}
}

func TestCutOffGzipIsAnError(t *testing.T) {
	file := zipped([]byte(strings.Repeat("1 2 3\n", 1000)))
	for n := 2; n < len(file); n++ {
		if _, err := decode(bytes.NewReader(file[:n])); err == nil || !strings.Contains(err.Error(), "gzip") {
			t.Errorf("%d of %d bytes: got %v", n, len(file), err)
		}
	}
}

func TestReadFileStopsAtItsLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bomb.gz")
	if err := os.WriteFile(path, zipped(bytes.Repeat([]byte("a"), 1000)), 0o600); err != nil {
		t.Fatal(err)
	}
	if text, err := ReadFile(path, 1000); len(text) != 1000 || err != nil {
		t.Errorf("at the limit: %d bytes, %v", len(text), err)
	}
	if _, err := ReadFile(path, 999); err == nil {
		t.Error("beyond the limit: no error")
	}
}

func FuzzNewReader(f *testing.F) {
	for _, seed := range []string{"a\r\nb\r", "\xff\xfea\x00\r\x00", "\xe2\x82", string(zipped([]byte("é\r\n")))} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		whole, err := decode(bytes.NewReader(file))
		if err != nil {
			return
		}
		if !utf8.ValidString(whole) || strings.Contains(whole, "\r") {
			t.Fatalf("not clean: %q", whole)
		}
		if pieces, _ := decode(iotest.OneByteReader(bytes.NewReader(file))); pieces != whole {
			t.Fatalf("%q whole, but %q a byte at a time", whole, pieces)
		}
	})
}
