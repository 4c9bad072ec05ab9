package sqlite

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// token matches a comment, a quoted name or string, a word, or any other character.
var token = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`--.*|(?s:/\*.*?\*/)|(?:"[^"]*")+|(?:'[^']*')+|` + "(?:`[^`]*`)+" + `|\[[^\]]*\]|[\w$[:^ascii:]]+|\S`)
})

// parseColumns returns the stored columns of a CREATE TABLE statement, and which is the rowid, or −1.
func parseColumns(sql string) (names []string, rowid int) {
	definitions, depth := [][]string{nil}, 0
	for _, t := range token().FindAllString(sql, -1) {
		switch last := len(definitions) - 1; {
		case t == "(":
			depth++
		case t == ")":
			depth--
		case depth != 1 || strings.HasPrefix(t, "--") || strings.HasPrefix(t, "/*"):
		case t == ",":
			definitions = append(definitions, nil)
		default:
			definitions[last] = append(definitions[last], t)
		}
	}
	rowid = -1
	for _, words := range definitions {
		if len(words) == 0 || slices.Contains([]string{"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"}, strings.ToUpper(words[0])) {
			break
		}
		has := func(keyword string) bool {
			return slices.ContainsFunc(words[1:], func(word string) bool { return strings.EqualFold(word, keyword) })
		}
		if has("AS") && !has("STORED") {
			continue // computed when it is read
		}
		if has("INTEGER") && has("PRIMARY") {
			rowid = len(names)
		}
		names = append(names, unquote(words[0]))
	}
	return names, rowid
}

func unquote(name string) string {
	if len(name) < 2 || !strings.ContainsAny(name[:1], "\"'`[") {
		return name
	}
	closing := name[len(name)-1:]
	return strings.ReplaceAll(name[1:len(name)-1], closing+closing, closing)
}
