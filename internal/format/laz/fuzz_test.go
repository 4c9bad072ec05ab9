package laz

import (
	"bytes"
	"io"
	"testing"
)

func FuzzDecode(f *testing.F) {
	for _, format := range []int{0, 3, 6, 8} {
		seed := RandomFile{Format: format, Chunks: []int{20, 5}, Variable: format > 5}
		record, size := seed.compressionRecord()
		f.Add(record, format, size, uint32(25), seed.Bytes())
	}
	f.Fuzz(func(t *testing.T, record []byte, format, size int, points uint32, file []byte) {
		layout, err := ParseLayout(record, format, size)
		if err != nil || len(file) < 100 {
			return
		}
		data := io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
		chunks, err := layout.Chunks(data, int64(le.Uint32(file[96:])), int64(points))
		if err != nil {
			return
		}
		d, buffer, decoded := layout.NewDecoder(), make([]byte, 7*RecordSize), 0
		for _, c := range chunks {
			err := d.Start(data, c)
			for err == nil && d.Left() > 0 {
				var records []byte
				records, err = d.Decode(buffer)
				decoded += len(records) / RecordSize
			}
			if err != nil {
				return
			}
		}
		if decoded != int(points) {
			t.Fatalf("%d points of %d, and no error", decoded, points)
		}
	})
}
