package vector

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// dbfTable is the attributes of a Shapefile, in dBASE's format.
type dbfTable struct {
	fields       []dbfField
	rows         []byte
	count, width int
	// encoding is nil for UTF-8, or if the file does not say.
	encoding encoding.Encoding
}

type dbfField struct {
	name     string
	from, to int
	numeric  bool
}

// openDBF returns nil for nil. codePage is the text of the .cpg.
func openDBF(file []byte, codePage string) (*dbfTable, error) {
	const entry = 32 // the size of the header's start, and of each field's description
	if file == nil {
		return nil, nil
	}
	if len(file) < entry {
		return nil, errors.New("its .dbf is cut off")
	}
	count, header, width := int64(le.Uint32(file[4:])), int(le.Uint16(file[8:])), int(le.Uint16(file[10:]))
	if int64(header)+count*int64(width) > int64(len(file)) {
		return nil, fmt.Errorf("its .dbf is cut off before the end of its %d rows", count)
	}
	t := &dbfTable{rows: file[header:], count: int(count), width: width, encoding: encodingOf(codePage, file[29])}
	end := 1 // after the mark of deletion
	for at := entry; at+entry <= header && file[at] != '\r'; at += entry {
		name, _, _ := bytes.Cut(file[at:at+11], []byte{0})
		field := dbfField{name: t.text(name), from: end, to: end + int(file[at+16]), numeric: file[at+11] == 'N' || file[at+11] == 'F'}
		t.fields, end = append(t.fields, field), field.to
	}
	if end > width {
		return nil, fmt.Errorf("its .dbf has %d bytes of fields in rows of %d", end, width)
	}
	return t, nil
}

func (t *dbfTable) row(i int) (list attributes, deleted bool) {
	row := t.rows[i*t.width:]
	list = make(attributes, len(t.fields))
	for j, field := range t.fields {
		value := row[field.from:field.to]
		if field.numeric {
			value = bytes.Trim(value, "* ") // stars are null
		}
		list[j] = attribute{field.name, t.text(value)}
	}
	return list, row[0] == '*'
}

func (t *dbfTable) text(b []byte) string {
	b = bytes.Trim(b, " \x00")
	isASCII := !bytes.ContainsFunc(b, func(r rune) bool { return r >= utf8.RuneSelf })
	if !isASCII && (t.encoding != nil || !utf8.Valid(b)) {
		b, _ = cmp.Or[encoding.Encoding](t.encoding, charmap.Windows1252).NewDecoder().Bytes(b) // it replaces what it cannot read
	}
	return string(b)
}

// encodingOf goes by the .cpg, or else by the header's language driver.
func encodingOf(codePage string, driver byte) encoding.Encoding {
	drivers := map[byte]string{
		0x01: "437", 0x02: "850", 0x13: "932", 0x26: "866", 0x4d: "936", 0x4e: "949", 0x4f: "950",
		0x64: "852", 0x65: "866", 0xc8: "1250", 0xc9: "1251", 0xca: "1254", 0xcb: "1253",
	}
	plain := strings.NewReplacer(" ", "", "-", "", "_", "", "CODE PAGE", "", "WINDOWS", "", "IBM", "", "ISO", "", "ANSI", "", "OEM", "", "CP", "")
	name := cmp.Or(plain.Replace(strings.ToUpper(strings.TrimSpace(codePage))), drivers[driver])
	switch name {
	case "932", "SJIS", "SHIFTJIS":
		return japanese.ShiftJIS
	case "936", "GBK", "GB2312":
		return simplifiedchinese.GBK
	case "949", "EUCKR":
		return korean.EUCKR
	case "950", "BIG5":
		return traditionalchinese.Big5
	}
	for _, e := range charmap.All {
		if plain.Replace(strings.ToUpper(fmt.Sprint(e))) == name {
			return e
		}
	}
	return nil
}
