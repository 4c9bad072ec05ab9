package text

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/splined/splined/internal/format/textenc"
)

// FuzzRead also holds the quick parser to the general one.
func FuzzRead(f *testing.F) {
	for want := range Values + 1 {
		for _, seed := range []string{
			survey, "x;y;z\n1,5;2.000,5;3\n", "# x y z\n1 2 3 4 5 6 7 8\n\n", "a,x,y,z,v\n\"b\nc\",1,2,,4\nd,1,2,3,4\n", "1\t2\t\t3\n",
		} {
			f.Add([]byte(seed), uint8(want), "")
		}
	}
	f.Add([]byte("id,x,y,z\n#1,1,2,3 m\n# 2,1,2,3\nTotal,1,2,3\nEND"), uint8(XYZ), "")
	f.Add([]byte(survey), uint8(XYZ), "3 2 4")
	f.Fuzz(func(t *testing.T, text []byte, want uint8, columns string) {
		var results [2]string
		for i := range results {
			decoded, err := textenc.NewReader(bytes.NewReader(text))
			if err != nil {
				return
			}
			file, err := newFile(&textenc.File{Reader: decoded}, Options{Want: Want(want) % (Values + 1), Columns: strings.Fields(columns), Workers: 1})
			if err != nil || file.table == nil {
				return
			}
			file.table.quick = file.table.quick && i == 0
			rows, err := rowsOf(file)
			if slices.ContainsFunc(rows, func(row string) bool { return strings.Contains(row, "Inf") }) {
				t.Fatalf("not finite: %q", rows)
			}
			results[i] = fmt.Sprint(rows, err, file.Notices())
		}
		if results[0] != results[1] {
			t.Fatalf("quickly: %s\nin general: %s", results[0], results[1])
		}
	})
}
