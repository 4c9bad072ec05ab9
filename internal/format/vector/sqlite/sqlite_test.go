package sqlite

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/splined/splined/internal/testkit"
)

// python runs a script in which db is SQLite's own connection to the file.
func python(t *testing.T, path, script string) string {
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("needs python3")
	}
	out, err := exec.Command("python3", "-c", "import sqlite3, sys\ndb = sqlite3.connect(sys.argv[1])\n"+script, path).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return string(out)
}

func TestSQLiteAcceptsTreesOfEveryShape(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.db")
	file := testkit.Must(os.Create(path))
	defer file.Close()
	w := NewWriter(bufio.NewWriter(file))
	var want strings.Builder
	counts := []int{0, 1, 2, fanOut, fanOut + 1, fanOut + 2, fanOut + 3, 2*fanOut + 2}
	for i, count := range counts {
		table, total := w.Table(fmt.Sprint("t", i), "b BLOB"), 0
		for row := range count {
			size := 3900 + row // each row fills a leaf, and some overflow
			if row == 1 {
				size = 3*pageSize + 3000
			}
			total += size
			if err := table.Add(int64(row-1), bytes.Repeat([]byte{7}, size)); err != nil {
				t.Fatal(err)
			}
		}
		table.Close()
		fmt.Fprintf(&want, "(%d, %d.0)\n", count, total)
	}
	if err := w.Finish(file, "TEST", 0); err != nil {
		t.Fatal(err)
	}
	got := python(t, path, fmt.Sprintf(`print(*db.execute("pragma integrity_check"))
for i in range(%d): print(*db.execute(f"select count(*), total(length(b)) from t{i} where hex(b) = replace(hex(zeroblob(length(b))), '00', '07')"))`, len(counts)))
	if got != "('ok',)\n"+want.String() {
		t.Errorf("SQLite found\n%s, want\n%s", got, &want)
	}
}

func TestReadsWhatSQLiteWrites(t *testing.T) {
	for _, size := range []int{512, 65536} {
		path := filepath.Join(t.TempDir(), "a.db")
		want := python(t, path, fmt.Sprint(`db.execute("pragma page_size=`, size, `")
db.execute('''create table "T (" ( -- a comment, with a comma
  [a b] integer primary key, "c""" numeric(10, 2) default (1) check (1 in (1, 2)), v as (1), /* , */ 'd' text, unique ("a b"))''')
db.executemany('insert into "T (" values (?, ?, ?)', [(i - 5, (-2) ** (i % 64) + i % 2 if i % 7 else i + 0.5, "é" * (i * i % 900)) for i in range(2000)])
db.execute('delete from "T (" where rowid % 5 = 0')
db.execute('alter table "T (" add column e')
db.commit()
for a, c, _, d, e in db.execute('select * from "T (" order by rowid'): print(a, c, len(d.encode()), e or "<nil>")`))
		file := testkit.Must(os.ReadFile(path))
		table := testkit.Must(Open(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))).Table("t (")
		var got strings.Builder
		err := table.Rows(func(row []any) error {
			fmt.Fprintln(&got, row[0], row[1], 2*strings.Count(row[2].(string), "é"), row[3])
			return nil
		})
		if columns := strings.Join(table.Columns, "|"); err != nil || got.String() != want || columns != `a b|c"|d|e` {
			t.Errorf("pages of %d: %v, the columns %s and the rows\n%.300s\nwant\n%.300s", size, err, columns, &got, want)
		}
	}
}
