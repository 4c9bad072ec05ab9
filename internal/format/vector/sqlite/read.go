package sqlite

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Database is an open file.
type Database struct {
	file             *io.SectionReader
	pageSize, usable int
	tables           map[string]*Table
}

// Table is a table with rowids.
type Table struct {
	Columns []string
	db      *Database
	root    int64
	// rowid is the column that stands for the rowid, or −1.
	rowid int
}

// Open reads the list of tables.
func Open(file *io.SectionReader) (*Database, error) {
	var header [fileHeaderSize]byte
	if _, err := file.ReadAt(header[:], 0); err != nil {
		return nil, fmt.Errorf("the database's header is cut off: %w", err)
	}
	db := &Database{file: file, pageSize: int(header[16])<<8 | int(header[17])<<16, tables: map[string]*Table{}}
	db.usable = db.pageSize - int(header[20])
	if db.usable < 480 || db.pageSize&(db.pageSize-1) != 0 {
		return nil, fmt.Errorf("the database is damaged: it claims pages of %d bytes", db.pageSize)
	}
	if be.Uint32(header[56:]) > 1 {
		return nil, errors.New("the database's text is in UTF-16, but only UTF-8 is read")
	}
	schema := Table{Columns: []string{"type", "name", "tbl_name", "rootpage", "sql"}, db: db, root: 1, rowid: -1}
	return db, schema.Rows(func(row []any) error {
		name, _ := row[1].(string)
		sql, _ := row[4].(string)
		if root, _ := row[3].(int64); row[0] == "table" && root > 0 {
			table := &Table{db: db, root: root}
			table.Columns, table.rowid = parseColumns(sql)
			db.tables[strings.ToLower(name)] = table
		}
		return nil
	})
}

// Table returns nil if there is none of the name. Views and virtual tables do not count.
func (db *Database) Table(name string) *Table { return db.tables[strings.ToLower(name)] }

// Rows passes on the rows in the order of their rowids, each valid until yield returns.
func (t *Table) Rows(yield func(row []any) error) error {
	w := walk{Table: t, yield: yield, seen: map[int64]bool{}}
	return w.tree(t.root, 0)
}

type walk struct {
	*Table
	yield func([]any) error
	// seen keeps a damaged file from going round in circles.
	seen map[int64]bool
	row  []any
}

func damaged(page int64, why any) error {
	return fmt.Errorf("the database is damaged at page %d: %v", page, why)
}

func (w *walk) page(number int64) ([]byte, error) {
	if number < 1 || number > w.db.file.Size()/int64(w.db.pageSize) {
		return nil, damaged(number, "the file is cut off before it")
	}
	if w.seen[number] {
		return nil, damaged(number, "it is used twice")
	}
	w.seen[number] = true
	page := make([]byte, w.db.usable)
	_, err := w.db.file.ReadAt(page, (number-1)*int64(w.db.pageSize))
	return page, err
}

func (w *walk) tree(number int64, depth int) error {
	page, err := w.page(number)
	if err != nil {
		return err
	}
	header := page
	if number == 1 {
		header = page[fileHeaderSize:]
	}
	interior, cells, offsets := header[0] == tableInterior, int(be.Uint16(header[3:])), header[8:]
	if interior {
		offsets = header[12:]
	}
	if !interior && header[0] != tableLeaf || 2*cells > len(offsets) || depth > 32 {
		return damaged(number, "it is no page of a table with rowids")
	}
	for i := 0; i < cells && err == nil; i++ {
		switch at := int(be.Uint16(offsets[2*i:])); {
		case at+4 > len(page):
			err = damaged(number, "a cell lies outside it")
		case interior:
			err = w.tree(int64(be.Uint32(page[at:])), depth+1)
		default:
			err = w.leafCell(number, page[at:])
		}
	}
	if interior && err == nil {
		return w.tree(int64(be.Uint32(header[8:])), depth+1)
	}
	return err
}

func (w *walk) leafCell(number int64, cell []byte) error {
	length, cell := varint(cell)
	rowid, cell := varint(cell)
	if length < 0 || length > min(w.db.file.Size(), 1<<31-1) {
		return damaged(number, "a record is longer than the file")
	}
	size := int(length)
	local := localBytes(size, w.db.usable)
	if local > len(cell) || local < size && local+4 > len(cell) {
		return damaged(number, "a cell runs off its end")
	}
	record, next := slices.Clip(cell[:local]), cell[local:]
	for len(record) < size {
		var err error
		if next, err = w.page(int64(be.Uint32(next))); err != nil {
			return err
		}
		record = append(record, next[4:min(len(next), 4+size-len(record))]...)
	}
	var err error
	if w.row, err = appendValues(w.row[:0], record); err != nil {
		return damaged(number, err)
	}
	for len(w.row) < len(w.Columns) { // columns that were added since
		w.row = append(w.row, nil)
	}
	if w.rowid >= 0 {
		w.row[w.rowid] = rowid
	}
	return w.yield(w.row[:len(w.Columns)])
}
