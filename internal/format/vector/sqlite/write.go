package sqlite

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	pageSize = 4096
	// lockPage lies at 1 GiB, where SQLite takes its locks, and holds nothing.
	lockPage = 1<<30/pageSize + 1
	// fanOut children fit an interior page, and so does one more.
	fanOut = 256
	// maxRecord is the longest that SQLite reads, as it is usually built.
	maxRecord = 1_000_000_000
)

// Writer appends the pages of a new database, and holds only one for each level of each open table.
type Writer struct {
	out    *bufio.Writer
	pages  int
	schema node
	err    error

	record []byte
	page   [pageSize]byte
}

// NewWriter leaves room for the first page, which Finish writes.
func NewWriter(out *bufio.Writer) *Writer {
	w := &Writer{out: out}
	w.emit()
	return w
}

// next returns the number that the next page will have.
func (w *Writer) next() int { return after(w.pages) }

func after(page int) int {
	if page+1 == lockPage {
		return page + 2
	}
	return page + 1
}

// emit appends w.page, clears it and returns its number.
func (w *Writer) emit() int {
	for number := w.next(); w.pages < number; w.pages++ {
		if _, err := w.out.Write(w.page[:]); err != nil {
			w.err = err
		}
	}
	clear(w.page[:])
	return w.pages
}

// node is the cells of a page that is not yet written.
type node struct {
	cells  []byte
	starts []int
}

func (n *node) add(cell []byte) {
	n.starts, n.cells = append(n.starts, len(n.cells)), append(n.cells, cell...)
}

// size is that of a leaf.
func (n *node) size() int { return 8 + 2*len(n.starts) + len(n.cells) }

// moveTo lays the cells out in a page whose header is at the given place.
func (n *node) moveTo(page []byte, at int, kind byte, lastChild int) {
	content := len(page) - len(n.cells)
	copy(page[content:], n.cells)
	header := append(page[at:at], kind, 0, 0)
	header = append(be.AppendUint16(be.AppendUint16(header, uint16(len(n.starts))), uint16(content)), 0)
	if kind == tableInterior {
		header = be.AppendUint32(header, uint32(lastChild))
	}
	for _, start := range n.starts {
		header = be.AppendUint16(header, uint16(content+start))
	}
	n.cells, n.starts = n.cells[:0], n.starts[:0]
}

func (w *Writer) emitNode(n *node, kind byte, lastChild int) int {
	n.moveTo(w.page[:], 0, kind, lastChild)
	return w.emit()
}

// leafCell writes a row's overflow pages, and returns the cell that leads to them.
func (w *Writer) leafCell(rowid int64, values []any) []byte {
	w.record = appendRecord(w.record[:0], values)
	if len(w.record) > maxRecord {
		w.err = fmt.Errorf("a row of %d bytes is too long for SQLite", len(w.record))
	}
	local := localBytes(len(w.record), pageSize)
	cell := append(appendVarint(appendVarint(nil, int64(len(w.record))), rowid), w.record[:local]...)
	rest := w.record[local:]
	if len(rest) > 0 {
		cell = be.AppendUint32(cell, uint32(w.next()))
	}
	for len(rest) > 0 {
		rest = rest[copy(w.page[4:], rest):]
		if len(rest) > 0 {
			be.PutUint32(w.page[:], uint32(after(w.next())))
		}
		w.emit()
	}
	return cell
}

func (w *Writer) define(kind, name, table string, root int, sql any) {
	w.schema.add(w.leafCell(int64(len(w.schema.starts)+1), []any{kind, name, table, root, sql}))
}

// TableWriter takes the rows of one table.
type TableWriter struct {
	w         *Writer
	name, sql string
	leaf      node
	lastRowid int64
	// levels hold the pages that have no parent yet, leaves first.
	levels [][]child
}

type child struct {
	page      int
	lastRowid int64
}

// Table starts a table with the given SQL definitions of columns and constraints.
func (w *Writer) Table(name, columns string) *TableWriter {
	return &TableWriter{w: w, name: name, sql: fmt.Sprintf("CREATE TABLE %s (%s)", name, columns)}
}

// Add appends a row, whose rowid must exceed the last. An INTEGER PRIMARY KEY's value is nil.
// The first error of the Writer comes back from every later call, and from Finish.
func (t *TableWriter) Add(rowid int64, values ...any) error {
	cell := t.w.leafCell(rowid, values)
	if t.leaf.size()+2+len(cell) > pageSize {
		t.emitLeaf()
	}
	t.leaf.add(cell)
	t.lastRowid = rowid
	return t.w.err
}

func (t *TableWriter) emitLeaf() { t.adopt(0, child{t.w.emitNode(&t.leaf, tableLeaf, 0), t.lastRowid}) }

// adopt always leaves two children waiting, since an interior page cannot have one alone.
func (t *TableWriter) adopt(level int, c child) {
	if level == len(t.levels) {
		t.levels = append(t.levels, nil)
	}
	t.levels[level] = append(t.levels[level], c)
	if len(t.levels[level]) == fanOut+2 {
		t.emitInterior(level, fanOut)
	}
}

func (t *TableWriter) emitInterior(level, count int) {
	var n node
	for _, c := range t.levels[level][:count-1] {
		n.add(appendVarint(be.AppendUint32(nil, uint32(c.page)), c.lastRowid))
	}
	last := t.levels[level][count-1]
	t.levels[level] = slices.Delete(t.levels[level], 0, count)
	t.adopt(level+1, child{t.w.emitNode(&n, tableInterior, last.page), last.lastRowid})
}

// Close ends the table. SQLite needs an index for each UNIQUE constraint and each PRIMARY KEY
// that is not the rowid. Only a table of one row can have them: keys are its short values under each, in order.
func (t *TableWriter) Close(keys ...[]any) {
	t.emitLeaf()
	level := 0
	for ; len(t.levels[level]) > 1; level++ {
		t.emitInterior(level, len(t.levels[level]))
	}
	t.w.define("table", t.name, t.name, t.levels[level][0].page, t.sql)
	for i, key := range keys {
		var n node
		record := appendRecord(nil, append(slices.Clip(key), int(t.lastRowid)))
		n.add(append(appendVarint(nil, int64(len(record))), record...))
		t.w.define("index", fmt.Sprintf("sqlite_autoindex_%s_%d", t.name, i+1), t.name, t.w.emitNode(&n, indexLeaf, 0), nil)
	}
}

// Finish writes the first page into the file that lies under the Writer's buffer.
func (w *Writer) Finish(file io.WriterAt, applicationID string, userVersion uint32) error {
	if w.err != nil {
		return w.err
	}
	if fileHeaderSize+w.schema.size() > pageSize {
		return errors.New("the schema does not fit the first page")
	}
	page := w.page[:]
	copy(page, Magic+"\x10\x00\x01\x01\x00\x40\x20\x20") // page size, no write-ahead log, the fixed payload fractions
	const changes, schemaCookie, schemaFormat, utf8, libraryVersion = 1, 1, 4, 1, 3_008_000
	for at, v := range map[int]uint32{24: changes, 28: uint32(w.pages), 40: schemaCookie, 44: schemaFormat, 56: utf8, 60: userVersion, 92: changes, 96: libraryVersion} {
		be.PutUint32(page[at:], v)
	}
	copy(page[68:72], applicationID)
	w.schema.moveTo(page, fileHeaderSize, tableLeaf, 0)
	if err := w.out.Flush(); err != nil {
		return err
	}
	_, err := file.WriteAt(page, 0)
	return err
}
