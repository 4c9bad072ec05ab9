package infile

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func noise(size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return content
}

func gzipped(content []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(content)
	_ = w.Close()
	return out.Bytes()
}

func zipped(method uint16, content []byte, names ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range names {
		member, _ := w.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		_, _ = member.Write(content)
	}
	_ = w.Close()
	return out.Bytes()
}

func save(t testing.TB, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readAll(name string) ([]byte, error) {
	f, err := Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(f)
}

func TestEveryWrappingGivesTheSameBytes(t *testing.T) {
	want := noise(100_000)
	for _, c := range []struct {
		stored []byte
		member string
	}{
		{want, ""}, {gzipped(want), ""}, {append(gzipped(want[:9]), gzipped(want[9:])...), ""},
		{zipped(zip.Store, want, "a"), "a"}, {zipped(zip.Deflate, want, "b", `in\a`), "in/a"}, {zipped(zip.Deflate, gzipped(want), "../a.gz"), "a.gz"},
	} {
		for _, name := range []string{save(t, "x", c.stored), serve(t, c.stored, nil).URL + "/x?key=1"} {
			if c.member != "" {
				name = joinMember(name, c.member)
			}
			if got, err := readAll(name); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s: %d bytes, %v", name, len(got), err)
			}
		}
	}
}

func TestDamagedWrappingsAreNamed(t *testing.T) {
	content := noise(5000)
	flipped := zipped(zip.Store, content, "a")
	flipped[100] ^= 1
	for want, name := range map[string]string{
		"gzip data is cut off":      save(t, "x", gzipped(content)[:4000]),
		"fails its checksum":        save(t, "x", flipped) + "/a",
		"is cut off, or is no zip":  save(t, "x", flipped[:3000]) + "/a",
		"two members called":        save(t, "x", zipped(zip.Store, content, "a", "a")) + "/a",
		"has no such member":        save(t, "x", flipped) + "/b",
		"not from pipes or folders": t.TempDir(),
		"it is not a valid address": "http:///x",
		"its name is too long":      filepath.Join(t.TempDir(), strings.Repeat("n", 300)),
	} {
		_, err := readAll(name)
		if absent := strings.Contains(want, "no such") || strings.Contains(want, "too long"); !strings.Contains(fmt.Sprint(err), want) || errors.Is(err, fs.ErrNotExist) != absent {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNames(t *testing.T) {
	for name, want := range map[string][4]string{
		"a.b/dem.TIF.gz":                 {"a.b/dem.TIF.gz", ".tif", "a.b/dem.prj", "a.b/dem.TIF.msk"},
		"what?.tif":                      {"what?.tif", ".tif", "what?.prj", "what?.tif.msk"},
		"https://u:pw@h.test/d.tif?k=.x": {"https://h.test/d.tif", ".tif", "https://u:pw@h.test/d.prj?k=.x", "https://u:pw@h.test/d.tif.msk?k=.x"},
		"HTTP://h.test/a.zip?k#d.asc":    {"HTTP://h.test/a.zip#d.asc", ".asc", "HTTP://h.test/a.zip?k#d.prj", "HTTP://h.test/a.zip?k#d.asc.msk"},
		"http://h.test?id=1":             {"http://h.test", ".test", "http://h.test/index.prj?id=1", "http://h.test/index.msk?id=1"},
	} {
		if got := [4]string{Name(name), Extension(name), Beside(name, ".prj"), Beside(name, "*.msk")}; got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func FuzzArchive(f *testing.F) {
	f.Add(zipped(zip.Deflate, gzipped([]byte("heights")), "a.gz", "in/b"))
	f.Add(zipped(zip.Store, []byte("heights"), "a"))
	path := filepath.Join(f.TempDir(), "x.zip")
	f.Fuzz(func(t *testing.T, archive []byte) {
		directories.Forget(func(archiveVersion) bool { return true })
		if err := os.WriteFile(path, archive, 0o600); err != nil {
			t.Fatal(err)
		}
		members, _ := Members(path)
		for _, member := range members {
			if !strings.HasPrefix(member, path+string(filepath.Separator)) {
				t.Fatalf("the member %q leads out of the archive", member)
			}
			if s, err := OpenStream(member); err == nil {
				if n, err := io.Copy(io.Discard, s); err == nil && n != s.Size {
					t.Fatalf("%d bytes of %d", n, s.Size)
				}
				_ = s.Close()
			}
		}
	})
}
